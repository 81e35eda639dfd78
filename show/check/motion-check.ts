import { distanceToOutline, planarDistanceToSegment, signedDistance } from "../../shared/geometry/polygon.ts";
import { hypot, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Show, ShowDrone, ShowLimits } from "../../shared/show/show.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Violation, ViolationKind } from "./violation.ts";

/** Metres between the end of a piece and the start of the next that count as a jump. */
const JUMP = 0.01;
/** The share by which rounding in a file may take a value over its limit. */
const SLACK = 1e-4;
/** A change of velocity at a corner is spread over the pieces around it, but over no more seconds than this. */
const LONGEST_CORNER = 1;
const FENCE_PRECISION = 1e-3;

/** `of` must be convex, so that its peak over a hull is at a control point. */
interface Measure {
  kind: ViolationKind;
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
} satisfies Record<string, Measure>;
export type Quantity = keyof typeof MEASURES;

interface Peak {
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

/** Leaves the states on both sides of the start of a piece in `before` and `after`. */
function sampleJoint(trajectory: Trajectory, piece: number): void {
  trajectory.samplePiece(piece - 1, trajectory.times[piece] - trajectory.times[piece - 1], before);
  trajectory.samplePiece(piece, 0, after);
}

export function jumpsIn(trajectory: Trajectory): Peak[] {
  const jumps: Peak[] = [];
  for (let piece = 1; piece < trajectory.pieceCount; piece++) {
    sampleJoint(trajectory, piece);
    const value = hypot(after[0] - before[0], after[1] - before[1], after[2] - before[2]);
    if (value > JUMP) jumps.push({ value, time: trajectory.times[piece] });
  }
  return jumps;
}

function peakOn(trajectory: Trajectory, piece: number, measure: Measure): Peak {
  const { times, pieceCount } = trajectory;
  const peak = { value: -Infinity, time: times[piece] };
  raise(peak, curve.loadPiece(trajectory, piece, measure.derivative), measure, times[piece], times[piece + 1]);
  if (measure.derivative < 2) return peak;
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

/** Raises `peak` to the curve's deepest geofence violation of one polygon. */
function raiseFenceViolation(
  peak: Peak,
  part: Bezier,
  polygon: Vec2[],
  side: number,
  from: number,
  until: number,
  depth = 0,
): void {
  const [first, last] = [part.point(0), part.point(part.degree)];
  const depths = [first, last].map((point: Vec3) => side * signedDistance(polygon, point));
  for (const [end, value] of depths.entries())
    if (value > peak.value) Object.assign(peak, { value, time: end ? until : from });
  let bulge = 0;
  for (let k = 1; k < part.degree; k++) bulge = Math.max(bulge, planarDistanceToSegment(part.point(k), first, last));
  if (depths[0] < 0 && distanceToOutline(polygon, first, last) > bulge) return;
  const bound = (depths[0] + depths[1] + hypot(last[0] - first[0], last[1] - first[1])) / 2 + bulge;
  // The depth of a violation is needed less exactly than whether there is one.
  if (bound <= 1.02 * peak.value + FENCE_PRECISION || depth === 24) return;
  const middle = (from + until) / 2;
  raiseFenceViolation(peak, part.splitOffFirstHalf(), polygon, side, from, middle, depth + 1);
  raiseFenceViolation(peak, part, polygon, side, middle, until, depth + 1);
}

/** The checks on each drone alone: height, speeds, accelerations, the fence, and jumps. */
export class MotionCheck {
  readonly violations: Violation[] = [];
  readonly peaks = Object.fromEntries(Object.keys(MEASURES).map((key) => [key, 0])) as Record<Quantity, number>;

  constructor(
    private readonly limits: ShowLimits,
    private readonly fence: Show["fence"],
  ) {}

  add(drone: ShowDrone): void {
    const { trajectory, name } = drone;
    for (const quantity of Object.keys(MEASURES) as Quantity[]) {
      const measure = MEASURES[quantity];
      const limit = this.limits[quantity] ?? Infinity;
      this.findRuns(drone, measure.kind, limit, limit * (1 + SLACK), (piece) => {
        const peak = peakOn(trajectory, piece, measure);
        this.peaks[quantity] = Math.max(this.peaks[quantity], peak.value);
        return peak;
      });
    }
    for (const { points, isInclusion } of this.fence) {
      this.findRuns(drone, "fence", 0, 1e-6, (piece) => {
        const [from, until] = trajectory.times.subarray(piece, piece + 2);
        const peak = { value: 0, time: from };
        raiseFenceViolation(peak, curve.loadPiece(trajectory, piece), points, isInclusion ? 1 : -1, from, until);
        return peak;
      });
    }
    for (const { time, value } of jumpsIn(trajectory))
      this.violations.push({ kind: "jump", time, drones: [name], value, limit: JUMP, from: time, until: time });
  }

  private findRuns(
    { trajectory, name }: ShowDrone,
    kind: ViolationKind,
    limit: number,
    tolerated: number,
    peakOf: (piece: number) => Peak,
  ): void {
    let run: Violation | undefined;
    for (let piece = 0; piece < trajectory.pieceCount; piece++) {
      const peak = peakOf(piece);
      if (peak.value <= tolerated) {
        run = undefined;
        continue;
      }
      const until = trajectory.times[piece + 1];
      if (!run) {
        run = { kind, time: peak.time, drones: [name], value: peak.value, limit, from: trajectory.times[piece], until };
        this.violations.push(run);
      }
      Object.assign(run, peak.value > run.value ? peak : {}, { until });
    }
  }
}
