import { isMultirotor, isNonHolonomic, type Vehicle } from "../planning/airspace/vehicle.ts";
import type { PrecomputedFlight } from "../planning/schedules/precomputed-flight.ts";
import { type Goal, isOut, type MissionContext } from "../server/mission/contract.ts";
import { distance, type Vec3 } from "../shared/geometry/vector.ts";
import { findBookmark, HOLD_REACH, keepsFlight, restingPlace, toCentimetres, wayThrough } from "./group/bookmark.ts";
import { isAboutToRepeat } from "./routine-mark.ts";

export interface Stop {
  point: Vec3;
  /** Pass within this many metres without stopping. */
  flyBy?: number;
  /** Seconds to wait there. */
  hold?: number;
  /** Keep to the straight line on the way there. */
  isExact?: boolean;
}

/** One flight from rest through several stops. `passes` has the seconds at which it passes each but the last. */
export interface Spline {
  routine: PrecomputedFlight;
  passes: number[];
}

/** Fits a spline from a place through the first few of these stops, if they are to be flown so. */
export type SplineFitter = (vehicle: Vehicle, from: Vec3, stops: Stop[]) => Spline | undefined;

/** How far a vehicle has come. A bare number is `left`. */
export type ItineraryMark =
  | number
  | {
      /** How many stops it has yet to pass or to wait at. */
      left: number;
      /** When its wait at the first of them ends. */
      leaveAt?: number;
      /**
       * Set if its orders already lead past the first `count` of them, of which `near` are within the reach of a hold.
       * It comes `from` a point before them, and reaches the stop after them at `until`, if that has been granted.
       */
      passing?: { from: Vec3; count: number; near: number; until?: number };
    };

/** The stops that a vehicle's orders lead past, but that it has yet to pass, and when it will. */
interface Passing {
  from: Vec3;
  stops: { stop: Stop; time: number }[];
  /** For a spline, whose times are known only once it is granted. */
  spline?: Spline;
  until?: number;
}

/** Seconds before a fixed-wing's waypoint at which its next leg is planned: time for the longest κ-turn. */
const WING_NOTICE = 16;

/** Takes each vehicle through its own list of stops, one goal at a time. */
export class Itineraries {
  /** The stop that each vehicle is bound for comes first. */
  readonly remaining = new Map<Vehicle, Stop[]>();
  private readonly passing = new Map<Vehicle, Passing>();
  private readonly leaveAt = new Map<Vehicle, number>();
  /** The vehicles that were told to hold by themselves, and how far they had come. */
  private readonly held = new Map<Vehicle, ItineraryMark>();

  /** With `fitSpline`, a vehicle stops wherever no spline takes it past. */
  constructor(
    private readonly context: MissionContext,
    private readonly fitSpline?: SplineFitter,
  ) {}

  /** `from` is where a spline may begin, for a vehicle that has reached its first stop already. */
  append(vehicle: Vehicle, stops: Stop[], from?: Vec3): void {
    const queue = this.remaining.get(vehicle) ?? [];
    this.remaining.set(vehicle, [...queue, ...stops]);
    if (queue.length === 0 && stops.length > 0) this.sendOn(vehicle, from);
  }

  /** Every stop that the vehicle has yet to pass or to wait at. */
  aheadOf(vehicle: Vehicle): Stop[] {
    const passing = this.passing.get(vehicle)?.stops ?? [];
    return [...passing.map(({ stop }) => stop), ...(this.remaining.get(vehicle) ?? [])];
  }

  /** Takes all its stops from a vehicle, and returns them. */
  clear(vehicle: Vehicle): Stop[] {
    const stops = this.aheadOf(vehicle);
    this.remaining.get(vehicle)?.splice(0);
    for (const map of [this.passing, this.leaveAt, this.held]) map.delete(vehicle);
    return stops;
  }

  markOf(vehicle: Vehicle): ItineraryMark {
    const [passing, leaveAt] = [this.passing.get(vehicle), this.leaveAt.get(vehicle)];
    const left = (passing?.stops.length ?? 0) + (this.remaining.get(vehicle)?.length ?? 0);
    if (!passing) return leaveAt === undefined ? left : { left, leaveAt };
    const { from, stops, until } = passing;
    const reach = this.context.clock.now() + HOLD_REACH + WING_NOTICE * Number(!isMultirotor(vehicle));
    const near = stops.filter(({ time }) => time < reach).length;
    return this.held.get(vehicle) ?? { left, passing: { from: toCentimetres(from), count: stops.length, near, until } };
  }

  /** Which of its `stops` a vehicle has yet to fly to, by its mark and by where it has come to rest since. */
  stopsLeft(vehicle: Vehicle, stops: Stop[], mark: ItineraryMark): Stop[] {
    const { context } = this;
    const { left, leaveAt, passing } = typeof mark === "number" ? { left: mark } : mark;
    const ahead = stops.slice(Math.max(0, stops.length - left));
    if (leaveAt !== undefined) return ahead.with(0, { ...ahead[0], hold: Math.max(0, leaveAt - context.clock.now()) });
    if (!passing) return ahead;
    const { from, count, near, until = Infinity } = passing;
    if (isMultirotor(vehicle) && keepsFlight(context, vehicle, ahead[count].point, until)) return ahead.slice(count);
    const place = restingPlace(context, vehicle);
    const points = [from, ...ahead.slice(0, near + 1).map(({ point }) => point)];
    const { progress } = findBookmark(context, { vehicle: vehicle.index, way: wayThrough([...points.entries()]) });
    const passed = Math.min(count, Math.floor(progress));
    const isAtNext = passed < count && distance(place, ahead[passed].point) <= (ahead[passed].flyBy ?? 0);
    return ahead.slice(passed + Number(isAtNext));
  }

  /** Returns whether all are done. It waits up to twice `landAfter` for a lost vehicle. */
  update(): boolean {
    const { dispatcher, fleet, planner, log } = this.context;
    for (const [vehicle, queue] of this.remaining) {
      const goal = dispatcher.goalOf(vehicle);
      if (log.state.vehicles[vehicle.index].withdrawn) this.clear(vehicle);
      if (log.isToldToHold(vehicle) && this.passing.has(vehicle)) this.held.set(vehicle, this.markOf(vehicle));
      if (queue.length === 0 || !goal || isOut(this.context, vehicle) || this.resumeIfHeld(vehicle)) continue;
      this.trackPassing(goal);
      const flyBy = queue.length > 1 && !this.fitSpline ? this.flyByOf(goal, queue[0]) : undefined;
      if (!flyBy && !this.hasStopped(goal, queue[0])) continue;
      const stop = queue.shift() as Stop;
      this.leaveAt.delete(vehicle);
      if (flyBy) this.flyPast(vehicle, stop, flyBy);
      else {
        this.passing.delete(vehicle);
        if (queue.length > 0) this.sendOn(vehicle, stop.point);
      }
    }
    const unfinished = [...this.remaining].filter(([, queue]) => queue.length > 0);
    if (unfinished.some(([vehicle]) => fleet.silenceOf(vehicle) < 2 * planner.rules.landAfter)) return false;
    for (const [vehicle, queue] of unfinished.filter(([, stops]) => stops.length > 1)) {
      log.apply({
        kind: "shortfall",
        about: "waypoint-dropped",
        vehicle: vehicle.index,
        text: `${vehicle.id} is lost with ${queue.length} waypoints to go. If it comes back, it flies straight to the last.`,
      });
      this.send(vehicle, queue[queue.length - 1]);
    }
    return true;
  }

  private send(vehicle: Vehicle, { point, isExact }: Stop, options: Pick<Goal, "flyBy" | "routine"> = {}): void {
    const halts = !options.routine && isAboutToRepeat(this.context, vehicle, point);
    this.context.dispatcher.assign(vehicle, point, { isOptional: true, isExact, halts, ...options });
  }

  /** Sends a vehicle from rest to its next stop, or along a spline through the next few. */
  private sendOn(vehicle: Vehicle, from: Vec3 | undefined): void {
    const queue = this.remaining.get(vehicle) as Stop[];
    const spline = from && this.fitSpline?.(vehicle, from, queue);
    if (from && spline) {
      const stops = queue.splice(0, spline.passes.length).map((stop) => ({ stop, time: Infinity }));
      this.passing.set(vehicle, { from, stops, spline });
    }
    this.send(vehicle, queue[0], { routine: spline?.routine });
  }

  private flyPast(vehicle: Vehicle, stop: Stop, flyBy: NonNullable<Goal["flyBy"]>): void {
    const { planner, clock } = this.context;
    const { from = planner.flownBy(vehicle, clock.now()).positionAt(clock.now()), stops = [] } =
      this.passing.get(vehicle) ?? {};
    this.passing.set(vehicle, { from, stops: [...stops, { stop, time: flyBy.time }] });
    this.send(vehicle, (this.remaining.get(vehicle) as Stop[])[0], { flyBy });
  }

  /** Forgets the stops that are behind the vehicle by now. */
  private trackPassing({ vehicle, phase, order }: Goal): void {
    const passing = this.passing.get(vehicle);
    if (!passing) return;
    const { stops, spline } = passing;
    if (order && phase === "underway" && !order.toHoldingPoint) {
      const { start, end } = order.plan.trajectory;
      passing.until = end;
      const passes = spline?.passes.slice(spline.passes.length - stops.length) ?? [];
      for (const [k, seconds] of passes.entries()) stops[k].time = start + seconds;
    }
    while (stops.length > 0 && stops[0].time <= this.context.clock.now())
      passing.from = stops.splice(0, 1)[0].stop.point;
    // The rest of a spline is kept track of too, or a hold on it would send the vehicle back to its start.
    if (stops.length === 0 && !spline) this.passing.delete(vehicle);
  }

  /** A vehicle that was held may have stopped short of the stops that its goal lies beyond. */
  private resumeIfHeld(vehicle: Vehicle): boolean {
    const mark = this.held.get(vehicle);
    if (mark === undefined) return false;
    this.append(vehicle, this.stopsLeft(vehicle, this.clear(vehicle), mark), restingPlace(this.context, vehicle));
    return true;
  }

  private hasStopped({ vehicle, phase }: Goal, { hold = 0 }: Stop): boolean {
    const now = this.context.clock.now();
    if (phase === "arrived" && !this.leaveAt.has(vehicle)) this.leaveAt.set(vehicle, now + hold);
    return phase === "abandoned" || now >= (this.leaveAt.get(vehicle) ?? Infinity);
  }

  /** Set once it is time to order the next leg, if the vehicle is to take it without slowing. */
  private flyByOf({ vehicle, phase, order, point }: Goal, { flyBy: within }: Stop): Goal["flyBy"] {
    const { planner, fleet, clock } = this.context;
    if (within === undefined || phase !== "underway" || isNonHolonomic(vehicle)) return undefined;
    const now = clock.now();
    const time = isMultirotor(vehicle) ? planner.flownBy(vehicle, now).end : (order?.plan.arrival ?? now);
    const notice = isMultirotor(vehicle)
      ? 1 + (2 * vehicle.type.limits.speed) / vehicle.type.limits.acceleration
      : WING_NOTICE;
    return time < now + notice + 2 * fleet.leadFor(vehicle) ? { point, time, within } : undefined;
  }
}
