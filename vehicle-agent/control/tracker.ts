import type { Trajectory } from "../../shared/trajectory/trajectory.ts";

/** Keeps a vehicle on a trajectory, by commanding its autopilot. */
export interface Tracker {
  /** Sets the command to hold from `time` for the next `period` seconds. */
  update(trajectory: Trajectory, time: number, period: number): void;
}
