import { distance, hypot, type Planar, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { World } from "../world/world.ts";

/** Within this share of `threatRadius` the exposure levels off, so that a route over a threat has a finite cost. */
const CORE = 0.1;

/**
 * The extra cost, in metres, of flying from a to b near threats: the integral of (threatRadius / d)⁴, which is how
 * a radar's return falls off. At `threatRadius` from one threat, a metre costs two.
 */
export function exposure({ threats, threatRadius }: World, a: Planar, b: Planar): number {
  const length = planarDistance(a, b);
  if (length === 0) return 0;
  const ux = (b[0] - a[0]) / length;
  const uy = (b[1] - a[1]) / length;
  let total = 0;
  for (const [x, y] of threats) {
    const along = (a[0] - x) * ux + (a[1] - y) * uy;
    const miss = hypot((a[0] - x) * uy - (a[1] - y) * ux, CORE * threatRadius);
    total += primitive(along + length, miss) - primitive(along, miss);
  }
  return Math.max(0, total) * threatRadius ** 4;
}

/** The antiderivative of 1 / (s² + h²)². */
const primitive = (s: number, h: number): number => (s / (s * s + h * h) + Math.atan(s / h) / h) / (2 * h * h);

export const legCost = (world: World, a: Vec3, b: Vec3): number => distance(a, b) + exposure(world, a, b);

export function routeCost(world: World, points: Vec3[]): number {
  let cost = 0;
  for (let i = 1; i < points.length; i++) cost += legCost(world, points[i - 1], points[i]);
  return cost;
}
