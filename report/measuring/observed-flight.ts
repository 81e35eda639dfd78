import type { VehicleSample } from "../../shared/api/telemetry.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { MissionLog } from "../log/mission-log.ts";
import type { Environment } from "./environment.ts";

/** What a report is made from: a simulation, or the replay of a real flight. */
export interface ObservedFlight {
  /** On the fleet's clock. */
  readonly time: number;
  readonly coordinator: Pick<MissionLog, "state" | "subscribe">;
  readonly environment: Environment;
  readonly vehicles: readonly {
    body?: { position: Vec3; velocity: Vec3; color?: Color; battery?: number; halfWidth?: number; yaw?: number };
    trackingError: number;
    plans: number;
    /** Where it is known better than the mission state has it. */
    status?: VehicleSample["status"];
  }[];
  /** Where vehicles may put off their steps: makes one take them, or all. */
  readonly physics?: { catchUp(index: number): void; settle(): void };
  /** The vehicles that the scenario has made fail so far, by their place in its list. */
  readonly failed: ReadonlySet<number>;
  /** Those that have been taken off the field. */
  readonly absent?: ReadonlySet<number>;
  /** When it cannot be said where a vehicle was, in seconds from the start. */
  readonly unknown?: { vehicle: number; from: number; until: number; why: string }[];
  /** Why staged commands were not carried out. */
  readonly refusals: string[];
  readonly malformed: number;
}
