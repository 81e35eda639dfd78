import { isMultirotor, isNonHolonomic, type Vehicle } from "../planning/airspace/vehicle.ts";
import type { PrecomputedFlight } from "../planning/schedules/precomputed-flight.ts";
import { type Goal, isOut, type MissionContext } from "../server/mission/contract.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";

export interface Stop {
  point: Vec3;
  /** Pass within this many metres without stopping. */
  flyBy?: number;
  /** Seconds to wait there. */
  hold?: number;
  /** Keep to the straight line on the way there. */
  isExact?: boolean;
  /** A trajectory to fly there, in place of a planned route. */
  routine?: PrecomputedFlight;
}

/** Seconds before a fixed-wing's waypoint at which its next leg is planned: time for the longest κ-turn. */
const WING_NOTICE = 16;

/** Takes each vehicle through its own list of stops, one goal at a time. */
export class Itineraries {
  /** The stop that each vehicle is bound for comes first. */
  readonly remaining = new Map<Vehicle, Stop[]>();
  private readonly leaveAt = new Map<Vehicle, number>();

  constructor(private readonly context: MissionContext) {}

  append(vehicle: Vehicle, stops: Stop[]): void {
    const queue = this.remaining.get(vehicle) ?? [];
    this.remaining.set(vehicle, [...queue, ...stops]);
    if (queue.length === 0 && stops.length > 0) this.send(vehicle, stops[0]);
  }

  /** Returns whether all are done. It waits up to twice `landAfter` for a lost vehicle. */
  update(): boolean {
    const { dispatcher, fleet, planner, log } = this.context;
    for (const [vehicle, queue] of this.remaining) {
      const goal = dispatcher.goalOf(vehicle);
      if (log.state.vehicles[vehicle.index].withdrawn) queue.length = 0;
      if (queue.length === 0 || !goal || isOut(this.context, vehicle)) continue;
      const flyBy = queue.length > 1 ? this.flyByOf(goal, queue[0]) : undefined;
      if (!flyBy && !this.hasStopped(goal, queue[0])) continue;
      queue.shift();
      this.leaveAt.delete(vehicle);
      if (queue.length > 0) this.send(vehicle, queue[0], flyBy);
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

  private send(vehicle: Vehicle, { point, isExact, routine }: Stop, flyBy?: Goal["flyBy"]): void {
    this.context.dispatcher.assign(vehicle, point, { isOptional: true, isExact, flyBy, routine });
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
