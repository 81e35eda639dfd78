import { yawBetween } from "../../shared/geometry/angle.ts";
import {
  add,
  atHeight,
  clamp,
  distance,
  dot,
  norm,
  pathLength,
  planarDistance,
  rotate,
  subtract,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { planBrake, planMove, planSweep, slowsAt } from "../../shared/motion/move.ts";
import { between, type Random } from "../../shared/runtime/random.ts";
import { slice, splice, sum } from "../../shared/trajectory/editing.ts";
import { brokenLimit, type Envelope, envelopeOf, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import { OPEN, type State, type Trajectory, tailAtRest } from "../../shared/trajectory/trajectory.ts";
import { MAX_MAPPED_RANGE, SLAB } from "../../shared/vehicle/vehicle-type.ts";
import { findWay, lastInSight, roomAmong } from "./safe-way.ts";
import type { Blocker, Surroundings } from "./surroundings.ts";

export interface Target {
  trajectory: Trajectory;
  /** How many seconds ahead to commit. */
  horizon: number;
  /** Whether it really comes to rest at its end. Otherwise more of it will follow. */
  final: boolean;
}

/** A move that ends in a hover. */
export interface Move {
  /** Whether it tracks the target until it brakes. */
  isTracking?: boolean;
  trajectory: Trajectory;
  /** When it starts to slow for that hover, or Infinity if the hover is the target's own. */
  follows: number;
}

export interface Situation {
  now: number;
  /** When the move will begin, and from what. */
  start: number;
  state: State;
  target: Target;
  /** The time on the target that the vehicle has got to, which is behind `start` if it is late. */
  progress: number;
  /** The end of the move in flight, if that is still good, and when it starts to slow. */
  boundFor?: { point: Vec3; slowsAt: number };
}

export interface Outcome {
  move?: Move;
  /** Where to look, if the way on has not been seen. */
  lookAt?: Vec3;
  /** Set when nothing fixed lets the vehicle any nearer to the target's end. */
  isDeadEnd?: boolean;
  /** Set when more will be in sight a little further on. */
  canWait?: boolean;
}

/** A move that tracks the target is extended by this share of its horizon at a time. */
export const EXTEND_AFTER = 0.3;
/** Seconds at the end of an unfinished target that are not to be flown. */
const LOOSE_END = 1.5;
/** Seconds between the points at which cutting a tracking move short is tried. */
const CUT_STEP = 0.4;
const MAX_CUT = 8;
/** Metres by which a new move must reach further than the one in flight, to be worth switching to early. */
const LEAST_GAIN = 2;
/** End points tried around the last point in sight. */
const SAMPLES = 5;
/** A vehicle stops waiting for another, and goes round it, this many seconds before it would have to slow. */
const GO_ROUND_NOTICE = 2;
/** With more seconds than this to spare, a vehicle queues behind one that is still at rest. */
const QUEUE_NOTICE = 2.5;
/** Metres off the target within which it is worth trying to lock on. */
const LOCK_RANGE = 6;
/** The least share of each limit that is counted on for closing in. */
const LEAST_SPARE = 0.1;
/** Closing in from further than this many seconds is left to plain moves, which have all of the limits to use. */
const LONGEST_LOCK = 7;

/** Plans one move toward a target, through what is known to be free. */
export class LocalPlanner {
  private readonly limits: Envelope;
  /** How far ahead to plan, in metres. */
  private readonly reach: number;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly random: Random,
  ) {
    this.limits = surroundings.type.limits;
    this.reach = 0.9 * Math.min(MAX_MAPPED_RANGE, surroundings.perception?.sensor.range ?? Infinity);
  }

  plan(situation: Situation): Outcome {
    const { state, start, target, now } = situation;
    const { surroundings } = this;
    surroundings.focus(
      state.position,
      this.reach + this.limits.speed * (Math.min(target.horizon, target.trajectory.end - start) + 10),
    );
    const retreat = surroundings.perception?.retreatTo;
    if (retreat !== undefined)
      return { move: this.timed(planMove(state, atHeight(state.position, retreat), this.limits), start) };

    const tracking = this.track(state, start, target, now);
    if (tracking.move) tracking.move.isTracking = true;
    if (tracking.isBest) return tracking;
    const detour = this.detour(situation);
    return detour.move || detour.canWait || !tracking.move ? detour : tracking;
  }

  /** Tracks the target for as long as that is clear. `isBest` means that leaving it would gain nothing. */
  private track(
    state: State,
    start: number,
    { trajectory: target, horizon, final }: Target,
    now: number,
  ): Outcome & { isBest?: boolean } {
    const { surroundings, limits } = this;
    const last = final ? Math.max(start, target.end) : target.end - LOOSE_END;
    // Round to a shared time grid: vehicles that all stop at the same moment keep the spacing of their targets.
    const stride = EXTEND_AFTER * horizon;
    const until = Math.min(last, Math.max(Math.floor((now + horizon) / stride) * stride, start + 1));
    if (until < start || distance(state.position, target.positionAt(start)) > LOCK_RANGE) return {};
    const lock = lockOn(state, start, until, target, limits);
    if (!lock) return {};
    const isWhole = final && lock.end >= target.end;
    const whole = isWhole ? lock.withTail(tailAtRest(target.endPosition)) : this.cut(lock, until);

    const { trouble } = surroundings.inspect(whole, start, whole.end);
    const conflict = surroundings.firstConflict(whole);
    if (!trouble && !conflict && this.keepsLimits(whole))
      return { move: { trajectory: whole, follows: isWhole ? Infinity : until }, isBest: true };

    const before = Math.min(until, trouble?.time ?? Infinity, conflict?.time ?? Infinity);
    const way = subtract(whole.endPosition, state.position);
    const isTraffic = conflict !== undefined && conflict.time <= (trouble?.time ?? Infinity);
    // A vehicle in the way will usually move on, as will a moving obstacle that passes a hover point. The edge of the
    // seen space also moves on, unless an obstacle's shadow makes it.
    const willPass = isTraffic
      ? conflict.blocker
        ? !this.mustGoRound(conflict.blocker, way, start, now)
        : norm(way) < LOCK_RANGE
      : trouble?.kind !== "solid" && distance(state.position, whole.positionAt(before)) > this.reach / 2;
    // While the vehicle ahead waits for a grant, stopping short would only put another hover in the way of those
    // behind.
    if (
      isTraffic &&
      willPass &&
      start > now + QUEUE_NOTICE &&
      (conflict.blocker?.trajectory.end ?? Infinity) < now + 0.5
    )
      return { isBest: true };
    for (
      let follows = before - CUT_STEP;
      follows > Math.max(start + CUT_STEP / 2, before - MAX_CUT);
      follows -= CUT_STEP
    ) {
      const trajectory = this.cut(lock, follows);
      if (this.isValid(trajectory, follows)) return { move: { trajectory, follows }, isBest: willPass };
    }
    return { isBest: isTraffic && willPass };
  }

  /**
   * Waiting does not help against a vehicle that comes head on, or one that is still parked when the wait would begin.
   */
  private mustGoRound(blocker: Blocker, way: Vec3, start: number, now: number): boolean {
    const theirs = subtract(blocker.trajectory.endPosition, blocker.trajectory.positionAt(now));
    const isHeadOn = norm(theirs) > 2 && dot(theirs, way) < -0.7 * norm(theirs) * norm(way);
    return isHeadOn || (this.surroundings.isStaying(blocker) && start < now + GO_ROUND_NOTICE);
  }

  private cut(tracking: Trajectory, time: number): Trajectory {
    return splice([
      slice(tracking, tracking.start, time),
      planBrake(tracking.stateAt(time), this.limits).delayed(time),
    ]);
  }

  /** Lai's planning cycle: a safe path by A*, its last point in sight, and the clearest move to a point near that. */
  private detour({ state, start, target, progress, now, boundFor }: Situation): Outcome {
    const { surroundings, limits } = this;
    const { position } = state;
    const [low, high] = surroundings.band;
    const { point: carrot, time: due } = this.carrot(position, start, target, progress);
    const isEnd = target.final && due >= target.trajectory.end;
    const isOverhead = planarDistance(position, carrot) < 1e-3;
    // The scanner covers only a band of heights, so a long climb is made in steps.
    const climb = surroundings.perception ? SLAB - surroundings.clearance - 0.1 : Infinity;
    const lowest = isOverhead ? 0 : Math.min(high, low + 0.1);
    const height = clamp(clamp(carrot[2], lowest, high), position[2] - climb, position[2] + climb);
    if (position[2] < low && !isOverhead)
      return { move: this.bestOf(state, start, [atHeight(position, height)], limits.speed) };

    const standing = surroundings.blockers.filter((blocker) => surroundings.isStaying(blocker));
    const roomAt = roomAmong(surroundings, standing);
    const straight = [position, atHeight(carrot, position[2])];
    const isStraight = isOverhead || lastInSight(surroundings, roomAt, straight) === 1;
    // Search on from the end of the move in flight, so that the plan does not flip between two equally good paths.
    const onFrom =
      !isStraight && boundFor && planarDistance(boundFor.point, carrot) > 1
        ? atHeight(boundFor.point, position[2])
        : undefined;
    const way = isStraight
      ? { points: straight, arrives: true }
      : findWay(surroundings, roomAt, onFrom ?? position, carrot);
    const points = onFrom ? [position, ...way.points] : way.points;
    const inSight = lastInSight(surroundings, roomAt, points);
    // Ignore small gains: chasing slightly nearer points would circle the obstacle for ever.
    const gain = planarDistance(position, carrot) - planarDistance(points[points.length - 1], carrot);
    const isAtLimit = !way.arrives && gain < 0.75;
    if (isAtLimit)
      return {
        lookAt: carrot,
        isDeadEnd: surroundings.blockers.length === 0 && surroundings.movers.length === 0 && target.final,
      };
    const lookAt = points[Math.min(points.length - 1, inSight + 4)];

    const aim = atHeight(points[inSight], height);
    const isLast = way.arrives && inSight === points.length - 1;
    const speed =
      due > start + 0.5 && !isEnd
        ? clamp(pathLength(points) / (due - start), 0.2 * limits.speed, limits.speed)
        : limits.speed;
    const length = distance(position, aim);
    const gainsLittle =
      boundFor !== undefined && start < boundFor.slowsAt - 0.25 && distance(aim, boundFor.point) < LEAST_GAIN;
    if (!isLast && (length < 0.3 || gainsLittle)) return { lookAt, canWait: gainsLittle };
    const yaw = yawBetween(position, aim);
    const aside = (forward: number, left: number): Vec3 => add(aim, rotate([forward, left, 0], yaw));
    const spread = Math.min(0.6, length / 4);
    const sampled = isLast
      ? []
      : Array.from({ length: SAMPLES }, () =>
          aside(between(this.random, -spread, 0), between(this.random, -spread, spread)),
        );
    // Fall back to points short of the aim or beside it. Right comes first, which separates two vehicles that meet head
    // on.
    const mayStepAside =
      surroundings.movers.length > 0 ||
      surroundings.blockers.length === 0 ||
      surroundings.blockers.some((blocker) => this.mustGoRound(blocker, subtract(aim, position), start, now));
    const fallbacks = [0, 0.3, 0.6].flatMap((back) =>
      (mayStepAside ? [0, -1, 1, -2] : [0]).map((side) => aside(-back * length, side * Math.min(2.5, length))),
    );
    const move =
      this.bestOf(state, start, [aim, ...sampled], speed) ??
      fallbacks
        .slice(1)
        .reduce<Move | undefined>((found, end) => found ?? this.bestOf(state, start, [end], speed), undefined);
    const arrives = move && isEnd && distance(move.trajectory.endPosition, carrot) < 1e-6;
    return { move: arrives ? { ...move, follows: Infinity } : move, lookAt };
  }

  /** The carrot point to head for: as far along the target's path as can be planned, but not ahead of its time. */
  private carrot(
    position: Vec3,
    start: number,
    { trajectory, horizon, final }: Target,
    progress: number,
  ): { point: Vec3; time: number } {
    const last = Math.min(final ? trajectory.end : trajectory.end - LOOSE_END, start + Math.min(horizon, 9));
    let time = Math.min(progress, last);
    const from = trajectory.positionAt(time);
    for (let flown = 0; time < last && distance(position, trajectory.positionAt(time)) < this.reach; ) {
      const next = Math.min(last, time + 0.25);
      flown += distance(trajectory.positionAt(time), trajectory.positionAt(next));
      time = next;
      // Past a sharp turn, the straight way to the carrot would leave out part of the path.
      if (flown > 4 && flown > 1.1 * distance(from, trajectory.positionAt(time)) + 0.5) break;
    }
    return { point: trajectory.positionAt(time), time };
  }

  /** Of the valid moves to these points, the one with the most room. Ties go to the first. */
  private bestOf(state: State, start: number, ends: Vec3[], speed: number): Move | undefined {
    let best: { move: Move; room: number } | undefined;
    for (const end of ends) {
      const move = this.timed(planSweep(state, end, { ...this.limits, speed }), start);
      const { room, trouble } = this.surroundings.inspect(move.trajectory, start, move.trajectory.end);
      const isBetter = !trouble && room > (best?.room ?? -Infinity) + 0.05;
      if (isBetter && this.keepsLimits(move.trajectory) && !this.surroundings.firstConflict(move.trajectory))
        best = { move, room };
      if (best && best.room > 0.4) break;
    }
    return best?.move;
  }

  private timed(move: Trajectory, start: number): Move {
    return { trajectory: move.delayed(start), follows: start + Math.max(slowsAt(move), Math.min(move.end, 0.3)) };
  }

  private isValid(trajectory: Trajectory, from: number): boolean {
    const { surroundings } = this;
    return (
      !surroundings.firstConflict(trajectory) &&
      !surroundings.inspect(trajectory, from, trajectory.end).trouble &&
      this.keepsLimits(trajectory)
    );
  }

  private keepsLimits(trajectory: Trajectory): boolean {
    return !brokenLimit(envelopeOf(trajectory), this.limits, 1e-3);
  }
}

/**
 * Solves one move in the target's moving frame, with the limits that the target leaves over. The move ends exactly on
 * the target, and then tracks it. Returns a fragment that lasts at least until `until`, unless that would break a
 * limit.
 */
function lockOn(
  state: State,
  from: number,
  until: number,
  target: Trajectory,
  limits: Envelope,
): Trajectory | undefined {
  const ahead = target.stateAt(from);
  const error = {
    position: subtract(state.position, ahead.position),
    velocity: subtract(state.velocity, ahead.velocity),
    acceleration: subtract(state.acceleration, ahead.acceleration),
  };
  const tracking = slice(target, from, until);
  const peaks = envelopeOf(tracking);
  // Using more than is left over often works too, since the closing and the target seldom peak together.
  for (const minShare of [0.5, 0]) {
    const spare = mapEnvelope((key) =>
      Math.max(limits[key] - peaks[key], Math.max(minShare, LEAST_SPARE) * limits[key]),
    );
    const closing = planMove(error, [0, 0, 0], spare).delayed(from);
    if (closing.duration > LONGEST_LOCK) return undefined;
    const lock = sum(closing.end > until ? slice(target, from, closing.end) : tracking, closing, OPEN);
    if (!brokenLimit(envelopeOf(lock), limits)) return lock;
  }
  return undefined;
}
