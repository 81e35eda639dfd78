import { atHeight, type Vec3 } from "../geometry/vector.ts";
import { splice } from "../trajectory/editing.ts";
import type { Envelope } from "../trajectory/envelope.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import { planMove, slowsAt, straightMove } from "./move.ts";

/** The height, in metres, below which a landing keeps to its touchdown speed. */
const FINAL_APPROACH = 2;

/** Straight down from a hover to the ground, starting at time 0. The last metres are flown at `touchdown` m/s, if that is given. */
export function descentFrom(hover: Vec3, limits: Envelope, touchdown = limits.descent): Trajectory {
  const ground = atHeight(hover, 0);
  const slow = { ...limits, descent: Math.min(limits.descent, touchdown) };
  if (touchdown >= limits.descent || hover[2] <= 1.5 * FINAL_APPROACH) return straightMove(hover, ground, slow);
  const fast = straightMove(hover, atHeight(hover, FINAL_APPROACH), limits);
  const brakesAt = slowsAt(fast);
  return splice([fast, planMove(fast.stateAt(brakesAt), ground, slow).delayed(brakesAt)]);
}
