import { hypot } from "../../shared/geometry/vector.ts";
import type { Show, ShowDrone, ShowLimits } from "../../shared/show/show.ts";
import { slice } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { MEASURES, type Measure, type Peak, peakOn, runsOver, SLACK } from "./peaks.ts";
import type { Violation } from "./violation.ts";

/** The landing speed holds for this many metres above where a drone comes to rest. */
export const LANDING_HEIGHT = 1;
/** Metres by which a path may dip under the ground. Fitted polynomials swing a little. */
const GROUND_SLACK = 0.1;
/** Metres by which rounding may take a drone under the floor. */
const FLOOR_SLACK = 1e-4;
/** Seconds. On shorter pieces, a file's rounding would swamp the jerk. */
const JERK_STEP = 0.2;
const LONGEST_JERK_STEP = 1;
/** The share by which rounding in a file may take the jerk over its limit. */
const JERK_SLACK = 0.01;

const DEPTH: Measure = { derivative: 0, of: (_x, _y, z) => -z };
const JERK: Measure = { derivative: 3, of: (x, y, z) => Math.max(hypot(x, y), Math.abs(z)) };

const higher = (a: Peak, b: Peak): Peak => (b.value > a.value ? b : a);

/**
 * Exact on a piece that is a curve. Across its start, where the jerk may be undefined, it is estimated by third
 * differences of position, which are averages of the jerk and so never exceed its peak.
 */
function jerkOn(trajectory: Trajectory, piece: number): Peak {
  const { times, degree } = trajectory;
  const span = times[piece + 1] - times[piece];
  const step = degree > 1 ? JERK_STEP : Math.min(LONGEST_JERK_STEP, Math.max(JERK_STEP, span));
  const joints = times.subarray(piece, piece === trajectory.pieceCount - 1 ? piece + 2 : piece + 1);
  let peak = degree >= 3 && span >= JERK_STEP ? peakOn(trajectory, piece, JERK) : { value: 0, time: times[piece] };
  for (const time of joints) {
    const points = [-2, -1, 0, 1, 2].map((steps) => trajectory.positionAt(Math.max(0, time + steps * step)));
    for (const [a, b, c, d] of [points.slice(0, 4), points.slice(1)]) {
      const [x, y, z] = a.map((value, axis) => (d[axis] - 3 * c[axis] + 3 * b[axis] - value) / step ** 3);
      peak = higher(peak, { value: JERK.of(x, y, z), time });
    }
  }
  return peak;
}

/** When a drone is first above a height, or last, to within a millisecond. Undefined if it never is. */
export function timeAbove(trajectory: Trajectory, height: number, isLast: boolean): number | undefined {
  const { times, pieceCount } = trajectory;
  const isAbove = (part: Trajectory, piece: number): boolean => peakOn(part, piece, MEASURES.ceiling).value >= height;
  const pieces = Array.from({ length: pieceCount }, (_, k) => (isLast ? pieceCount - 1 - k : k));
  const piece = pieces.find((one) => isAbove(trajectory, one));
  if (piece === undefined) return undefined;
  let [outer, inner] = isLast ? [times[piece + 1], times[piece]] : [times[piece], times[piece + 1]];
  while (Math.abs(inner - outer) > 1e-3) {
    const middle = (outer + inner) / 2;
    if (isAbove(slice(trajectory, Math.min(outer, middle), Math.max(outer, middle)), 0)) inner = middle;
    else outer = middle;
  }
  return inner;
}

/** The checks that depend on the phase of a flight, or on more than its path: ground, floor, landing, jerk and yaw. */
export class FlightCheck {
  readonly violations: Violation[] = [];
  /** Those that have no limit are not measured. */
  readonly peaks: { minAltitude: number; maxJerk?: number; maxYawRate?: number; maxLandingSpeed?: number } = {
    minAltitude: Infinity,
  };

  constructor(
    private readonly limits: ShowLimits & { ground: number },
    private readonly scenes: Show["scenes"],
  ) {}

  add(drone: ShowDrone): void {
    const { ground, floor, jerk, yawRate, landingSpeed } = this.limits;
    const lowest = this.keepAbove(drone, "ground", ground, GROUND_SLACK);
    this.peaks.minAltitude = Math.min(this.peaks.minAltitude, lowest);
    if (floor !== undefined) this.checkFloor(drone, floor);
    if (landingSpeed !== undefined) this.checkLanding(drone, landingSpeed);
    if (jerk !== undefined) {
      const { runs, most } = runsOver(drone, "jerk", jerk, jerk * (1 + JERK_SLACK), (piece) =>
        jerkOn(drone.trajectory, piece),
      );
      this.note("maxJerk", most, runs);
    }
    if (yawRate !== undefined) this.checkYaw(drone, yawRate);
  }

  private note(key: Exclude<keyof FlightCheck["peaks"], "minAltitude">, value: number, runs: Violation[]): void {
    this.peaks[key] = Math.max(this.peaks[key] ?? 0, value);
    this.violations.push(...runs);
  }

  /** Returns the drone's least height. */
  private keepAbove(drone: ShowDrone, kind: "ground" | "floor", limit: number, slack: number): number {
    const { runs, most } = runsOver(drone, kind, limit, slack - limit, (piece) =>
      peakOn(drone.trajectory, piece, DEPTH),
    );
    for (const run of runs) this.violations.push({ ...run, value: -run.value });
    return 0 - most;
  }

  /** A show that does not say when its scenes are is held to the floor from each drone's first time above it to its last. */
  private checkFloor(drone: ShowDrone, floor: number): void {
    const { trajectory } = drone;
    const [from = 0, until = trajectory.end] =
      this.scenes ?? [false, true].map((isLast) => timeAbove(trajectory, floor, isLast));
    this.keepAbove(
      { ...drone, trajectory: slice(trajectory, from, Math.max(until, from + 1e-6)) },
      "floor",
      floor,
      FLOOR_SLACK,
    );
  }

  private checkLanding(drone: ShowDrone, limit: number): void {
    const { trajectory } = drone;
    const from = timeAbove(trajectory, trajectory.endPosition[2] + LANDING_HEIGHT, true) ?? 0;
    if (from >= trajectory.end) return;
    const landing = slice(trajectory, from, trajectory.end);
    const { runs, most } = runsOver(
      { ...drone, trajectory: landing },
      "landing-speed",
      limit,
      limit * (1 + SLACK),
      (piece) => peakOn(landing, piece, MEASURES.descent),
    );
    this.note("maxLandingSpeed", most, runs);
  }

  private checkYaw({ name, yaw = [] }: ShowDrone, limit: number): void {
    this.note("maxYawRate", 0, []);
    let run: Violation | undefined;
    for (const [k, [until, degrees]] of yaw.slice(1).entries()) {
      const [from, before] = yaw[k];
      // A turn in no time is taken to last a millisecond, so that the report stays a number.
      const value = Math.abs(degrees - before) / Math.max(1e-3, until - from);
      const isFresh = !run;
      run =
        value > limit * (1 + SLACK)
          ? (run ?? { kind: "yaw-rate", time: from, drones: [name], value, limit, from, until })
          : undefined;
      if (run) Object.assign(run, value > run.value ? { value, time: from } : {}, { until });
      this.note("maxYawRate", value, run && isFresh ? [run] : []);
    }
  }
}
