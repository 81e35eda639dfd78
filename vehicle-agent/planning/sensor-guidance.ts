import { yawBetween } from "../../shared/geometry/angle.ts";
import { distance, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Refusal } from "../../shared/protocol/messages.ts";
import { hasTimedOut } from "../../shared/runtime/progress.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { type FlightPlan, flownAt } from "../../shared/trajectory/flight-plan.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Attempt, Guidance } from "../guidance/guidance.ts";
import { CollisionMonitor } from "./collision-monitor.ts";
import { evade } from "./evasion.ts";
import { EXTEND_AFTER, LocalPlanner, type Move, type Target } from "./local-planner.ts";
import { type Blocker, decodeBlockers, type Surroundings } from "./surroundings.ts";

/** Seconds before a move slows at which the next is planned, beyond the time that a grant takes. */
const NOTICE = 1.2;
/** Seconds for which a refusal's reservations are believed. Those of a vehicle at rest change less often. */
const BLOCKER_LIFE = 0.25;
const STANDING_LIFE = 2;
const SHORT_STEP = 1;
/** Radians a second at which a vehicle that sees no way on turns to look for one. */
const LOOK_AROUND_RATE = 1.4;

/** The more time to spare, the less often a vehicle proposes again what was refused. */
const retryPause = (timeInHand: number): number => Math.max(0.19, timeInHand / 20);

const restAfter = (flight: Trajectory): Target => ({
  trajectory: Trajectory.resting(flight.endPosition, flight.end),
  horizon: 10,
  final: true,
});

/**
 * Follows a target by event-triggered planning. It plans when its move is about to slow, has become unsafe or no longer
 * fits the target, and otherwise leaves it alone.
 */
export class SensorGuidance implements Guidance {
  /** How many times it has planned. */
  plans = 0;
  readonly collisionMonitor: CollisionMonitor;
  private readonly planner: LocalPlanner;
  private target: Target;
  /** The targets that the committed move, and the latest plan, were made for. */
  private basis: Target;
  private planned: Target;
  /** The time on the target that the vehicle has got to. */
  private progress = -Infinity;
  /** When the committed move starts to slow. */
  private follows = Infinity;
  /** The first moment from which the committed move should be replaced, whether or not it slows. */
  private staleFrom = Infinity;
  private pausedUntil = -Infinity;
  private plannedAt = -Infinity;
  private isDetour = false;
  private stuck?: { since: number; lookAt: Vec3; isDeadEnd: boolean };

  constructor(
    readonly surroundings: Surroundings,
    flight: Trajectory,
    random: Random,
  ) {
    this.collisionMonitor = new CollisionMonitor(surroundings);
    this.planner = new LocalPlanner(surroundings, random);
    this.target = this.basis = this.planned = restAfter(flight);
  }

  /** Takes a new target. What is committed stays, for as long as the new target agrees with the old. */
  setTarget(target: Target, now: number, isContinued: boolean): void {
    const old = this.target.trajectory;
    const { trajectory } = target;
    if (!isContinued) this.follows = -Infinity;
    // On a streamed target, progress along the path carries over. On any other target it starts again.
    if (!isContinued || distance(old.positionAt(this.progress), trajectory.positionAt(this.progress)) > 1)
      this.progress = trajectory.start;
    if (target.final || this.target.final) this.stuck = undefined;
    this.target = target;
    this.staleFrom = this.firstDisagreement(now);
  }

  /** When the committed move stops being what the present target would have asked for. */
  private firstDisagreement(now: number): number {
    const { basis, target } = this;
    if (basis === target) return Infinity;
    const until = Math.min(this.follows, Math.max(basis.trajectory.end, target.trajectory.end), now + 120);
    const agrees = (time: number): boolean =>
      distance(basis.trajectory.positionAt(time), target.trajectory.positionAt(time)) < 0.02;
    let time = Math.max(now, target.trajectory.start);
    while (time < until && agrees(time)) time += 0.25;
    return time < until || this.follows === Infinity ? time - 0.5 : Infinity;
  }

  /** Makes the end of the committed flight the target. */
  hold(flight: Trajectory): void {
    this.target = this.basis = this.planned = restAfter(flight);
    this.follows = this.staleFrom = Infinity;
    this.stuck = undefined;
  }

  isAtDeadEnd(now: number): boolean {
    return this.stuck?.isDeadEnd === true && hasTimedOut("deadEnd", this.stuck.since, now);
  }

  /** Which way to point the scanner: where it is going, or where it has yet to see. */
  facing(flight: Trajectory, time: number): number | undefined {
    const here = flight.positionAt(time);
    const ahead = flight.positionAt(time + 1.5);
    if (planarDistance(here, ahead) > 0.3) return yawBetween(here, ahead);
    if (!this.stuck || this.isAtDeadEnd(time)) return undefined;
    return yawBetween(here, this.stuck.lookAt) + LOOK_AROUND_RATE * Math.max(0, time - this.stuck.since - 3);
  }

  next(plan: FlightPlan, now: number, lead: number): Attempt | undefined {
    const { surroundings, target } = this;
    const earliest = now + lead;
    const isLanding = plan.landing !== undefined && plan.landing.start < earliest;
    const current = flownAt(plan, earliest);
    const inDanger = this.collisionMonitor.isInDanger(current, now);
    const rate = surroundings.perception?.sensor.replanRate;
    const isPeriodic =
      rate !== undefined &&
      now >= this.plannedAt + 1 / rate - 1e-6 &&
      (this.follows < Infinity || current.end > earliest);
    const notice = surroundings.perception
      ? lead + NOTICE
      : Math.max(lead + NOTICE, target.horizon * (1 - EXTEND_AFTER));
    const isDue = inDanger || isPeriodic || isLanding || Math.min(this.follows, this.staleFrom) < now + notice;
    if (!isDue || (now < this.pausedUntil && !isPeriodic)) return undefined;

    // What a sensor has shown since the last plan is best acted on early, while the turn for it is still gentle.
    const atOnce = inDanger || isLanding || surroundings.perception !== undefined;
    const preferred = atOnce ? earliest : Math.min(this.follows, this.staleFrom, plan.landing?.start ?? Infinity);
    const start = Math.max(earliest, preferred, target.trajectory.start);
    const state = flownAt(plan, start).stateAt(start);
    this.advance(state.position, start);
    const isCurrent = (blocker: Blocker): boolean =>
      now < blocker.learnt + (surroundings.isStaying(blocker) ? STANDING_LIFE : BLOCKER_LIFE + lead);
    surroundings.blockers = [
      ...surroundings.blockers.filter(isCurrent),
      ...this.collisionMonitor.alerts.filter(isCurrent),
    ];
    this.plans++;
    this.plannedAt = now;
    this.planned = target;
    const isOnCourse =
      this.isDetour &&
      !inDanger &&
      rate === undefined &&
      current.end > start + 0.5 &&
      this.staleFrom > this.follows &&
      surroundings.blockers.length === 0;
    const boundFor = isOnCourse ? { point: current.endPosition, slowsAt: this.follows } : undefined;
    const {
      move,
      lookAt,
      canWait,
      isDeadEnd = false,
    } = this.planner.plan({ now, start, state, target, progress: this.progress, boundFor });
    // A step this short means that the path leads into space behind the vehicle, which it has not seen. It turns to
    // look first.
    const step = move ? planarDistance(move.trajectory.endPosition, state.position) : 0;
    const looksFirst =
      surroundings.perception &&
      move &&
      move.follows < Infinity &&
      current.end < start &&
      step > 0.05 &&
      step < SHORT_STEP &&
      !inDanger &&
      now < (this.stuck?.since ?? now) + 2;
    if (looksFirst) this.stuck ??= { since: now, lookAt: move.trajectory.endPosition, isDeadEnd: false };
    else if (move) {
      this.stuck = undefined;
      return move;
    }
    const evasion = inDanger
      ? evade(surroundings, { state, start, limits: surroundings.type.limits, neighbours: surroundings.blockers })
      : undefined;
    if (evasion?.isClear) return { trajectory: evasion.trajectory, follows: evasion.trajectory.end };

    if (lookAt && !looksFirst && current.end < start)
      this.stuck = { since: this.stuck?.isDeadEnd === isDeadEnd ? this.stuck.since : now, lookAt, isDeadEnd };
    // With nothing to gain now, there is no hurry until the move is about to slow.
    this.pausedUntil =
      now +
      (this.isAtDeadEnd(now) ? 3 : canWait ? Math.min(0.5, this.follows - start - 0.2) : retryPause(start - earliest));
    surroundings.forgetPassing();
    return undefined;
  }

  onGrant({ follows, isTracking }: Move, now: number): void {
    this.isDetour = !isTracking;
    this.follows = follows;
    this.basis = this.planned;
    this.staleFrom = this.firstDisagreement(now);
    this.collisionMonitor.reset();
    // Whoever cut the move short may have moved on by the next attempt.
    const wasCutShort = follows < Infinity && this.surroundings.blockers.length > 0;
    this.surroundings.forgetPassing();
    this.pausedUntil =
      now + (wasCutShort ? retryPause(follows - now - 2) : Math.min(0.8, Math.max(0.19, follows - now - 0.7)));
  }

  onRefusal(_attempt: Attempt, { reason, blockers, obstacles = [] }: Refusal, now: number): void {
    this.surroundings.learn(decodeBlockers(blockers, now));
    this.surroundings.chart(obstacles);
    if (reason !== "traffic" || blockers.length === 0) this.pausedUntil = now + (obstacles.length > 0 ? 0.05 : 0.3);
  }

  /**
   * A move to fly at once, without a grant: an evasion or, while the ledger still holds `reserved`, the way back to it.
   */
  emergency(plan: FlightPlan, reserved: Trajectory | undefined, now: number, lead: number): Trajectory | undefined {
    const { collisionMonitor } = this;
    if (!collisionMonitor.canEvade(plan, now)) return undefined;
    if (!collisionMonitor.isUrgent(plan.flight, now, lead))
      return reserved && collisionMonitor.wayBack(plan.flight, reserved, now);
    const evasion = collisionMonitor.findEvasion(plan.flight, now);
    if (evasion) this.onGrant({ trajectory: evasion, follows: evasion.end }, now);
    return evasion;
  }

  /** Moves `progress` on to the point of the target nearest the vehicle, without skipping any of its path. */
  private advance(position: Vec3, start: number): void {
    const { trajectory } = this.target;
    const last = Math.min(start, trajectory.end);
    let time = Math.min(last, Math.max(this.progress, trajectory.start));
    let nearest = distance(position, trajectory.positionAt(time));
    this.progress = time;
    for (let searched = 0; time < last && searched < 45; ) {
      const next = Math.min(last, time + 0.2);
      const point = trajectory.positionAt(next);
      searched += distance(trajectory.positionAt(time), point);
      time = next;
      if (distance(position, point) > nearest + 0.05) continue;
      nearest = Math.min(nearest, distance(position, point));
      this.progress = time;
    }
  }
}
