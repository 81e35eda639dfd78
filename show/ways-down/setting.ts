import type { Clearances, World } from "../../planning/world/world.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";

export interface WaysDownSetting {
  limits: Envelope;
  /** The speed of the last metres of a landing, in m/s. */
  touchdown?: number;
  /** Metres to keep between any two drones. */
  distance: number;
  /** The least height of sideways travel, in metres. */
  lowestCrossing: number;
  world: World;
  clearances: Clearances;
  /** Vehicles that stay where they are. */
  parked: Vec3[];
  /** The most seconds of show time from one exit to the next. */
  interval: number;
}

/** Metres by which a pair may be under `distance`. A show's own proof allows half of this for rounding. */
export const ROUNDING = 2e-6;

export const toCentimetres = (metres: number): number => Math.round(100 * metres) / 100;
export const upToCentimetres = (metres: number): number => Math.ceil(100 * metres) / 100;
