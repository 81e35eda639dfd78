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

/** Evade without a grant if a moving obstacle is fewer seconds away than this, plus the time that a grant takes. */
const EVASION_NOTICE = 1.6;

/** Keeps only the latest reservations of each vehicle. */
const latestOf = (blockers: Blocker[]): Blocker[] =>
  blockers.filter(
    ({ vehicle, learnt }) => !blockers.some((other) => other.vehicle === vehicle && other.learnt > learnt),
  );

/** Watches the committed flight for collisions, and finds an evasion when there is no time to wait for a grant. */
export class CollisionMonitor {
  /**
   * Reservations of vehicles nearby, from the latest grant. They are too stale for planning, but good enough for an
   * evasion.
   */
  neighbours: Blocker[] = [];
  alerts: Blocker[] = [];
  /** Whether the coordinator has said that the committed move leads into an obstacle. */
  private isWarned = false;
  private inspected = { scan: -Infinity, dangerAt: Infinity };
  private evadedAt = -Infinity;
  /** Metres to the nearest thing when the vehicle came to rest. */
  private roomAtRest?: number;

  constructor(private readonly surroundings: Surroundings) {}

  /** Another vehicle has deviated into this one's way, or an obstacle has become known there. */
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
    const meeting = this.surroundings.firstMoverConflict(flight, now, 0.6) ?? Infinity;
    return (
      meeting < now + Math.min(lead, 1) + EVASION_NOTICE ||
      // A vehicle that has left its grant is an intruder too.
      this.firstAlert(flight, now) < now + lead + EVASION_NOTICE ||
      this.isAboutToHit(flight, now)
    );
  }

  /** An evasion, or undefined if none is better than flying on. Raised limits are the last resort. */
  findEvasion(flight: Trajectory, now: number): Trajectory | undefined {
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
    const evasion = plain?.isClear ? plain : (evade(surroundings, { ...request, limits: raised }) ?? plain);
    if (
      !evasion ||
      distance(evasion.trajectory.endPosition, flight.endPosition) < 1e-3 ||
      (!evasion.isClear &&
        this.firstAlert(flight, now) === Infinity &&
        leastGap(surroundings, evasion.trajectory) <= leastGap(surroundings, flight, now) + 0.1)
    )
      return undefined;
    this.evadedAt = now;
    return evasion.trajectory;
  }

  /**
   * The move back to the end of the reservation. With no link, that is the only place sure to be free for this vehicle.
   */
  wayBack(flight: Trajectory, reserved: Trajectory, now: number): Trajectory | undefined {
    const { surroundings } = this;
    if (
      now < Math.max(flight.end, reserved.end, this.evadedAt + 1) ||
      distance(flight.endPosition, reserved.endPosition) < 1e-6
    )
      return undefined;
    this.evadedAt = now;
    const back = planMove(flight.stateAt(now), reserved.endPosition, surroundings.type.limits).delayed(now);
    return surroundings.inspect(back, now, back.end).trouble ||
      surroundings.firstMoverConflict(back, now, 1) !== undefined
      ? undefined
      : back;
  }

  /**
   * Checks obstacles that are not known to move. Leaving a grant endangers others, so only a collision ahead counts, or
   * something that closes in on a vehicle at rest.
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
        surroundings.firstMoverConflict(rest, rest.start, 0.6) ?? Infinity,
      );
    }
    this.inspected = { scan, dangerAt: Math.min(...times) };
    return this.inspected.dangerAt;
  }
}
