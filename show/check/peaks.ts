import { hypot } from "../../shared/geometry/vector.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Violation, ViolationKind } from "./violation.ts";

/** The share by which rounding in a file may take a value over its limit. */
export const SLACK = 1e-4;
/** A change of velocity at a corner is spread over the pieces around it, but over no more seconds than this. */
const LONGEST_CORNER = 1;

/** `of` must be convex, so that its peak over a hull is at a control point. */
export interface Measure {
  derivative: number;
  of(x: number, y: number, z: number): number;
}

export const MEASURES = {
  ceiling: { kind: "ceiling", derivative: 0, of: (_x, _y, z) => z },
  speed: { kind: "speed", derivative: 1, of: (x, y) => hypot(x, y) },
  climb: { kind: "climb", derivative: 1, of: (_x, _y, z) => z },
  descent: { kind: "descent", derivative: 1, of: (_x, _y, z) => -z },
  acceleration: { kind: "acceleration", derivative: 2, of: (x, y) => hypot(x, y) },
  verticalAcceleration: { kind: "vertical-acceleration", derivative: 2, of: (_x, _y, z) => Math.abs(z) },
} satisfies Record<string, Measure & { kind: ViolationKind }>;
export type Quantity = keyof typeof MEASURES;

export interface Peak {
  value: number;
  time: number;
}

const curve = new Bezier();
const [before, after] = [new Float64Array(9), new Float64Array(9)];

/** Raises `peak` to the most that the measure reaches on the curve. */
function raise(peak: Peak, part: Bezier, measure: Measure, from: number, until: number, depth = 0): void {
  const { points, degree } = part;
  let bound = -Infinity;
  for (let k = 0; k <= degree; k++) {
    const value = measure.of(points[k], points[degree + 1 + k], points[2 * degree + 2 + k]);
    bound = Math.max(bound, value);
    if ((k === 0 || k === degree) && value > peak.value) {
      peak.value = value;
      peak.time = k === 0 ? from : until;
    }
  }
  if (bound <= peak.value + 1e-6 * (1 + Math.abs(peak.value)) || depth === 16) return;
  const middle = (from + until) / 2;
  raise(peak, part.splitOffFirstHalf(), measure, from, middle, depth + 1);
  raise(peak, part, measure, middle, until, depth + 1);
}

export function peakOn(trajectory: Trajectory, piece: number, measure: Measure): Peak {
  const { times, pieceCount } = trajectory;
  const peak = { value: -Infinity, time: times[piece] };
  raise(peak, curve.loadPiece(trajectory, piece, measure.derivative), measure, times[piece], times[piece + 1]);
  if (measure.derivative !== 2) return peak;
  // A drone is at rest before its first piece and after its last, so those are corners too.
  for (const joint of piece === pieceCount - 1 ? [piece, pieceCount] : [piece]) {
    if (joint === 0) before.fill(0);
    else trajectory.samplePiece(joint - 1, times[joint] - times[joint - 1], before);
    if (joint === pieceCount) after.fill(0);
    else trajectory.samplePiece(joint, 0, after);
    const spans = (times[joint + 1] ?? Infinity) - (times[joint - 1] ?? -Infinity);
    const value =
      measure.of(after[3] - before[3], after[4] - before[4], after[5] - before[5]) /
      Math.min(LONGEST_CORNER, spans / 2);
    if (value > peak.value) Object.assign(peak, { value, time: times[joint] });
  }
  return peak;
}

/** Each unbroken run of pieces whose peak is above `tolerated`, and the highest peak of all. */
export function runsOver(
  { trajectory, name }: ShowDrone,
  kind: ViolationKind,
  limit: number,
  tolerated: number,
  peakOf: (piece: number) => Peak,
): { runs: Violation[]; most: number } {
  const runs: Violation[] = [];
  let run: Violation | undefined;
  let most = -Infinity;
  for (let piece = 0; piece < trajectory.pieceCount; piece++) {
    const peak = peakOf(piece);
    most = Math.max(most, peak.value);
    if (peak.value <= tolerated) {
      run = undefined;
      continue;
    }
    const until = trajectory.times[piece + 1];
    if (!run) {
      run = { kind, time: peak.time, drones: [name], value: peak.value, limit, from: trajectory.times[piece], until };
      runs.push(run);
    }
    Object.assign(run, peak.value > run.value ? peak : {}, { until });
  }
  return { runs, most };
}
