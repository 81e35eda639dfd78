import type { Claim } from "../../planning/airspace/airspace-index.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Plan, PlanRequest } from "../../planning/schedules/plan-request.ts";
import type { PrecomputedFlight } from "../../planning/schedules/precomputed-flight.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";

/**
 * `waiting` for a route, `ordered` until the ledger has granted it to its end, `underway`, then `arrived`. A goal that
 * cannot be reached is `abandoned`.
 */
export type GoalPhase = "waiting" | "ordered" | "underway" | "arrived" | "abandoned";

export interface GoalOptions extends Pick<PlanRequest, "flyBy" | "isExact"> {
  /** The exact time to arrive at. With Infinity, the vehicle waits beside the goal. */
  arriveAt?: number;
  /** If the goal proves unreachable, stop as near as possible and go on, rather than fail the mission. */
  isOptional?: boolean;
  /** The goal is wherever a multirotor can first stop and stay. */
  halts?: boolean;
  /** While the route waits for traffic, keep looking for one that leaves sooner. */
  isPressing?: boolean;
  /** Reach the goal by flying this routine from its start. It is unset once it has been flown. */
  routine?: PrecomputedFlight;
}

/** A point that one vehicle is sent to, and the dispatcher's progress in getting it there. */
export interface Goal extends GoalOptions {
  readonly vehicle: Vehicle;
  readonly point: Vec3;
  phase: GoalPhase;
  /** When its trajectory first brought it to the goal. */
  arrivedAt?: number;
  /** Whether `arriveAt` has proved impossible. */
  tooLate: boolean;
  /** The latest order, and whether it leads to a holding point rather than to the goal. */
  order?: { number: number; plan: Plan; toHoldingPoint: boolean };
  /** Whether the vehicle is at, or bound for, a holding point. */
  isHolding: boolean;
  intent?: Claim;
  goalClaim: Claim;
  retryAt: number;
  trackedAt: number;
  /** Set while no route is free: since when, and who stands on the `path` that it wants. */
  blocked?: { since: number; by: Vehicle[]; path: Vec3[] };
  /** The goal that this one is making way for. */
  yieldsTo?: Goal;
  /** Whether the vehicle stays at its holding point afterwards, because the other needs its goal. */
  givesUpGoal?: boolean;
  /** The path that others must clear before this vehicle can make way. */
  escape?: Vec3[];
  /** For a vehicle that finds its own way: how often it has met a dead end, or stalled. */
  retries: number;
}

/**
 * Sets every field, so that all goals share one hidden class. That makes a pass over a thousand several times faster.
 */
export function newGoal(
  vehicle: Vehicle,
  point: Vec3,
  options: GoalOptions,
  goalClaim: Claim,
  isHolding: boolean,
): Goal {
  const { flyBy, isExact, arriveAt, isOptional, halts, isPressing, routine } = options;
  return {
    vehicle,
    point,
    flyBy,
    isExact,
    arriveAt,
    isOptional,
    halts,
    isPressing,
    routine,
    goalClaim,
    isHolding,
    phase: "waiting",
    tooLate: false,
    retryAt: -Infinity,
    trackedAt: -Infinity,
    retries: 0,
    arrivedAt: undefined,
    order: undefined,
    intent: undefined,
    blocked: undefined,
    yieldsTo: undefined,
    givesUpGoal: undefined,
    escape: undefined,
  };
}
