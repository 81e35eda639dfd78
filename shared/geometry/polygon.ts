import { clamp, hypot, type Planar, type Vec2 } from "./vector.ts";

export function planarDistanceToSegment(point: Planar, a: Planar, b: Planar): number {
  const dx = b[0] - a[0];
  const dy = b[1] - a[1];
  const px = point[0] - a[0];
  const py = point[1] - a[1];
  const share = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return hypot(px - share * dx, py - share * dy);
}

/** Positive when `point` lies to the left of the line from a to b. */
export function sideOf(a: Planar, b: Planar, point: Planar): number {
  return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
}

function segmentsCross(a: Planar, b: Planar, c: Planar, d: Planar): boolean {
  return sideOf(a, b, c) * sideOf(a, b, d) < 0 && sideOf(c, d, a) * sideOf(c, d, b) < 0;
}

export function contains(polygon: Vec2[], point: Planar): boolean {
  let inside = false;
  for (let i = 0, j = polygon.length - 1; i < polygon.length; j = i++) {
    const a = polygon[i];
    const b = polygon[j];
    if (a[1] > point[1] === b[1] > point[1]) continue;
    if (point[0] < a[0] + ((point[1] - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) inside = !inside;
  }
  return inside;
}

/** How close the segment from a to b comes to the polygon's outline, from either side. */
export function distanceToOutline(polygon: Vec2[], a: Planar, b: Planar = a): number {
  let least = Infinity;
  for (let i = 0, j = polygon.length - 1; i < polygon.length; j = i++) {
    const c = polygon[j];
    const d = polygon[i];
    least = Math.min(least, planarDistanceToSegment(a, c, d));
    if (a === b) continue;
    if (segmentsCross(a, b, c, d)) return 0;
    least = Math.min(least, planarDistanceToSegment(b, c, d), planarDistanceToSegment(c, a, b));
  }
  return least;
}

/** Distance to the outline, negative inside. */
export function signedDistance(polygon: Vec2[], point: Planar): number {
  return distanceToOutline(polygon, point) * (contains(polygon, point) ? -1 : 1);
}

/** Positive for corners listed anticlockwise. */
export function signedArea(polygon: Vec2[]): number {
  let twice = 0;
  for (let i = 2; i < polygon.length; i++) twice += sideOf(polygon[0], polygon[i - 1], polygon[i]);
  return twice / 2;
}

/** Drops repeated corners, such as a last one that closes the ring. */
export const withoutRepeats = (ring: Vec2[]): Vec2[] =>
  ring.filter((corner, i) => corner.some((value, k) => value !== ring[(i + 1) % ring.length][k]));

export function crossesItself(polygon: Vec2[]): boolean {
  const after = (i: number): Vec2 => polygon[(i + 1) % polygon.length];
  return polygon.some((a, i) => polygon.some((c, j) => j > i + 1 && segmentsCross(a, after(i), c, after(j))));
}

export interface Bounds {
  minX: number;
  minY: number;
  maxX: number;
  maxY: number;
}

export function boundsOf(points: Planar[], padding = 0): Bounds {
  const bounds = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity };
  for (const point of points) {
    bounds.minX = Math.min(bounds.minX, point[0] - padding);
    bounds.minY = Math.min(bounds.minY, point[1] - padding);
    bounds.maxX = Math.max(bounds.maxX, point[0] + padding);
    bounds.maxY = Math.max(bounds.maxY, point[1] + padding);
  }
  return bounds;
}

export function rectangle({ minX, minY, maxX, maxY }: Bounds): Vec2[] {
  return [
    [minX, minY],
    [maxX, minY],
    [maxX, maxY],
    [minX, maxY],
  ];
}

/** `count` points on a circle, anticlockwise from the east. */
export function ring(center: Planar, radius: number, count: number): Vec2[] {
  return Array.from({ length: count }, (_, i): Vec2 => {
    const angle = (2 * Math.PI * i) / count;
    return [center[0] + radius * Math.cos(angle), center[1] + radius * Math.sin(angle)];
  });
}
