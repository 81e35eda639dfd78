import { distance } from "../../shared/geometry/vector.ts";
import { planMove } from "../../shared/motion/move.ts";
import type { Alert } from "../../shared/protocol/messages.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import type { FlightPlan } from "../../shared/trajectory/flight-plan.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { RAISED_LIMITS } from "../../shared/vehicle/vehicle-type.ts";
import type { Perception } from "../mapping/perception.ts";
import { evade, leastGap } from "./evasion.ts";
import { type Blocker, decodeBlockers, type Surroundings } from "./surroundings.ts";

/** With fewer seconds than this to a moving thing, beyond the time that a grant takes, there is no time to ask. */
const EVASION_NOTICE = 1.6;

/** Drops what is known of a vehicle, where there is later news of it. */
const latestOf = (blockers: Blocker[]): Blocker[] =>
  blockers.filter(
    ({ vehicle, learnt }) => !blockers.some((other) => other.vehicle === vehicle && other.learnt > learnt),
  );

/** Watches the committed flight for danger, and finds the dodge when there is no time to ask. */
export class CollisionMonitor {
  /** Reservations of vehicles nearby, from the latest grant. They are too stale to plan by, but not to dodge by. */
  neighbours: Blocker[] = [];
  alerts: Blocker[] = [];
  /** Whether the coordinator has said that the committed move leads into an obstacle. */
  private isWarned = false;
  private inspected = { scan: -Infinity, dangerAt: Infinity };
  private evadedAt = -Infinity;
  /** Metres to the nearest thing when the vehicle came to rest. */
  private roomAtRest?: number;

  constructor(private readonly surroundings: Surroundings) {}

  /** Another vehicle has dodged into this one's way, or an obstacle has become known there. */
  alert({ blockers, obstacles = [] }: Alert, now: number): void {
    this.alerts = latestOf([...this.alerts, ...decodeBlockers(blockers, now)]);
    this.surroundings.chart(obstacles);
    this.isWarned ||= obstacles.length > 0;
    this.inspected.scan = Number.NaN;
  }

  /** For a new committed flight. */
  reset(): void {
    this.inspected = { scan: -Infinity, dangerAt: Infinity };
    this.alerts = [];
    this.isWarned = false;
  }

  isInDanger(current: Trajectory, now: number): boolean {
    return this.isWarned || this.dangerAt(current, now) < Infinity;
  }

  canEvade({ flight, landing }: FlightPlan, now: number): boolean {
    const { perception, band } = this.surroundings;
    return perception !== undefined && !(landing && now > landing.start) && flight.positionAt(now)[2] >= band[0];
  }

  /** Whether something will hit before a grant could arrive. */
  isUrgent(flight: Trajectory, now: number, lead: number): boolean {
    const meeting = this.surroundings.firstMeeting(flight, now, 0.6) ?? Infinity;
    return (
      meeting < now + Math.min(lead, 1) + EVASION_NOTICE ||
      // A vehicle that has left its grant is an intruder too.
      this.firstAlert(flight, now) < now + lead + EVASION_NOTICE ||
      this.isAboutToHit(flight, now)
    );
  }

  /** Undefined if nothing is better than flying on. Raised limits are the last resort. */
  dodge(flight: Trajectory, now: number): Trajectory | undefined {
    const { surroundings } = this;
    if (now < this.evadedAt + 0.39) return undefined;

    const { limits } = surroundings.type;
    const request = {
      state: flight.stateAt(now),
      start: now,
      neighbours: latestOf([...this.neighbours, ...surroundings.blockers, ...this.alerts]),
    };
    const plain = evade(surroundings, { ...request, limits });
    const raised = { ...limits, acceleration: RAISED_LIMITS * limits.acceleration, jerk: RAISED_LIMITS * limits.jerk };
    const dodge = plain?.isClear ? plain : (evade(surroundings, { ...request, limits: raised }) ?? plain);
    if (
      !dodge ||
      distance(dodge.trajectory.endPosition, flight.endPosition) < 1e-3 ||
      (!dodge.isClear &&
        this.firstAlert(flight, now) === Infinity &&
        leastGap(surroundings, dodge.trajectory) <= leastGap(surroundings, flight, now) + 0.1)
    )
      return undefined;
    this.evadedAt = now;
    return dodge.trajectory;
  }

  /** With no link, the only place that is sure to be its own is the end of its reservation. */
  wayBack(flight: Trajectory, reserved: Trajectory, now: number): Trajectory | undefined {
    const { surroundings } = this;
    if (
      now < Math.max(flight.end, reserved.end, this.evadedAt + 1) ||
      distance(flight.endPosition, reserved.endPosition) < 1e-6
    )
      return undefined;
    this.evadedAt = now;
    const back = planMove(flight.stateAt(now), reserved.endPosition, surroundings.type.limits).delayed(now);
    return surroundings.inspect(back, now, back.end).trouble || surroundings.firstMeeting(back, now, 1) !== undefined
      ? undefined
      : back;
  }

  /**
   * For what is not known to move. Leaving a grant endangers others, so it takes a collision ahead, or something that
   * creeps up on a vehicle at rest.
   */
  private isAboutToHit(flight: Trajectory, now: number): boolean {
    const { map } = this.surroundings.perception as Perception;
    const distanceIn = (seconds: number): number => {
      const [x, y] = flight.positionAt(now + seconds);
      return map.distanceAt(x, y);
    };
    if (flight.end > now) {
      this.roomAtRest = undefined;
      return [0.25, 0.5, 0.75, 1, 1.25, 1.5].some((ahead) => distanceIn(ahead) < this.surroundings.type.radius);
    }
    this.roomAtRest ??= distanceIn(0);
    return distanceIn(0) < Math.min(this.surroundings.clearance, this.roomAtRest - map.cellSize);
  }

  private firstAlert(flight: Trajectory, now: number): number {
    return Math.min(
      ...this.alerts.map(
        ({ trajectory, distance: needed }) => firstConflict(flight, trajectory, needed, now) ?? Infinity,
      ),
    );
  }

  /** When the committed trajectory stops being safe, by the latest scan and alerts. */
  private dangerAt(current: Trajectory, now: number): number {
    const { surroundings } = this;
    const scan = surroundings.perception?.time ?? -Infinity;
    if (scan === this.inspected.scan) return this.inspected.dangerAt;
    const rest = remainder(current, Math.max(now, current.start));
    const times = [this.firstAlert(rest, rest.start)];
    if (surroundings.perception && rest.positionAt(now)[2] >= surroundings.band[0]) {
      const { trouble } = surroundings.inspect(rest, rest.start, rest.end, 0);
      const isCrowded =
        surroundings.roomAt(rest.endPosition, 0) < -0.05 || surroundings.perception.retreatTo !== undefined;
      times.push(
        trouble?.kind === "solid" ? trouble.time : isCrowded ? rest.end : Infinity,
        surroundings.firstMeeting(rest, rest.start, 0.6) ?? Infinity,
      );
    }
    this.inspected = { scan, dangerAt: Math.min(...times) };
    return this.inspected.dangerAt;
  }
}
