import { clamp, hypot } from "../geometry/vector.ts";
import { Bezier } from "./bezier.ts";
import type { Trajectory } from "./trajectory.ts";

/**
 * Bounds on a motion. `speed` is horizontal. `acceleration` and `jerk` bound the horizontal and the vertical
 * separately.
 */
export interface Envelope {
  speed: number;
  climb: number;
  descent: number;
  acceleration: number;
  jerk: number;
}

const KEYS = ["speed", "climb", "descent", "acceleration", "jerk"] as const;
/** How far above the true peak a bound may lie, as a share of it. */
const PRECISION = 1e-6;

const curve = new Bezier();
/**
 * Caches the last result. A move is measured by its planner and again by its caller, as a copy that shares its
 * coefficients.
 */
let latest: { coefficients: Float64Array; peaks: Envelope } | undefined;

/** The least envelope that holds the pieces of a trajectory, bounded from above in continuous time. */
export function envelopeOf(trajectory: Trajectory): Envelope {
  if (latest?.coefficients === trajectory.coefficients) return { ...latest.peaks };
  const peaks = { speed: 0, climb: 0, descent: 0, acceleration: 0, jerk: 0 };
  for (let piece = 0; piece < trajectory.pieceCount; piece++) {
    if (trajectory.degree === 3) {
      includeCubic(peaks, trajectory, piece);
      continue;
    }
    const peakOf = (derivative: number, measure: Measure, known: number): number =>
      peak(curve.loadPiece(trajectory, piece, derivative), measure, known, 0);
    peaks.speed = peakOf(1, horizontal, peaks.speed);
    peaks.climb = peakOf(1, upward, peaks.climb);
    peaks.descent = peakOf(1, downward, peaks.descent);
    peaks.acceleration = peakOf(2, either, peaks.acceleration);
    peaks.jerk = peakOf(3, either, peaks.jerk);
  }
  latest = { coefficients: trajectory.coefficients, peaks };
  return { ...peaks };
}

/** On a cubic, only the level speed has no closed form. */
function includeCubic(peaks: Envelope, trajectory: Trajectory, piece: number): void {
  const { coefficients: c, times } = trajectory;
  const x = 12 * piece;
  const y = x + 4;
  const z = x + 8;
  const span = times[piece + 1] - times[piece];
  const first = either(c[x + 2], c[y + 2], c[z + 2]);
  const last = either(c[x + 2] + 3 * span * c[x + 3], c[y + 2] + 3 * span * c[y + 3], c[z + 2] + 3 * span * c[z + 3]);
  peaks.acceleration = Math.max(peaks.acceleration, 2 * first, 2 * last);
  peaks.jerk = Math.max(peaks.jerk, 6 * either(c[x + 3], c[y + 3], c[z + 3]));

  const turn = c[z + 3] === 0 ? 0 : clamp(-c[z + 2] / (3 * c[z + 3]), 0, span);
  const atTurn = c[z + 1] + turn * (2 * c[z + 2] + 3 * turn * c[z + 3]);
  const atEnd = c[z + 1] + span * (2 * c[z + 2] + 3 * span * c[z + 3]);
  peaks.climb = Math.max(peaks.climb, c[z + 1], atTurn, atEnd);
  peaks.descent = Math.max(peaks.descent, -c[z + 1], -atTurn, -atEnd);
  peaks.speed = peak(curve.loadPiece(trajectory, piece, 1), horizontal, peaks.speed, 0);
}

/** Names the first limit that `peaks` is over by more than a `slack` share. */
export function brokenLimit(peaks: Envelope, limits: Envelope, slack = 1e-5): keyof Envelope | undefined {
  return KEYS.find((key) => !(peaks[key] <= limits[key] * (1 + slack)));
}

/** An envelope made of one value for each limit. */
export function mapEnvelope(value: (key: keyof Envelope) => number): Envelope {
  const [speed, climb, descent, acceleration, jerk] = KEYS.map(value);
  return { speed, climb, descent, acceleration, jerk };
}

/** A measure must be convex, so that its peak over a hull is at a control point. */
type Measure = (x: number, y: number, z: number) => number;
const horizontal: Measure = (x, y) => hypot(x, y);
const upward: Measure = (_x, _y, z) => z;
const downward: Measure = (_x, _y, z) => -z;
const either: Measure = (x, y, z) => Math.max(hypot(x, y), Math.abs(z));

function peak(part: Bezier, measure: Measure, known: number, depth: number): number {
  const { points, degree } = part;
  let bound = known;
  let reached = known;
  for (let k = 0; k <= degree; k++) {
    const value = measure(points[k], points[degree + 1 + k], points[2 * degree + 2 + k]);
    bound = Math.max(bound, value);
    if (k === 0 || k === degree) reached = Math.max(reached, value);
  }
  if (!(bound > reached * (1 + PRECISION) + 1e-9) || depth === 12) return bound;
  return peak(part, measure, peak(part.splitOffFirstHalf(), measure, reached, depth + 1), depth + 1);
}
