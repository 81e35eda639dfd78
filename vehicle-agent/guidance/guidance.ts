import type { Refusal } from "../../shared/protocol/messages.ts";
import type { Effects } from "../../shared/show/effects.ts";
import type { FlightPlan } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Performance } from "./show-part.ts";

/** Effects, with the time that they count from, and any at which they are cut off. */
export type TimedEffects = Effects & { start: number; until?: number };

/** A trajectory to propose. */
export interface Attempt {
  trajectory: Trajectory;
  /** When it starts to brake short of what the order asks, or Infinity if it completes the order. */
  follows: number;
  /** Set for a part of a show, which is proposed by its cue rather than sent. */
  performance?: Performance;
  effects?: TimedEffects;
  /** The intervals in which an agile fixed-wing must fly knife-edge. If left out, the current intervals stay. */
  edges?: [number, number][];
}

/** Turns an order into proposals. */
export interface Guidance {
  /** Set once it will propose nothing more. */
  readonly isSpent?: boolean;
  /** What to propose now, if anything. A new trajectory needs `lead` seconds for its grant to arrive. */
  next(plan: FlightPlan, now: number, lead: number): Attempt | undefined;
  onGrant(attempt: Attempt, now: number): void;
  onRefusal(attempt: Attempt, refusal: Refusal, now: number): void;
}
