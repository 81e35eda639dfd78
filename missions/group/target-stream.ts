import { isSensingVehicle, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { KNOT_STEP } from "../../planning/groups/course.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { distance, dot, norm, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { hasTimedOut } from "../../shared/runtime/progress.ts";
import { bSpline } from "../../shared/trajectory/b-spline.ts";
import { HOVER } from "../../shared/trajectory/trajectory.ts";

export interface Straggler {
  vehicle?: Vehicle;
  lag: number;
}

export interface StreamOptions {
  /** The most vehicles that fly one behind another. */
  depth: number;
  /** Seconds to commit ahead, before what the depth adds. */
  shortestHorizon?: number;
  /** If given, a vehicle that falls out is sent here, rather than back to its place. */
  goalOf?(vehicle: Vehicle): Vec3;
}

/** Where a mission wants its vehicles. */
export interface TargetSource {
  positionOf(vehicle: Vehicle, knot: number): Vec3;
  /** The knot from which no target moves any more, if that is no later than `knot`. */
  endsBy(knot: number): number | undefined;
}

/** The longest horizon, in seconds, whose window fits in one message. */
export const LONGEST_HORIZON = 1000;
/**
 * Windows are sent this many times in each horizon. Each reaches far enough past the horizon to cover a late successor.
 */
const WINDOWS_PER_HORIZON = 3;
/** A vehicle this many metres from its target is given a route there. */
const REROUTE_DISTANCE = 35;
/** A routed vehicle goes back to following its target from this many metres away. */
const REJOIN_DISTANCE = 12;

/**
 * Sends moving targets as B-splines, one window at a time. A vehicle commits only `horizon` seconds ahead, so one that
 * fails soon drops out of its place, and the mission can change course.
 */
export class TargetStream {
  /** The time of knot 0. */
  readonly origin: number;
  readonly horizon: number;
  private readonly sent = new Map<Vehicle, { at: number; isFinal: boolean }>();
  /** The vehicles that the dispatcher is bringing back, and since when. */
  private readonly routed = new Map<Vehicle, number>();
  private readonly joinedAt = new Map<Vehicle, number>();
  /** Seconds for a change to work its way through a queue of vehicles, each waiting for the grant of the one ahead. */
  private readonly ripple: number;

  constructor(
    private readonly context: MissionContext,
    private readonly source: TargetSource,
    vehicles: Vehicle[],
    private readonly options: StreamOptions,
  ) {
    const { depth, shortestHorizon = 6 } = options;
    const lead = vehicles.reduce((most, vehicle) => Math.max(most, context.fleet.leadFor(vehicle)), 0);
    this.ripple = lead * (1 + 0.35 * depth);
    this.horizon = Math.min(LONGEST_HORIZON, shortestHorizon + 1.5 * this.ripple - 1);
    this.origin = context.clock.now() + this.ripple + 2 * KNOT_STEP;
  }

  knotAt(time: number): number {
    return Math.floor((time - this.origin) / KNOT_STEP);
  }

  /** The last knot that vehicles can no longer be told to change. */
  get settledKnot(): number {
    return this.knotAt(this.context.clock.now() + Math.min(this.ripple, this.horizon / 2)) + 2;
  }

  get isOver(): boolean {
    return this.source.endsBy(this.knotAt(this.context.clock.now()) - 1) !== undefined;
  }

  /** Has the next update send every vehicle a new window, after the source has changed. */
  refresh(): void {
    this.sent.clear();
  }

  /** Sends what is due to these vehicles, and routes any that cannot get to their targets by themselves. */
  update(vehicles: Vehicle[]): void {
    const { dispatcher, log, clock } = this.context;
    for (const vehicle of vehicles) {
      if (!this.joinedAt.has(vehicle)) this.joinedAt.set(vehicle, Math.max(this.origin, clock.now()));
      if (this.keepRouting(vehicle)) continue;
      if (dispatcher.goalOf(vehicle)) this.sent.delete(vehicle);
      log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
      const last = this.sent.get(vehicle);
      if (!last || (!last.isFinal && clock.now() >= last.at + this.horizon / WINDOWS_PER_HORIZON)) this.send(vehicle);
    }
  }

  /** The vehicle that trails its target the most, and by how many metres. Silent vehicles do not count. */
  straggler(vehicles: Vehicle[]): Straggler {
    let worst: Straggler = { lag: 0 };
    for (const vehicle of vehicles.filter((one) => this.context.fleet.isHeard(one))) {
      const error = this.errorOf(vehicle);
      const knot = this.knotAt(this.context.clock.now());
      const way = subtract(this.source.positionOf(vehicle, knot + 4), this.source.positionOf(vehicle, knot));
      const lag = norm(error) > 10 || norm(way) < 1e-6 ? norm(error) : dot(error, way) / norm(way);
      if (lag > worst.lag) worst = { vehicle, lag };
    }
    return worst;
  }

  /** The vector from the vehicle's last reported position to where its target was then. */
  private errorOf(vehicle: Vehicle): Vec3 {
    const { report } = this.context.fleet.contactOf(vehicle);
    if (!report) return [0, 0, 0];
    const knot = this.knotAt(report.time);
    const controls = [-1, 0, 1, 2].map((step) => this.source.positionOf(vehicle, knot + step));
    return subtract(
      bSpline(controls, this.origin + knot * KNOT_STEP, KNOT_STEP, HOVER).positionAt(report.time),
      report.position,
    );
  }

  private keepRouting(vehicle: Vehicle): boolean {
    const { dispatcher, fleet, planner, ledger, log, clock } = this.context;
    const now = clock.now();
    const away = norm(this.errorOf(vehicle));
    const since = this.routed.get(vehicle);
    const { goalOf } = this.options;
    if (since !== undefined && goalOf) return true;
    if (since !== undefined) {
      const phase = dispatcher.goalOf(vehicle)?.phase;
      const isMoving = now < fleet.contactOf(vehicle).movedAt + 1;
      if (
        phase !== "arrived" &&
        now < since + 30 &&
        !(away < REJOIN_DISTANCE && isMoving && hasTimedOut("stalledInGroup", since, now))
      )
        return true;
      this.routed.delete(vehicle);
      this.joinedAt.set(vehicle, now);
    }
    const isStalled =
      away > 4 &&
      hasTimedOut("stalledInGroup", Math.max(fleet.contactOf(vehicle).movedAt, this.joinedAt.get(vehicle) ?? now), now);
    // A vehicle that is to rejoin the group gets a moment to find its own way round an obstacle that it was warned of.
    const isObstructed = now > (ledger.known.obstructed.get(vehicle) ?? Infinity) + (goalOf ? 0 : 3);
    const hasFallenOut = isObstructed || (goalOf !== undefined && away > 3);
    if (
      !fleet.isHeard(vehicle) ||
      !(away > REROUTE_DISTANCE || isStalled || hasFallenOut || planner.isTrapped(vehicle))
    )
      return false;
    const { speed } = vehicle.type.limits;
    const goal = goalOf?.(vehicle) ?? this.source.positionOf(vehicle, this.knotAt(now + Math.min(away / speed, 15)));
    const world = planner.routerFor(vehicle).world;
    if (
      !hasFallenOut &&
      !isSensingVehicle(vehicle) &&
      !planner.isTrapped(vehicle) &&
      world.obstacleAlong(goal, goal, vehicle.clearance + 0.1)
    )
      return false;
    if (!isObstructed && distance(goal, planner.flownBy(vehicle, now).endPosition) < 1) return false;
    this.routed.set(vehicle, now);
    dispatcher.assign(vehicle, goal, { isOptional: true });
    log.apply({
      kind: "replan",
      about: "member-rerouted",
      vehicle: vehicle.index,
      why: goalOf
        ? "it cannot keep its place, and is given a route to its goal"
        : `it is ${away.toFixed(0)} m from its place, and is given a route there`,
    });
    return true;
  }

  private send(vehicle: Vehicle): void {
    const { dispatcher, ledger, clock } = this.context;
    const now = clock.now();
    const first = Math.max(-2, this.knotAt(now) - 1);
    const reach = this.knotAt(now + this.horizon * (1 + 1 / WINDOWS_PER_HORIZON) + 4);
    const end = this.source.endsBy(reach);
    const last = end === undefined ? reach : Math.max(end + 2, first + 3);
    const controls = Array.from({ length: last - first + 1 }, (_, i) => this.source.positionOf(vehicle, first + i));
    const target = bSpline(controls, this.origin + (first + 1) * KNOT_STEP, KNOT_STEP, HOVER);
    dispatcher.follow(vehicle, target, this.horizon, end !== undefined);
    // A target that is granted whole has only one place to stop.
    ledger.lanes.set(vehicle, this.options.goalOf ? controls.slice(-1) : controls);
    this.sent.set(vehicle, { at: now, isFinal: end !== undefined });
  }
}

/** The most of these places that lie in one lane `width` wide, behind one another along x. */
export function queueDepth(places: Vec3[], width: number): number {
  const isInLane = (a: Vec3, b: Vec3): boolean => Math.hypot(a[1] - b[1], a[2] - b[2]) < width;
  return places.reduce(
    (most, place) => Math.max(most, places.filter((other) => other[0] > place[0] && isInLane(place, other)).length),
    0,
  );
}
