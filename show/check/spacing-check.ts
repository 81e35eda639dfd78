import type { ShowDrone } from "../../shared/show/show.ts";
import { type Approach, closestApproach } from "../../shared/trajectory/closest-approach.ts";
import { slice } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { flattened } from "./downwash.ts";
import { airborneFrom, airborneUntil, type PadTimes, padTimesOf } from "./pad-times.ts";
import { TimeSlice } from "./time-slice.ts";
import type { Violation } from "./violation.ts";

export interface ClosestPair extends Approach {
  pair?: [number, number];
}

/** Seconds of the show that are proved at a time. */
const SLICE = 0.5;
/** Metres by which rounding may take a pair under its limit. */
const SLACK = 1e-6;
/** Past this many violations, only the closest pair is still looked for. */
const MAX_RUNS = 20_000;

/** The limit for pairs in the air, or on the ground, and what has been found against it. */
class Rule {
  readonly closest: ClosestPair = { distance: Infinity, time: 0 };
  readonly runs = new Map<number, Violation>();

  constructor(
    readonly kind: "distance" | "ground-distance",
    readonly limit: number,
  ) {}
}

/** Proves the distance between every two drones, in continuous time. */
export class SpacingCheck {
  readonly violations: Violation[] = [];
  /** For each slice of time, a lower bound on the least distance in the air. */
  readonly timeline: Approach[] = [];
  readonly air: Rule;
  readonly ground: Rule;
  private readonly trajectories: Trajectory[];
  private readonly pads: PadTimes[];
  private leastInSlice = Infinity;

  constructor(
    private readonly drones: ShowDrone[],
    duration: number,
    limits: { minDistance: number; groundDistance: number; downwash?: number },
    private readonly findsFirstOnly = false,
  ) {
    this.air = new Rule("distance", limits.minDistance);
    this.ground = new Rule("ground-distance", limits.groundDistance);
    const { downwash = 1 } = limits;
    const end = Math.max(duration, SLICE);
    this.trajectories = drones
      .map(({ trajectory }) => (trajectory.end < end ? slice(trajectory, 0, end) : trajectory))
      .map((trajectory) => (downwash > 1 ? flattened(trajectory, downwash) : trajectory));
    this.pads = padTimesOf(drones);
    // Any pair gives an upper bound on the closest distance, which limits the reach of the search.
    for (let drone = 1; drone < Math.min(drones.length, 100); drone++) this.seed(drone - 1, drone, end);
    const timeSlice = new TimeSlice(this.trajectories);
    for (let from = 0; from < end && drones.length > 1 && !this.shouldStop; from += SLICE) {
      const until = Math.min(end, from + SLICE);
      timeSlice.moveTo(from, until);
      this.leastInSlice = Infinity;
      const known = [this.air, this.ground].map(({ closest }) => closest.distance).filter(Number.isFinite);
      const reach = Math.max(1.5 * limits.minDistance, limits.groundDistance, ...known);
      const hasNoBound = this.air.closest.distance === Infinity && drones.length <= 100;
      timeSlice.forEachNearPair(hasNoBound ? Infinity : reach, (a, b, bound) => this.visit(a, b, bound, from, until));
      this.timeline.push({ time: from, distance: Math.min(this.leastInSlice, reach) });
    }
  }

  get isCapped(): boolean {
    return this.violations.length >= (this.findsFirstOnly ? 1 : MAX_RUNS);
  }

  /** Whether to stop: only the first violation was asked for, or very many drones meet. */
  private get shouldStop(): boolean {
    return (
      this.isCapped &&
      (this.findsFirstOnly || Math.min(this.air.closest.distance, this.ground.closest.distance) < SLACK)
    );
  }

  private seed(a: number, b: number, end: number): void {
    const from = Math.max(0, airborneFrom(this.pads[a], this.pads[b]));
    const until = Math.min(end, airborneUntil(this.pads[a], this.pads[b]));
    if (from < until) this.measure(this.air, a, b, from, until);
    if (from > 0) this.measure(this.ground, a, b, 0, Math.min(end, from));
  }

  private visit(a: number, b: number, bound: number, from: number, until: number): void {
    const up = airborneFrom(this.pads[a], this.pads[b]);
    const down = Math.max(up, airborneUntil(this.pads[a], this.pads[b]));
    if (from < up || (up === 0 && from === 0)) this.judge(this.ground, a, b, bound, from, Math.min(until, up));
    if (Math.max(from, up) < Math.min(until, down)) {
      const least = this.judge(this.air, a, b, bound, Math.max(from, up), Math.min(until, down));
      this.leastInSlice = Math.min(this.leastInSlice, least);
    }
    if (until > down) this.judge(this.ground, a, b, bound, Math.max(from, down), until);
  }

  /** Returns the pair's least distance, or `bound` if that already shows that the pair does not matter. */
  private judge(rule: Rule, a: number, b: number, bound: number, from: number, until: number): number {
    const { limit, kind, runs } = rule;
    if (bound >= rule.closest.distance - SLACK && (bound >= limit - SLACK || this.isCapped)) return bound;
    const { distance: value, time } = this.measure(rule, a, b, from, until);
    if (value >= limit - SLACK || this.isCapped) return value;
    const key = a * this.drones.length + b;
    const run = runs.get(key);
    if (run && run.until >= from) Object.assign(run, value < run.value ? { value, time } : {}, { until });
    else {
      const fresh = { kind, time, drones: [this.drones[a].name, this.drones[b].name], value, limit, from, until };
      runs.set(key, fresh);
      this.violations.push(fresh);
    }
    return value;
  }

  private measure({ closest }: Rule, a: number, b: number, from: number, until: number): Approach {
    const approach = closestApproach(this.trajectories[a], this.trajectories[b], from, until);
    if (approach.distance < closest.distance - 1e-9) Object.assign(closest, approach, { pair: [a, b] });
    return approach;
  }
}
