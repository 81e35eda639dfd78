import { BufferGeometry, Color, Float32BufferAttribute, Points, ShaderMaterial } from "three";
import type { Screen } from "./screen.ts";

/** How far a point `p` is from the middle, where each shape's edge is at 1. */
const SHAPES = {
  ring: "length(p)",
  diamond: "abs(p.x) + abs(p.y)",
  square: "max(abs(p.x), abs(p.y))",
  triangle: "max(1.732 * abs(p.x) - p.y, 2.0 * p.y)",
};

export interface MarkerStyle {
  shape: keyof typeof SHAPES;
  color: string;
  /** In pixels. */
  size: number;
  isFilled?: boolean;
}

const VERTEX = /* glsl */ `
  uniform float pixelRatio;
  uniform float size;
  uniform float elapsed;
  attribute vec3 velocity;
  void main() {
    gl_Position = projectionMatrix * viewMatrix * vec4(position + elapsed * velocity, 1.0);
    gl_PointSize = size * pixelRatio;
  }`;

const fragmentFor = ({ shape, isFilled }: MarkerStyle): string => /* glsl */ `
  uniform vec3 color;
  void main() {
    vec2 p = 2.3 * (gl_PointCoord - 0.5);
    float edge = ${SHAPES[shape]} - 1.0;
    float pixels = edge / max(1e-4, length(vec2(dFdx(edge), dFdy(edge))));
    gl_FragColor = vec4(color, clamp(1.25 - ${isFilled ? "pixels" : "abs(pixels)"}, 0.0, 1.0));
  }`;

/** Signs of a fixed size on the screen, which nothing hides. */
export class Markers extends Points<BufferGeometry, ShaderMaterial> {
  private placedAt = 0;

  constructor(style: MarkerStyle, screen: Screen) {
    const uniforms = {
      ...screen,
      color: { value: new Color(style.color) },
      size: { value: style.size },
      elapsed: { value: 0 },
    };
    const shaders = { vertexShader: VERTEX, fragmentShader: fragmentFor(style) };
    super(new BufferGeometry(), new ShaderMaterial({ uniforms, ...shaders, transparent: true, depthTest: false }));
    Object.assign(this, { frustumCulled: false, renderOrder: 3, visible: false });
  }

  /** Both lists are x, y and z in turn. Markers with velocities drift from where they are at `time`. */
  place(
    positions: ArrayLike<number>,
    velocities: ArrayLike<number> = new Float32Array(positions.length),
    time = 0,
  ): void {
    const { geometry } = this;
    if (positions.length > (geometry.attributes.position?.array.length ?? 0)) {
      geometry.dispose();
      for (const name of ["position", "velocity"])
        geometry.setAttribute(name, new Float32BufferAttribute(new Float32Array(2 * positions.length), 3));
    }
    this.visible = positions.length > 0;
    this.placedAt = time;
    if (!this.visible) return;
    for (const [name, values] of [
      ["position", positions],
      ["velocity", velocities],
    ] as const) {
      geometry.attributes[name].array.set(values);
      geometry.attributes[name].needsUpdate = true;
    }
    geometry.setDrawRange(0, positions.length / 3);
  }

  driftTo(time: number): void {
    this.material.uniforms.elapsed.value = Math.max(-4, Math.min(4, time - this.placedAt));
  }
}
