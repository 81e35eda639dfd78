import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { Autopilot } from "../../vehicle-agent/autopilot.ts";

/** Seconds in a step of the physics and of the control loop. */
export const PHYSICS_STEP = 0.02;

/** A simulated airframe with its inner loops. Its state is the truth that runs are judged by. */
export type Body = Autopilot & {
  readonly yaw: number;
  readonly color?: Color;
  battery?: number;
  /** Moves on to `time`, one `PHYSICS_STEP` later. */
  advance(time: number, wind: Vec3): void;
};
