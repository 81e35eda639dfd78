import type { Vec3 } from "../geometry/vector.ts";
import type { Zone } from "./commands.ts";
import type { VehicleStatus } from "./mission-state.ts";

export type FleetAction = "hold" | "home" | "land";
export type VehicleAction = FleetAction | "stop-motors" | "exclude" | "remove";

/** All that operators and failsafes have asked of a flight, and that still stands. */
export interface Directives {
  /** Whether the mission waits to be authorised and started. */
  isManual: boolean;
  isAuthorised: boolean;
  /** On the fleet's clock. */
  startAt?: number;
  fleet?: FleetAction;
  /** These come before `fleet`. */
  vehicles: { id: string; action: VehicleAction }[];
  zones: Zone[];
  /** How often a new mapping to pads has been asked for. */
  mappings: number;
}

export interface ShowView {
  title: string;
  stage: "uploading" | "ready" | "countdown" | "playing" | "holding" | "ending";
  /** Seconds into the show, and its length, both with the take-off and the landing. */
  time: number;
  duration: number;
  /** How many drones are in it, and how many of those have their parts. */
  cast: number;
  uploaded: number;
}

export type FlightStage =
  | "joining"
  | "preparing"
  | "loaded"
  | "authorised"
  | "countdown"
  | "flying"
  | "holding"
  | "returning"
  | "landing"
  | "over";

export interface FlightView {
  stage: FlightStage;
  /** The fleet's clock, in Unix seconds. */
  time: number;
  directives: Directives;
  /** The vehicles that have yet to confirm what was last asked of them. */
  unacknowledged: string[];
  show?: ShowView;
}

export interface VehicleView {
  id: string;
  /** As last reported; until then, the scenario's start. */
  position: Vec3;
  velocity: Vec3;
  status: VehicleStatus | "absent" | "lost";
}

export type CheckName = "link" | "battery" | "fix" | "placement" | "clock" | "checksum" | "fence";

export interface VehicleChecks {
  id: string;
  /** Whether it takes part. The checks of a spare, or of one that is excluded, do not hold up the start. */
  flies: boolean;
  /** The drone of the show that it flies. */
  role?: string;
  checks: { name: CheckName; ok: boolean; detail: string }[];
}
