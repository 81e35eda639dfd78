import {
  AdditiveBlending,
  BufferAttribute,
  BufferGeometry,
  DynamicDrawUsage,
  LineSegments,
  ShaderMaterial,
} from "three";

/** Seconds that a trail lasts. */
const LIFE = 8;
/** The most segments in all trails together. */
const MAX_SEGMENTS = 40_000;

const VERTEX = /* glsl */ `
  uniform float now;
  uniform float strength;
  attribute vec3 light;
  attribute float born;
  varying vec3 color;
  void main() {
    color = strength * light * pow(clamp(1.0 - (now - born) / ${LIFE}.0, 0.0, 1.0), 1.5);
    gl_Position = projectionMatrix * viewMatrix * vec4(position, 1.0);
  }`;
const FRAGMENT = "varying vec3 color; void main() { gl_FragColor = vec4(color, 1.0); }";

/**
 * The vehicles' trails, as a ring buffer of slots, each with one segment of every vehicle. A frame rewrites only the
 * newest.
 */
export class Trails extends LineSegments<BufferGeometry, ShaderMaterial> {
  private readonly slots: number;
  private slot = 0;
  /** Times are kept relative to `origin`, since a float of 32 bits cannot hold Unix time. */
  private origin = 0;
  private begunAt = Number.NaN;
  private last = Number.NaN;

  constructor(private readonly vehicles: number) {
    const uniforms = { now: { value: 0 }, strength: { value: vehicles > 100 ? 0.3 : 0.7 } };
    super(new BufferGeometry(), new ShaderMaterial({ uniforms, vertexShader: VERTEX, fragmentShader: FRAGMENT }));
    Object.assign(this.material, { blending: AdditiveBlending, transparent: true, depthWrite: false });
    this.frustumCulled = false;
    this.slots = Math.max(4, Math.min(64, Math.floor(MAX_SEGMENTS / vehicles)));
    const ends = 2 * vehicles * this.slots;
    const attributes = {
      position: new BufferAttribute(new Float32Array(3 * ends), 3),
      light: new BufferAttribute(new Uint8Array(3 * ends), 3, true),
      born: new BufferAttribute(new Float32Array(ends), 1),
    };
    for (const [name, attribute] of Object.entries(attributes))
      this.geometry.setAttribute(name, attribute.setUsage(DynamicDrawUsage));
  }

  /**
   * After a jump in time, clears the trails and returns the earlier times to redraw them through. Otherwise returns
   * none.
   */
  timesToRedraw(time: number): number[] {
    if (time >= this.last && time < this.last + LIFE / 2 && time < this.origin + 86_400) return [];
    this.geometry.attributes.light.array.fill(0);
    this.origin = time;
    this.begunAt = Number.NaN;
    return Array.from({ length: this.slots - 1 }, (_, i) => time - (LIFE * (this.slots - 1 - i)) / (this.slots - 1));
  }

  extend(time: number, positions: Float32Array, lights: Uint8Array): void {
    const isFirst = Number.isNaN(this.begunAt);
    if (isFirst) for (let slot = 0; slot < this.slots; slot++) this.touch(slot);
    else this.write(1, time, positions, lights);
    if (isFirst || time >= this.begunAt + LIFE / (this.slots - 1) - 1e-6) {
      this.slot = (this.slot + 1) % this.slots;
      this.begunAt = time;
      for (const end of [0, 1]) this.write(end, time, positions, lights);
    }
    this.last = time;
    this.material.uniforms.now.value = time - this.origin;
  }

  private write(end: number, time: number, positions: Float32Array, lights: Uint8Array): void {
    const [position, light, born] = ["position", "light", "born"].map((name) => this.geometry.attributes[name].array);
    for (let i = 0, at = 2 * this.vehicles * this.slot + end; i < this.vehicles; i++, at += 2) {
      for (let axis = 0; axis < 3; axis++) {
        position[3 * at + axis] = positions[3 * i + axis];
        light[3 * at + axis] = lights[3 * i + axis];
      }
      born[at] = time - this.origin;
    }
    this.touch(this.slot);
  }

  private touch(slot: number): void {
    for (const attribute of Object.values(this.geometry.attributes) as BufferAttribute[]) {
      const size = 2 * this.vehicles * attribute.itemSize;
      attribute.addUpdateRange(size * slot, size);
      attribute.needsUpdate = true;
    }
  }
}
