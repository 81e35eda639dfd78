import { clamp, hypot } from "../geometry/vector.ts";
import { Bezier } from "./bezier.ts";
import { ARC_ERROR, forEachCommonSpan, slice } from "./editing.ts";
import { type Loiter, leastLoiterDistance, loiterAfter } from "./loiter.ts";
import { MAX_DEGREE, type Trajectory } from "./trajectory.ts";

/** A curve that cannot be told from the limit after this many halvings counts as too close. */
const MAX_HALVINGS = 40;

const difference = new Float64Array(3 * (MAX_DEGREE + 1));
const relative = new Bezier();

/**
 * Proves, in continuous time, that two trajectories stay at least `distance` apart from `from` to `until`, which
 * by default is from the later start and for ever.
 *
 * Returns undefined if they do. Otherwise it returns the time from which it could not be proved: within rounding,
 * the moment they first come too close, or the start of two loiters that may do so later.
 */
export function firstConflict(
  a: Trajectory,
  b: Trajectory,
  distance: number,
  from = -Infinity,
  until = Infinity,
): number | undefined {
  const start = Math.max(from, a.start, b.start);
  if (start > until) return undefined;
  const settled = Math.max(start, a.end, b.end);
  if (start < settled || until < Infinity) {
    const conflict = firstConflictWithin(a, b, distance, start, until < Infinity ? until : settled);
    if (conflict !== undefined || until < Infinity) return conflict;
  }
  // Nothing is known of what follows a fragment, so nothing can be proved of it.
  if (a.tail.kind === "open" || b.tail.kind === "open") return settled;
  return leastLoiterDistance(tailAsLoiter(a, settled), tailAsLoiter(b, settled)) >= distance ? undefined : settled;
}

function tailAsLoiter(trajectory: Trajectory, time: number): Loiter {
  if (trajectory.tail.kind === "loiter") return loiterAfter(trajectory.tail, time - trajectory.end);
  return { kind: "loiter", center: trajectory.endPosition, radius: 0, rate: 0, phase: 0 };
}

function unrollingError({ tail, end }: Trajectory, until: number): number {
  return tail.kind === "loiter" && until > end ? tail.radius * ARC_ERROR : 0;
}

function firstConflictWithin(
  a: Trajectory,
  b: Trajectory,
  distance: number,
  from: number,
  until: number,
): number | undefined {
  const first = until <= a.end ? a : slice(a, from, until);
  const second = until <= b.end ? b : slice(b, from, until);
  const needed = distance + unrollingError(a, until) + unrollingError(b, until);
  const degree = Math.max(first.degree, second.degree);
  let conflict: number | undefined;
  forEachCommonSpan(first, second, from, until, (i, j, start, end) => {
    first.addPieceTo(difference.fill(0), degree, i, start, 1);
    second.addPieceTo(difference, degree, j, start, -1);
    conflict = firstEntry(relative.load(difference, 0, degree, end - start), needed, start, end, 0);
    return conflict !== undefined;
  });
  return conflict;
}

/** When the curve first enters the ball of `radius` about the origin. Every test is written so that NaN fails it. */
function firstEntry(curve: Bezier, radius: number, start: number, end: number, depth: number): number | undefined {
  const { points, degree } = curve;
  const x = points[0];
  const y = points[degree + 1];
  const z = points[2 * degree + 2];
  if (!(hypot(x, y, z) >= radius)) return start;

  // Try a separating plane between the hull and the ball, normal to the direction of the chord's nearest point.
  const dx = points[degree] - x;
  const dy = points[2 * degree + 1] - y;
  const dz = points[3 * degree + 2] - z;
  const share = clamp(-(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz || 1), 0, 1);
  const nx = x + share * dx;
  const ny = y + share * dy;
  const nz = z + share * dz;
  if (curve.lowestAlong(nx, ny, nz) / hypot(nx, ny, nz) >= radius) return undefined;

  if (depth === MAX_HALVINGS) return start;
  const middle = (start + end) / 2;
  return (
    firstEntry(curve.splitOffFirstHalf(), radius, start, middle, depth + 1) ??
    firstEntry(curve, radius, middle, end, depth + 1)
  );
}
