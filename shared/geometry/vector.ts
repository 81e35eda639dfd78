/** Metres east and north. */
export type Vec2 = [number, number];
/** Metres east, north and up. */
export type Vec3 = [number, number, number];
/** Anything with a place on the map. A height, if it has one, is ignored. */
export type Planar = Vec2 | Vec3;

export const add = (a: Vec3, b: Vec3): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const subtract = (a: Vec3, b: Vec3): Vec3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scale = (a: Vec3, factor: number): Vec3 => [a[0] * factor, a[1] * factor, a[2] * factor];
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vec3): number => Math.sqrt(dot(a, a));
export const unit = (a: Vec3): Vec3 => scale(a, 1 / norm(a));
export const cross = (a: Vec3, b: Vec3): Vec3 => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const atHeight = (point: Planar, z: number): Vec3 => [point[0], point[1], z];

/** Several times faster than `Math.hypot`, which guards against an overflow that distances on Earth cannot cause. */
export const hypot = (x: number, y: number, z = 0): number => Math.sqrt(x * x + y * y + z * z);

export const distance = (a: Vec3, b: Vec3): number => hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
export const planarDistance = (a: Planar, b: Planar): number => hypot(a[0] - b[0], a[1] - b[1]);

export function lerp(a: Vec3, b: Vec3, share: number): Vec3 {
  return [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share];
}

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

/** Turns a vector about the vertical, anticlockwise, by `angle` radians. */
export function rotate(a: Vec3, angle: number): Vec3 {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  return [a[0] * cos - a[1] * sin, a[0] * sin + a[1] * cos, a[2]];
}

export function pathLength(points: Vec3[]): number {
  let length = 0;
  for (let i = 1; i < points.length; i++) length += distance(points[i - 1], points[i]);
  return length;
}

export function distanceToSegment(point: Vec3, a: Vec3, b: Vec3): number {
  const dx = b[0] - a[0];
  const dy = b[1] - a[1];
  const dz = b[2] - a[2];
  const px = point[0] - a[0];
  const py = point[1] - a[1];
  const pz = point[2] - a[2];
  const share = clamp((px * dx + py * dy + pz * dz) / (dx * dx + dy * dy + dz * dz || 1), 0, 1);
  return hypot(px - share * dx, py - share * dy, pz - share * dz);
}

export function distanceToPath(point: Vec3, path: Vec3[]): number {
  let least = Infinity;
  for (let i = 0; i < path.length; i++)
    least = Math.min(least, distanceToSegment(point, path[Math.max(0, i - 1)], path[i]));
  return least;
}
