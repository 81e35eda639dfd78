import {
  AdditiveBlending,
  BoxGeometry,
  BufferAttribute,
  BufferGeometry,
  CircleGeometry,
  Color,
  ConeGeometry,
  DoubleSide,
  DynamicDrawUsage,
  Group,
  InstancedBufferAttribute,
  InstancedBufferGeometry,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  Points,
  ShaderMaterial,
} from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import type { Scene } from "../../shared/api/scene.ts";
import { PALETTE } from "./palette.ts";
import type { Poses } from "./poses.ts";
import { PIXELS_PER_METRE, type Screen } from "./screen.ts";

/** Larger fleets get no lines to the ground, and their airframes are drawn only when large enough to see. */
const SMALL_FLEET = 60;

const LIGHT_VERTEX = /* glsl */ `
  ${PIXELS_PER_METRE}
  uniform float glowRadius;
  uniform float leastSize;
  uniform float dimLevel;
  attribute vec3 light;
  varying vec3 color;
  void main() {
    gl_Position = projectionMatrix * viewMatrix * vec4(position, 1.0);
    bool isDark = light.r + light.g + light.b < 0.03;
    color = isDark ? vec3(dimLevel) : light;
    gl_PointSize = clamp(2.0 * glowRadius * pixelsPerMetre(gl_Position), leastSize * pixelRatio, 90.0 * pixelRatio) * (isDark ? 0.55 : 1.0);
  }`;

const LIGHT_FRAGMENT = /* glsl */ `
  varying vec3 color;
  void main() {
    float away = 2.0 * length(gl_PointCoord - 0.5);
    float core = 1.0 - smoothstep(0.16, 0.34, away);
    float halo = 0.5 * pow(max(0.0, 1.0 - away), 2.2);
    gl_FragColor = vec4(color * (core + halo) + 0.14 * core * max(color.r, max(color.g, color.b)), 1.0);
  }`;

const BODY_VERTEX = /* glsl */ `
  ${PIXELS_PER_METRE}
  uniform bool isFixedWing;
  uniform float largest;
  attribute vec3 place;
  attribute vec3 velocity;
  attribute float radius;
  varying float shade;
  void main() {
    vec3 up = isFixedWing ? vec3(0.0, 0.0, 1.0) : normalize(vec3(velocity.xy, 25.0));
    vec3 nose = isFixedWing ? normalize(velocity + vec3(1e-4, 0.0, 0.0)) : normalize(cross(vec3(0.0, 1.0, 0.0), up));
    vec3 left = normalize(cross(up, nose));
    mat3 turn = mat3(nose, left, cross(nose, left));
    float size = radius > 0.0 ? clamp(11.0 * pixelRatio / pixelsPerMetre(projectionMatrix * viewMatrix * vec4(place, 1.0)), radius, max(radius, largest)) : 0.0;
    shade = 0.55 + 0.45 * abs(dot(turn * normal, normalize(vec3(-0.3, -0.4, 0.85))));
    gl_Position = projectionMatrix * viewMatrix * vec4(place + size * (turn * position), 1.0);
  }`;

const BODY_FRAGMENT = /* glsl */ `
  uniform float brightness;
  varying float shade;
  void main() {
    gl_FragColor = vec4(brightness * shade * vec3(0.62, 0.69, 0.8), 1.0);
  }`;

// Each shape has a radius of 1, with its nose along x and its top along z.

function multirotorShape(): BufferGeometry {
  const arms = [1, -1].map((turn) => new BoxGeometry(1.4, 0.08, 0.06).rotateZ((turn * Math.PI) / 4));
  const rotors = [0, 1, 2, 3].map((i) =>
    new CircleGeometry(0.33, 12).translate(i & 1 ? 0.48 : -0.48, i & 2 ? 0.48 : -0.48, 0.08),
  );
  return mergeGeometries([new BoxGeometry(0.44, 0.3, 0.18), ...arms, ...rotors]);
}

function fixedWingShape(): BufferGeometry {
  return mergeGeometries([
    new ConeGeometry(0.13, 1.5, 6).rotateZ(Math.PI / 2).translate(-0.1, 0, 0),
    new BoxGeometry(0.32, 2, 0.04).translate(0.2, 0, 0.06),
    new BoxGeometry(0.18, 0.7, 0.03).translate(-0.75, 0, 0),
    new BoxGeometry(0.2, 0.03, 0.3).translate(-0.75, 0, 0.15),
  ]);
}

/** Every vehicle's light and airframe. Each is one draw call, whatever the size of the fleet. */
export class Fleet extends Group {
  /** Red, green and blue of each vehicle, as drawn. */
  readonly lights: Uint8Array;
  private readonly changing: BufferAttribute[] = [];
  private readonly glow: ShaderMaterial;
  private readonly bodies = new Group();
  private readonly stalks?: LineSegments;
  private readonly beacon = new Color(PALETTE.vehicle).toArray().map((level) => 255 * level);

  constructor(
    private readonly scene: Scene,
    private readonly poses: Poses,
    screen: Screen,
  ) {
    super();
    const { vehicles, separation, hasLights } = scene;
    const isSmall = vehicles.length <= SMALL_FLEET;
    this.lights = new Uint8Array(3 * vehicles.length);
    const uniforms = {
      ...screen,
      glowRadius: {
        value: hasLights ? Math.max(4 * vehicles[0].radius, Math.min(separation, 2)) : 0.9 * vehicles[0].radius,
      },
      leastSize: { value: isSmall ? 17 : vehicles.length <= 1000 ? 11 : 7 },
      dimLevel: { value: 0 },
    };
    this.glow = new ShaderMaterial({ uniforms, vertexShader: LIGHT_VERTEX, fragmentShader: LIGHT_FRAGMENT });
    Object.assign(this.glow, { blending: AdditiveBlending, transparent: true, depthTest: false });
    const points = new BufferGeometry()
      .setAttribute("position", this.watched(new BufferAttribute(poses.positions, 3)))
      .setAttribute("light", this.watched(new BufferAttribute(this.lights, 3, true)));
    this.add(this.bodies, Object.assign(new Points(points, this.glow), { renderOrder: 2 }));
    for (const isFixedWing of new Set(vehicles.map(({ kind }) => kind !== "multirotor")))
      this.bodies.add(this.airframes(isFixedWing, screen));
    if (isSmall && !hasLights) {
      const ends = this.watched(new BufferAttribute(new Float32Array(6 * vehicles.length), 3));
      const material = new LineBasicMaterial({ color: PALETTE.vehicle, transparent: true, opacity: 0.16 });
      this.stalks = new LineSegments(new BufferGeometry().setAttribute("position", ends), material);
      this.add(this.stalks);
    }
    this.traverse((part) => Object.assign(part, { frustumCulled: false }));
  }

  /** Outside a show, a vehicle that reports no light is given a beacon, so that it can be seen. */
  updateLights(): void {
    const { lights, beacon, scene } = this;
    const { looks } = this.poses;
    for (let i = 0; i < scene.vehicles.length; i++) {
      const isLit = scene.hasLights || looks[4 * i] + looks[4 * i + 1] + looks[4 * i + 2] > 0;
      for (let k = 0; k < 3; k++) lights[3 * i + k] = isLit ? looks[4 * i + k] : beacon[k];
    }
  }

  /** `span` is the height of the picture in metres. An audience sees only what is lit. */
  update(span: number, isForAudience: boolean): void {
    const { stalks, scene } = this;
    const { positions } = this.poses;
    if (stalks) {
      const ends = stalks.geometry.attributes.position.array;
      for (let i = 0; i < positions.length; i += 3)
        ends.set([...positions.subarray(i, i + 3), positions[i], positions[i + 1], 0], 2 * i);
      stalks.visible = !isForAudience;
    }
    this.glow.uniforms.dimLevel.value = isForAudience ? 0 : 0.26;
    const isMadeOut =
      span < 300 * scene.vehicles[0].radius || (scene.vehicles.length <= SMALL_FLEET && !scene.hasLights);
    this.bodies.visible = isMadeOut && !(isForAudience && scene.hasLights);
    for (const attribute of this.changing) attribute.needsUpdate = true;
  }

  private airframes(isFixedWing: boolean, screen: Screen): Mesh {
    const { vehicles, separation, hasLights } = this.scene;
    const radii = Float32Array.from(vehicles, ({ kind, radius }) =>
      (kind !== "multirotor") === isFixedWing ? Math.max(0.03, radius) : 0,
    );
    const shape = isFixedWing ? fixedWingShape() : multirotorShape();
    const geometry = Object.assign(new InstancedBufferGeometry(), {
      index: shape.index,
      attributes: shape.attributes,
      instanceCount: vehicles.length,
    })
      .setAttribute("place", this.watched(new InstancedBufferAttribute(this.poses.positions, 3)))
      .setAttribute("velocity", this.watched(new InstancedBufferAttribute(this.poses.velocities, 3)))
      .setAttribute("radius", new InstancedBufferAttribute(radii, 1));
    const uniforms = {
      ...screen,
      isFixedWing: { value: isFixedWing },
      // A distant airframe is enlarged, but never so much that two which keep their separation overlap.
      largest: { value: hasLights ? 0 : 0.5 * separation },
      brightness: { value: hasLights ? 0.4 : 0.85 },
    };
    return new Mesh(
      geometry,
      new ShaderMaterial({ uniforms, vertexShader: BODY_VERTEX, fragmentShader: BODY_FRAGMENT, side: DoubleSide }),
    );
  }

  private watched(attribute: BufferAttribute): BufferAttribute {
    this.changing.push(attribute.setUsage(DynamicDrawUsage));
    return attribute;
  }
}
