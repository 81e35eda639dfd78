import { distanceToOutline, planarDistanceToSegment, signedDistance } from "../../shared/geometry/polygon.ts";
import { hypot, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Show, ShowDrone, ShowLimits } from "../../shared/show/show.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { MEASURES, type Peak, peakOn, type Quantity, runsOver, SLACK } from "./peaks.ts";
import type { Violation } from "./violation.ts";

/** Metres between the end of a piece and the start of the next that count as a jump. */
const JUMP = 0.01;
const FENCE_PRECISION = 1e-3;

const curve = new Bezier();
const [before, after] = [new Float64Array(9), new Float64Array(9)];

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
      const { runs, most } = runsOver(drone, measure.kind, limit, limit * (1 + SLACK), (piece) =>
        peakOn(trajectory, piece, measure),
      );
      this.peaks[quantity] = Math.max(this.peaks[quantity], most);
      this.violations.push(...runs);
    }
    for (const { points, isInclusion } of this.fence) {
      const { runs } = runsOver(drone, "fence", 0, 1e-6, (piece) => {
        const [from, until] = trajectory.times.subarray(piece, piece + 2);
        const peak = { value: 0, time: from };
        raiseFenceViolation(peak, curve.loadPiece(trajectory, piece), points, isInclusion ? 1 : -1, from, until);
        return peak;
      });
      this.violations.push(...runs);
    }
    for (const { time, value } of jumpsIn(trajectory))
      this.violations.push({ kind: "jump", time, drones: [name], value, limit: JUMP, from: time, until: time });
  }
}
