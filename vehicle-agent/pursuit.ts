import { distance, norm, subtract } from "../shared/geometry/vector.ts";
import { planMove, slowsAt } from "../shared/motion/move.ts";
import { remainder, splice, sum } from "../shared/trajectory/editing.ts";
import { brokenLimit, type Envelope, envelopeOf, mapEnvelope } from "../shared/trajectory/envelope.ts";
import type { State, Trajectory } from "../shared/trajectory/trajectory.ts";

/** Seconds between the moves of a chase. */
const CHASE_STEP = 1;
const MAX_CHASE_MOVES = 60;
/** The least share of each limit that is counted on for closing in. */
const LEAST_SPARE = 0.1;
/** Closing in from further than this many seconds is left to the chase, which has all of the limits to use. */
const LONGEST_LOCK = 8;

/**
 * Follows a moving target, out of `current` at `start`, until it comes to rest.
 *
 * It chases the target with moves that each end in a hover, switching before they slow. As soon as the limits allow,
 * it solves one last move in the target's own frame, which ends exactly on the target and then rides with it.
 */
export function pursue(current: Trajectory, start: number, target: Trajectory, limits: Envelope): Trajectory {
  const targetPeaks = envelopeOf(remainder(target, start));
  const spare = mapEnvelope((key) => Math.max(limits[key] - targetPeaks[key], LEAST_SPARE * limits[key]));
  const moves: Trajectory[] = [];
  for (let time = start; ; ) {
    const state = (moves.at(-1) ?? current).stateAt(time);
    const lock = lockOn(state, time, target, spare, limits);
    if (lock) return splice([...moves, lock]);

    const lookAhead = distance(state.position, target.positionAt(time)) / limits.speed + brakingTime(state, limits);
    const isLast = time + lookAhead >= target.end || moves.length === MAX_CHASE_MOVES;
    const move = planMove(state, target.positionAt(time + lookAhead), limits);
    moves.push(move.delayed(time));
    if (isLast) return splice(moves);
    time += Math.max(CHASE_STEP / 2, Math.min(CHASE_STEP, slowsAt(move)));
  }
}

const brakingTime = ({ velocity }: State, { acceleration, jerk }: Envelope): number =>
  (norm(velocity) / acceleration + acceleration / jerk) / 2 + CHASE_STEP / 2;

function lockOn(
  state: State,
  time: number,
  target: Trajectory,
  spare: Envelope,
  limits: Envelope,
): Trajectory | undefined {
  const ahead = target.stateAt(time);
  const error = {
    position: subtract(state.position, ahead.position),
    velocity: subtract(state.velocity, ahead.velocity),
    acceleration: subtract(state.acceleration, ahead.acceleration),
  };
  const ride = remainder(target, time);
  const closing = planMove(error, [0, 0, 0], spare);
  if (closing.duration > LONGEST_LOCK) return undefined;
  const lock = sum(ride, closing.delayed(time), target.tail);
  return brokenLimit(envelopeOf(lock), limits) ? undefined : lock;
}
