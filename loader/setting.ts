import type { Vehicle } from "../planning/airspace/vehicle.ts";
import type { Wind } from "../planning/world/wind.ts";
import type { World } from "../planning/world/world.ts";
import type { Origin } from "../shared/geography/local-frame.ts";
import type { Failsafes, Reaction } from "../shared/protocol/messages.ts";

export interface LedgerRules {
  separation: number;
  clockError: number;
  /** Seconds of silence before a vehicle lands by itself. */
  landAfter: number;
  failsafes?: { lostLink: "land" | "home" | "hover" };
}

export interface Rules extends LedgerRules {
  /** Seconds of silence after which the mission goes on without a vehicle. */
  declareAfter: number;
  failsafes: LedgerRules["failsafes"] & Failsafes & { trackingError: Reaction };
  /**
   * The least share of a charge, and the most metres from its start, with which a vehicle passes its checks. If `mixed`,
   * real and simulated vehicles may fly together.
   */
  preflight: { battery: number; placement: number; mixed?: boolean };
  /** Whether plans leave the others time to stop, should the agent of a real vehicle die. */
  keepsHeadway: boolean;
  /** Reports a second from each vehicle. */
  reportRate: number;
}

/** What a scenario says of the world and the fleet, with every default filled in. */
export interface Setting {
  rules: Rules;
  /** `world` is what the coordinator knows. `truth` is what is solid: it includes unknown obstacles, and no no-fly zones. */
  world: World;
  truth: World;
  /** Where on Earth (0, 0, 0) is. */
  origin?: Origin;
  wind: Wind;
  vehicles: Vehicle[];
  /** Warnings about anything that will not be flown exactly as written. */
  notes: string[];
}
