import { clamp, hypot } from "../geometry/vector.ts";
import { Bezier } from "./bezier.ts";
import { forEachCommonSpan } from "./editing.ts";
import { MAX_DEGREE, type Trajectory } from "./trajectory.ts";

export interface Approach {
  distance: number;
  time: number;
}

/** Metres by which the true least distance may be under the one that is found. */
const APPROACH_PRECISION = 1e-7;
const MAX_HALVINGS = 40;

const difference = new Float64Array(3 * (MAX_DEGREE + 1));
const relative = new Bezier();

/** The least distance between two trajectories, in continuous time. Both must have pieces from `from` to `until`. */
export function closestApproach(a: Trajectory, b: Trajectory, from: number, until: number): Approach {
  const closest = { distance: Infinity, time: from };
  const degree = Math.max(a.degree, b.degree);
  forEachCommonSpan(a, b, from, until, (i, j, start, end) => {
    a.addPieceTo(difference.fill(0), degree, i, start, 1);
    b.addPieceTo(difference, degree, j, start, -1);
    narrow(closest, relative.load(difference, 0, degree, end - start), start, end, 0);
    return false;
  });
  return closest;
}

function narrow(closest: Approach, curve: Bezier, start: number, end: number, depth: number): void {
  const { points, degree } = curve;
  const x = points[0];
  const y = points[degree + 1];
  const z = points[2 * degree + 2];
  const dx = points[degree] - x;
  const dy = points[2 * degree + 1] - y;
  const dz = points[3 * degree + 2] - z;
  lower(closest, hypot(x, y, z), start);
  lower(closest, hypot(x + dx, y + dy, z + dz), end);

  const share = clamp(-(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz || 1), 0, 1);
  const nx = x + share * dx;
  const ny = y + share * dy;
  const nz = z + share * dz;
  const bound = Math.max(0, curve.lowestAlong(nx, ny, nz) / (hypot(nx, ny, nz) || 1));
  if (bound >= closest.distance - APPROACH_PRECISION) return;
  // If subdivision does not converge, report the lower bound.
  if (depth === MAX_HALVINGS || Number.isNaN(bound)) {
    lower(closest, bound || 0, start);
    return;
  }
  const middle = (start + end) / 2;
  narrow(closest, curve.splitOffFirstHalf(), start, middle, depth + 1);
  narrow(closest, curve, middle, end, depth + 1);
}

function lower(closest: Approach, distance: number, time: number): void {
  if (!(distance < closest.distance)) return;
  closest.distance = distance;
  closest.time = time;
}
