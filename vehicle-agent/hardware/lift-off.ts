import { GROUND_LEVEL, type Trajectory } from "../../shared/trajectory/trajectory.ts";

const STEP = 0.04;

/** Seconds from `time` until a trajectory is off the ground: 0 if it is, and Infinity if not within `horizon`. */
export function timeToLiftOff(trajectory: Trajectory, time: number, horizon: number): number {
  for (let wait = 0; wait <= horizon; wait += STEP) {
    if (trajectory.positionAt(Math.max(trajectory.start, time + wait))[2] >= GROUND_LEVEL) return wait;
    if (time + wait > trajectory.end) break;
  }
  return Infinity;
}
