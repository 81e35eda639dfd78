import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { slowsAt } from "../../shared/motion/move.ts";
import { flyLeg, type Leg } from "../../shared/motion/move-chain.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import { brokenLimit, type Envelope, envelopeOf } from "../../shared/trajectory/envelope.ts";
import { GROUND_LEVEL, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import { LANDING_SPEED, TAKE_OFF_SPEED } from "../../shared/vehicle/autopilot-profile.ts";

/** Legs, and the trajectory that an agent makes of them. */
export interface Chain {
  legs: Leg[];
  trajectory: Trajectory;
}

interface ChainRequest {
  before: Trajectory;
  /** When to leave `before`, in order of preference. */
  starts: number[];
  /** The end of the leg that `before` flies, if the order includes it. */
  previous?: Vec3;
  waypoints: Vec3[];
  speed: number;
  limits: Envelope;
  /** Whether it is a real vehicle, which leaves and meets the ground slowly. */
  isReal?: boolean;
  isClear(move: Trajectory): boolean;
}

/**
 * Shares of a move's braking at which to switch to the next. Later is tighter, and at 1 the vehicle stops on the
 * corner.
 */
const SWITCH_POINTS = [0, 0.2, 0.4, 0.6, 0.8];
/** Seconds spent at a stop, so that rounding cannot start the next move a hair before it. */
export const DWELL = 1e-3;

export function switchTimes(move: Trajectory, notBefore = -Infinity): number[] {
  const slows = Math.max(notBefore, slowsAt(move));
  const rolling = slows < move.end ? SWITCH_POINTS.map((share) => slows + share * (move.end - slows)) : [];
  return [...rolling, Math.max(notBefore, move.end + DWELL)];
}

/** Times a chain of moves through the waypoints, taking each corner as fast as the room around it allows. */
export function fitChain({
  before,
  starts,
  previous,
  waypoints,
  speed,
  limits,
  isReal,
  isClear,
}: ChainRequest): Chain | undefined {
  const legs: Leg[] = [];
  const moves: Trajectory[] = [];
  for (const to of waypoints) {
    const from = legs.at(-1)?.to ?? previous;
    if (legs.length > 0 && distance(from as Vec3, to) < 1e-9) continue;
    const current = moves.at(-1);
    const fitted = (current ? switchTimes(current) : starts).some((start) => {
      const leg: Leg = { start, to, speed };
      if (isReal && to[2] < GROUND_LEVEL) leg.verticalSpeed = LANDING_SPEED;
      else if (isReal && !current && before.positionAt(start)[2] < GROUND_LEVEL) leg.verticalSpeed = TAKE_OFF_SPEED;
      const move = flyLeg(current ?? before, leg, from, limits);
      if (!isClear(move) || brokenLimit(envelopeOf(move), limits)) return false;
      legs.push(leg);
      moves.push(move);
      return true;
    });
    if (!fitted) return undefined;
  }
  return { legs, trajectory: splice(moves) };
}

export function delayedChain({ legs, trajectory }: Chain, seconds: number): Chain {
  return { legs: legs.map((leg) => ({ ...leg, start: leg.start + seconds })), trajectory: trajectory.delayed(seconds) };
}
