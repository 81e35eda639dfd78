import { clamp } from "../geometry/vector.ts";

const SWEEPS = 5;
/** The most by which one sweep stretches an axis. A flat point set would ask for an infinite stretch. */
const MAX_STRETCH = 3;

function product(points: Float64Array, first: number, second: number): number {
  let sum = 0;
  for (let at = 0; at < points.length; at += 3) sum += points[at + first] * points[at + second];
  return sum;
}

/** Adds `share` times one coordinate of each point to another, or to itself. */
function mix(points: Float64Array, into: number, from: number, share: number): void {
  for (let at = 0; at < points.length; at += 3) points[at + into] += share * points[at + from];
}

/** Moves the points so that their mean is at the origin, and returns where it was. */
export function centre(points: Float64Array, mean = meanOf(points)): number[] {
  for (let at = 0; at < points.length; at++) points[at] -= mean[at % 3];
  return mean;
}

function meanOf(points: Float64Array): number[] {
  const sums = [0, 0, 0];
  for (let at = 0; at < points.length; at++) sums[at % 3] += points[at];
  return sums.map((sum) => (3 * sum) / points.length);
}

/**
 * Aligns two point sets of equal size as closely as translation, scaling and shear can. `b` gets the inverse transpose
 * of the map that `a` gets. That preserves every a·b, and so the difference in cost between any two matchings.
 */
export function align(a: Float64Array, b: Float64Array): void {
  centre(a);
  centre(b);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let i = 0; i < 3; i++) {
      const wanted = (product(b, i, i) / product(a, i, i)) ** 0.25;
      const stretch = Number.isNaN(wanted) ? 1 : clamp(wanted, 1 / MAX_STRETCH, MAX_STRETCH);
      mix(a, i, i, stretch - 1);
      mix(b, i, i, 1 / stretch - 1);
      for (const j of [(i + 1) % 3, (i + 2) % 3]) {
        const shear = (product(b, i, j) - product(a, i, j)) / (product(a, j, j) + product(b, i, i));
        if (!(Math.abs(shear) < 1e3)) continue;
        mix(a, i, j, shear);
        mix(b, j, i, -shear);
      }
    }
  }
}
