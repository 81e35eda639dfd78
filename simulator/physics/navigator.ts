import type { Navigation } from "../../shared/vehicle-type.ts";
import type { AnyAutopilot } from "../../vehicle-agent/autopilot.ts";
import type { Instruments } from "./instruments.ts";

/** Stands between a simulated body and its agent, so that the vehicle flies on an estimate. */
export interface Navigator {
  readonly autopilot: AnyAutopilot;
  readonly instruments: Instruments;
  /** To be called after each step of the body. */
  update(): void;
}

export const fixOf = ({ gps }: Navigation, { outageUntil }: Instruments, time: number): AnyAutopilot["fix"] =>
  time < outageUntil ? "none" : gps === "rtk" ? "rtk" : "3d";
