import { yawBetween } from "../geometry/angle.ts";
import { planarDistance, type Vec3 } from "../geometry/vector.ts";
import { splice } from "../trajectory/editing.ts";
import type { Envelope } from "../trajectory/envelope.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import { planMove } from "./move.ts";

/** At `start`, from any state, the vehicle begins a move to a hover at `to`, no faster than `speed`. */
export interface Leg {
  start: number;
  to: Vec3;
  speed: number;
  /** Limits climb and descent to less than the vehicle's own limits. */
  verticalSpeed?: number;
}

/** The move for one leg, out of the trajectory `before`, along the line from the previous leg's end if there is one. */
export function flyLeg(before: Trajectory, leg: Leg, previous: Vec3 | undefined, limits: Envelope): Trajectory {
  const alongYaw = previous && planarDistance(previous, leg.to) > 1e-6 ? yawBetween(previous, leg.to) : undefined;
  const capped = { ...limits, speed: Math.min(limits.speed, leg.speed) };
  if (leg.verticalSpeed !== undefined) {
    capped.climb = Math.min(limits.climb, leg.verticalSpeed);
    capped.descent = Math.min(limits.descent, leg.verticalSpeed);
  }
  return planMove(before.stateAt(leg.start), leg.to, capped, { alongYaw }).delayed(leg.start);
}

/** The trajectory of a timed route, which leaves `current` at the start of the first leg. */
export function flyLegs(current: Trajectory, legs: Leg[], limits: Envelope): Trajectory {
  const moves: Trajectory[] = [];
  for (const [i, leg] of legs.entries()) moves.push(flyLeg(moves[i - 1] ?? current, leg, legs[i - 1]?.to, limits));
  return splice(moves);
}
