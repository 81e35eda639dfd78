import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { AnyAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";

/** A simulated airframe with its inner loops. Its state is the ground truth that runs are judged by. */
export type Body = AnyAutopilot & {
  readonly yaw: number;
  readonly color?: Color;
  battery?: number;
  /** Its present half-width, if that can be less than its radius. */
  readonly halfWidth?: number;
  /** Its power draw relative to a hover. 1 if left out. */
  readonly load?: number;
  /** Moves on to `time`, one `PHYSICS_STEP` later. */
  advance(time: number, wind: Vec3): void;
};
