import { Type } from "typebox";
import type { Vec2, Vec3 } from "../geometry/vector.ts";
import { CLOSED, Positive, tagged, VehicleId } from "../schema.ts";
import type { Gate } from "../world/gate.ts";
import { Obstacle } from "../world/obstacle.ts";

const { Literal } = Type;

/** Something to keep out of. An `unknown` feature is solid, but only sensors can find it. */
export interface Feature {
  kind: "solid" | "unknown" | "zone";
  obstacle: Obstacle;
  /** Left out if the feature is there from the start, or to the end. */
  from?: number;
  until?: number;
}

/** An intruder: a sphere that flies a straight line from the time `since`, and avoids nothing. */
export interface SceneIntruder {
  from: Vec3;
  to: Vec3;
  speed: number;
  radius: number;
  since: number;
}

export interface SceneVehicle {
  id: string;
  kind: string;
  radius: number;
  /** The tracking error that the safety rule assumes. Absent when a show is viewed without a scenario. */
  trackingError?: number;
}

/** Everything needed to draw a flight, except the vehicles' positions. Times are on the same clock as its frames. */
export interface Scene {
  name: string;
  separation: number;
  /** Polygons to stay inside. */
  fences: Vec2[][];
  ceiling?: number;
  threats: Vec2[];
  threatRadius: number;
  features: Feature[];
  intruders: SceneIntruder[];
  vehicles: SceneVehicle[];
  /** Whether the lights are part of a show, so that a vehicle may be dark on purpose. */
  hasLights: boolean;
  gates?: Gate[];
  /** What is to be painted with light. */
  strokes?: Vec3[][];
}

export interface LiveScene extends Scene {
  flight: string;
  /** The time from which the mission state counts, on the fleet's clock. */
  startsAt: number;
  /** Where the scenario has each vehicle begin. */
  starts: Vec3[];
}

/** Planning state to draw over the vehicles, at one moment. `vehicle` is an index into the scene's vehicles. */
export interface Overlays {
  time: number;
  /** The moving targets of a group's members, and the next seconds of each. */
  slots: { vehicle: number; position: Vec3; velocity: Vec3; ahead: Vec3[] }[];
  /** What the ledger holds for each vehicle from now on, lost-link landings included. */
  reservations?: { vehicle: number; isLanding: boolean; points: Vec3[] }[];
  /** The fixed things that scanners have reported, at the heights from which they were seen. */
  seen?: Vec3[];
}

/** An event that an operator can inject into a simulation. */
export const InjectedEvent = tagged("type", [
  Type.Object({ type: Literal("fail"), vehicle: VehicleId }, CLOSED),
  Type.Object({ type: Literal("cut-link"), vehicle: VehicleId, for: Positive }, CLOSED),
  Type.Object({ type: Literal("add-obstacle"), obstacle: Obstacle }, CLOSED),
  Type.Object({ type: Literal("speed"), speed: Type.Number({ minimum: 0, maximum: 16 }) }, CLOSED),
]);
export type InjectedEvent = Type.Static<typeof InjectedEvent>;
