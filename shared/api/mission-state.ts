import type { Vec3 } from "../geometry/vector.ts";

export type MissionPhase = "waiting" | "running" | "done" | "failed" | "aborted";
export type VehicleStatus = "waiting" | "flying" | "arrived" | "stuck" | "grounded";

export interface PlannedRoute {
  /** How it was found. */
  method: string;
  points: Vec3[];
  departure: number;
  arrival: number;
}

export interface Decision {
  time: number;
  vehicle?: string;
  text: string;
}

/** Everything about the mission that changes only now and then. Times are seconds from its start. */
export interface MissionState {
  phase: MissionPhase;
  steps: { kind: string; start: number; end?: number }[];
  vehicles: {
    id: string;
    status: VehicleStatus;
    lost: boolean;
    withdrawn: boolean;
    /** Whether it has been told to hold. */
    held: boolean;
    goal?: Vec3;
    route?: PlannedRoute;
    replans: number;
  }[];
  decisions: Decision[];
  /** Why the mission did not do all that it should. */
  failures: string[];
  /** What it had to leave out, without failing. */
  shortfalls: string[];
}
