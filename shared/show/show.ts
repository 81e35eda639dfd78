import type { Vec2, Vec3 } from "../geometry/vector.ts";
import { lastAtOrBefore } from "../search/last-at-or-before.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";

/** In metres and seconds. A limit that is left out is not checked. */
export interface ShowLimits {
  minDistance?: number;
  /** Between drones on their pads. */
  groundDistance?: number;
  /** How many times `minDistance` to keep above and below a drone in the air. */
  downwash?: number;
  speed?: number;
  climb?: number;
  descent?: number;
  acceleration?: number;
  verticalAcceleration?: number;
  /** Level and vertical, each. */
  jerk?: number;
  /** In degrees a second. */
  yawRate?: number;
  /** The fastest descent in the last metre. */
  landingSpeed?: number;
  ceiling?: number;
  /** The least height from the first scene to the last. */
  floor?: number;
  /** The height of the ground. It is always checked, by default at 0 or at the lowest pad. */
  ground?: number;
}

/** The limits that may be below 0. */
export const SIGNED_LIMITS: (keyof ShowLimits)[] = ["floor", "ground"];

/** A view toward +y. `pitch` is in radians, above the level. */
export interface ShowCamera {
  position: Vec3;
  pitch: number;
}

/** Seconds, and degrees clockwise from +x. Yaw is interpolated linearly between setpoints, with no wrapping. */
export type YawSetpoint = [number, number];

export interface ShowDrone {
  name: string;
  /** Begins at time 0. */
  trajectory: Trajectory;
  /** Bytecode. Without any, the drone is white. */
  lights?: Uint8Array;
  yaw?: YawSetpoint[];
  /** Its pad, where the file names one. */
  home?: Vec3;
  /** Fields of a `.skyc` that Volery passes through without interpreting them. */
  carried?: { entry: object; settings: object; trajectory: object };
}

export interface Show {
  title: string;
  drones: ShowDrone[];
  limits: ShowLimits;
  fence: { isInclusion: boolean; points: Vec2[] }[];
  /** Labels for moments, in a show that Volery built. The cues of a loaded file stay in `carried`. */
  cues?: { time: number; name: string }[];
  /** When the first scene starts and the last ends, where that is known. */
  scenes?: [number, number];
  /** Whether it was read from `.skyb` files, whose take-off and landing the drones' firmware flies by itself. */
  isForFirmware?: boolean;
  /** Faults of its files that do not keep it from flying. */
  notes?: string[];
  /** Where a viewer should open a show that Volery built. */
  camera?: ShowCamera;
  /** The rest of a `.skyc`'s document, with its references resolved. */
  carried?: Record<string, unknown>;
}

export const durationOf = ({ drones }: Show): number =>
  drones.reduce((latest, { trajectory }) => Math.max(latest, trajectory.end), 0);

export function yawAt(setpoints: YawSetpoint[] | undefined, time: number): number {
  if (!setpoints?.length) return 0;
  const low = lastAtOrBefore(setpoints.length, (index) => setpoints[index][0], time);
  const [[from, yaw], [until, next] = [Infinity, yaw]] = setpoints.slice(low, low + 2);
  return time <= from ? yaw : yaw + ((next - yaw) * (time - from)) / (until - from);
}
