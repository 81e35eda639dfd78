import type { Refusal } from "../../shared/protocol/messages.ts";
import type { Effects } from "../../shared/show/effects.ts";
import type { FlightPlan } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Performance } from "./show-part.ts";

/** With the time that they count from. */
export type TimedEffects = Effects & { start: number };

/** A trajectory to ask for. */
export interface Attempt {
  trajectory: Trajectory;
  /** When it starts to brake short of what the order wants, or Infinity if it goes all the way. */
  follows: number;
  /** Set if it is a part of a show, which is asked for by name. */
  performance?: Performance;
  effects?: TimedEffects;
  /** From when to when an aircraft must be on edge. If left out, that stays as it is. */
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
