import {
  BufferGeometry,
  Color,
  DoubleSide,
  Float32BufferAttribute,
  Group,
  LatheGeometry,
  type Material,
  Mesh,
  MeshLambertMaterial,
  Quaternion,
  ShaderMaterial,
  ShapeUtils,
  SphereGeometry,
  Vector2,
  Vector3,
} from "three";
import type { Feature, Scene } from "../../shared/api/scene.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Gate } from "../../shared/world/gate.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { PALETTE } from "./palette.ts";
import { cornersOf } from "./poses.ts";
import { closedAt, type StrokeStyle, strokeMaterial, strokes } from "./strokes.ts";

/** How high a zone with no top is drawn, where there is no ceiling. */
const OPEN_TOP = 40;

const footprintOf = (obstacle: Obstacle): Vec2[] =>
  obstacle.type === "prism" ? obstacle.polygon : ring(obstacle.center, obstacle.radius, obstacle.radius < 1 ? 10 : 28);

function trianglesOf(obstacle: Obstacle, top: number): number[] {
  if (obstacle.type === "sphere") {
    const ball = new SphereGeometry(obstacle.radius, 20, 14).translate(...obstacle.center);
    return Array.from(ball.toNonIndexed().attributes.position.array);
  }
  const outline = footprintOf(obstacle);
  const height = Math.min(obstacle.height, top);
  const roof = ShapeUtils.triangulateShape(
    outline.map((corner) => new Vector2(...corner)),
    [],
  );
  const walls = outline.flatMap((a, i) => {
    const b = outline[(i + 1) % outline.length];
    return [...a, 0, ...b, 0, ...b, height, ...a, 0, ...b, height, ...a, height];
  });
  return [...walls, ...roof.flat().flatMap((corner) => [...outline[corner], height])];
}

/** A hoop, as its outline turned about the way through. */
function hoopOf({ center, normal, innerRadius, outerRadius, length }: Gate): number[] {
  const outline = [
    [innerRadius, -1],
    [outerRadius, -1],
    [outerRadius, 1],
    [innerRadius, 1],
    [innerRadius, -1],
  ].map(([radius, side]) => new Vector2(radius, (side * length) / 2));
  const turn = new Quaternion().setFromUnitVectors(new Vector3(0, 1, 0), new Vector3(...normal));
  const hoop = new LatheGeometry(outline, 28).applyQuaternion(turn).translate(...center);
  return Array.from(hoop.toNonIndexed().attributes.position.array);
}

function meshOf(triangles: number[], material: Material): Mesh {
  const geometry = new BufferGeometry().setAttribute("position", new Float32BufferAttribute(triangles, 3));
  geometry.computeVertexNormals();
  return new Mesh(geometry, material);
}

/** Stripes mark forbidden air for colour-blind users. */
const hatched = (color: string): Material =>
  new ShaderMaterial({
    uniforms: { color: { value: new Color(color) } },
    fragmentShader: `uniform vec3 color;
      void main() { gl_FragColor = vec4(color, mod(gl_FragCoord.x + gl_FragCoord.y, 12.0) < 2.0 ? 0.3 : 0.07); }`,
    transparent: true,
    depthWrite: false,
    side: DoubleSide,
  });

const solid = (color: string, opacity: number): Material =>
  new MeshLambertMaterial({
    color,
    opacity,
    transparent: opacity < 1,
    depthWrite: opacity === 1,
    side: DoubleSide,
    polygonOffset: true,
    polygonOffsetFactor: 1,
    polygonOffsetUnits: 1,
  });

const LOOKS: Record<Feature["kind"], { fill(): Material; edge: StrokeStyle }> = {
  solid: { fill: () => solid(PALETTE.solid, 1), edge: { color: PALETTE.outline, width: 1, opacity: 0.7 } },
  unknown: { fill: () => solid(PALETTE.unknown, 0.14), edge: { color: PALETTE.unknown, width: 1, opacity: 0.7 } },
  zone: { fill: () => hatched(PALETTE.zone), edge: { color: PALETTE.zone, width: 1.5 } },
};

/** The fence, the threats, gates, strokes and these features, in a few draw calls. */
export function sceneryOf(scene: Scene, features: Feature[]): Group {
  const { fences, ceiling, threats, threatRadius } = scene;
  const group = new Group();
  const draw = (lines: Vec3[][], style: StrokeStyle): unknown =>
    lines.length > 0 && group.add(strokes(lines, strokeMaterial(style)));
  for (const [kind, { fill, edge }] of Object.entries(LOOKS)) {
    const obstacles = features.flatMap((feature) => (feature.kind === kind ? [feature.obstacle] : []));
    if (obstacles.length === 0) continue;
    // What is far above the ceiling would only hide the flight.
    const top = kind === "zone" ? (ceiling ?? OPEN_TOP) : Math.min(1.5 * (ceiling ?? Infinity), 1000);
    group.add(
      meshOf(
        obstacles.flatMap((obstacle) => trianglesOf(obstacle, top)),
        fill(),
      ),
    );
    const rims = obstacles.flatMap((one) =>
      one.type === "sphere" ? [] : [0, Math.min(one.height, top)].map((z) => closedAt(footprintOf(one), z)),
    );
    draw(rims, edge);
  }
  if (scene.gates) group.add(meshOf(scene.gates.flatMap(hoopOf), solid(PALETTE.gate, 1)));
  draw(scene.strokes ?? [], { color: PALETTE.draft, width: 1, opacity: 0.3 });
  const [low, high] = cornersOf(fences.flat().flatMap((corner) => atHeight(corner, 0)));
  const dash = low ? Math.max(high[0] - low[0], high[1] - low[1]) / 90 : 0;
  draw(
    fences.map((fence) => closedAt(fence, 0)),
    { color: PALETTE.fence, width: 2, dash },
  );
  if (ceiling !== undefined) {
    const cage = fences.flatMap((fence) => [
      closedAt(fence, ceiling),
      ...fence.map((corner) => [atHeight(corner, 0), atHeight(corner, ceiling)]),
    ]);
    draw(cage, { color: PALETTE.fence, width: 1, opacity: 0.22 });
  }
  const rings = threats.flatMap((threat) =>
    [1, 0.1].map((share) => closedAt(ring(threat, share * threatRadius, 40), 0)),
  );
  draw(rings, { color: PALETTE.trouble, width: 1.2, opacity: 0.6, dash: threatRadius / 10 });
  return group;
}

/** What the camera should have in view before anything flies. A show's fence is far too wide for that. */
export function landmarksOf({ fences, features, hasLights, gates = [], strokes: lines = [] }: Scene): Vec3[] {
  if (hasLights) return lines.flat();
  const outlines = fences.length > 0 ? fences : features.map(({ obstacle }) => footprintOf(obstacle));
  return [...outlines.flat().map((corner) => atHeight(corner, 0)), ...gates.map(({ center }) => center)];
}
