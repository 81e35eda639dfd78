import { splice } from "./editing.ts";
import type { Trajectory } from "./trajectory.ts";

/** What a vehicle is committed to: a flight, and the landing that follows unless a later grant replaces it. */
export interface FlightPlan {
  flight: Trajectory;
  landing?: Trajectory;
}

/** The trajectory that a proposal must leave from, if it switches at `time`. */
export function flownAt({ flight, landing }: FlightPlan, time: number): Trajectory {
  return landing && time > landing.start ? splice([flight, landing]) : flight;
}

/** The flight that results from switching to `next` at its start. History before `keepFrom` is dropped. */
export function afterSwitch(plan: FlightPlan, next: Trajectory, keepFrom: number): Trajectory {
  const current = flownAt(plan, next.start);
  return splice([current, next], Math.min(next.start, Math.max(current.start, keepFrom)));
}
