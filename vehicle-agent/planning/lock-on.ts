import { subtract } from "../../shared/geometry/vector.ts";
import { planMove } from "../../shared/motion/move.ts";
import { slice, sum } from "../../shared/trajectory/editing.ts";
import { brokenLimit, type Envelope, envelopeOf, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import { OPEN, type State, type Trajectory } from "../../shared/trajectory/trajectory.ts";

/** The least share of each limit that is counted on for closing in. */
const LEAST_SPARE = 0.1;
/** Closing in from further than this many seconds is left to plain moves, which have all of the limits to use. */
const LONGEST_LOCK = 7;

/**
 * Solves one move in a target's own frame, with the limits that the target leaves over. It ends exactly on the target,
 * and then rides with it. Returns a fragment that lasts at least until `until`, unless that would break a limit.
 */
export function lockOn(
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
  const ride = slice(target, from, until);
  const peaks = envelopeOf(ride);
  // Using more than is left over often works too, since the closing and the target seldom peak together.
  for (const boldness of [0.5, 0]) {
    const spare = mapEnvelope((key) =>
      Math.max(limits[key] - peaks[key], Math.max(boldness, LEAST_SPARE) * limits[key]),
    );
    const closing = planMove(error, [0, 0, 0], spare).delayed(from);
    if (closing.duration > LONGEST_LOCK) return undefined;
    const lock = sum(closing.end > until ? slice(target, from, closing.end) : ride, closing, OPEN);
    if (!brokenLimit(envelopeOf(lock), limits)) return lock;
  }
  return undefined;
}
