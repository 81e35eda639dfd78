import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Claim } from "../airspace/airspace-index.ts";
import type { Vehicle } from "../scenario/scenario.ts";
import type { Routine } from "./routine.ts";
import type { Plan, Trip } from "./timetable.ts";

/**
 * `waiting` for a route, `ordered` until the ledger has granted it to its end, `underway`, then `arrived`.
 * A job that can never be done is `abandoned`.
 */
export type JobPhase = "waiting" | "ordered" | "underway" | "arrived" | "abandoned";

export interface Errand extends Pick<Trip, "flyBy" | "isExact"> {
  /** Arrive exactly then. At Infinity, wait beside the goal. */
  arriveAt?: number;
  /** If the goal proves unreachable, stop as near as possible and go on, rather than fail the mission. */
  isOptional?: boolean;
  /** The goal is wherever a multirotor can first stop and stay. */
  halts?: boolean;
  /** Get there by flying this, from its start. It is unset once it has been flown. */
  routine?: Routine;
}

/** One vehicle's errand to one goal. */
export interface Job extends Errand {
  readonly vehicle: Vehicle;
  readonly goal: Vec3;
  phase: JobPhase;
  /** When its trajectory first brought it to the goal. */
  arrivedAt?: number;
  /** Whether `arriveAt` has proved impossible. */
  tooLate: boolean;
  /** The latest order, and whether it leads to a refuge rather than to the goal. */
  order?: { number: number; plan: Plan; toRefuge: boolean };
  /** Whether the vehicle is at, or bound for, a refuge. */
  sheltered: boolean;
  intent?: Claim;
  goalClaim: Claim;
  retryAt: number;
  followedAt: number;
  /** Set while no route is free: since when, and who stands on the `path` that it wants. */
  blocked?: { since: number; by: Vehicle[]; path: Vec3[] };
  /** The job that this one is making way for. */
  yieldsTo?: Job;
  /** Whether it stays in its refuge afterwards, because the other needs its goal. */
  givesUpGoal?: boolean;
  /** The line that others must clear before it can do so. */
  escape?: Vec3[];
  /** For a vehicle that finds its own way: how often it has met a dead end, or stalled. */
  setbacks: number;
}

/** Every field is set, so that all jobs have one shape, which makes a pass over a thousand several times faster. */
export function newJob(vehicle: Vehicle, goal: Vec3, errand: Errand, goalClaim: Claim, sheltered: boolean): Job {
  const { flyBy, isExact, arriveAt, isOptional, halts, routine } = errand;
  return {
    vehicle,
    goal,
    flyBy,
    isExact,
    arriveAt,
    isOptional,
    halts,
    routine,
    goalClaim,
    sheltered,
    phase: "waiting",
    tooLate: false,
    retryAt: -Infinity,
    followedAt: -Infinity,
    setbacks: 0,
    arrivedAt: undefined,
    order: undefined,
    intent: undefined,
    blocked: undefined,
    yieldsTo: undefined,
    givesUpGoal: undefined,
    escape: undefined,
  };
}
