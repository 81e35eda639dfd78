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
    /** Set where the observer knows better than the mission state does. */
    status?: VehicleSample["status"];
  }[];
  /** For a simulation that steps vehicles lazily: `catchUp` brings one up to date, and `settle` all. */
  readonly physics?: { catchUp(index: number): void; settle(): void };
  /** The indexes of the vehicles that the scenario has made fail so far. */
  readonly failed: ReadonlySet<number>;
  /** The indexes of the vehicles that have been taken off the field. */
  readonly absent?: ReadonlySet<number>;
  /** Spans in which a vehicle's position is not known, in seconds from the start. */
  readonly unknown?: { vehicle: number; from: number; until: number; why: string }[];
  /** Why commands in the scenario's events were not carried out. */
  readonly refusals: string[];
  readonly malformed: number;
}
