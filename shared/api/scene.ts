import { Type } from "typebox";
import type { Vec2, Vec3 } from "../geometry/vector.ts";
import { CLOSED, Positive, tagged, VehicleId } from "../schema.ts";
import type { Gate } from "../world/gate.ts";
import { Obstacle } from "../world/obstacle.ts";

/** Something to keep out of. One that is `unknown` is solid, but only sensors can find it. */
export interface Feature {
  kind: "solid" | "unknown" | "zone";
  obstacle: Obstacle;
  /** Left out for one that is there from the start, or to the end. */
  from?: number;
  until?: number;
}

/** A ball that flies a straight line from the time `since`, heeding nothing. */
export interface Intrusion {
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
  /** What the safety rule assumes of it. A show by itself assumes nothing. */
  trackingError?: number;
}

/** All that it takes to draw a flight, but for where its vehicles are. Times are those of the frames that go with it. */
export interface Scene {
  name: string;
  separation: number;
  /** Polygons to stay inside. */
  fences: Vec2[][];
  ceiling?: number;
  threats: Vec2[];
  threatRadius: number;
  features: Feature[];
  intruders: Intrusion[];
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

/** What lies behind the vehicles' motion, at one moment. `vehicle` is a place in the scene's list. */
export interface Overlays {
  time: number;
  /** The moving targets of a group's members, and the next seconds of each. */
  slots: { vehicle: number; position: Vec3; velocity: Vec3; ahead: Vec3[] }[];
  /** What the ledger holds for each vehicle from now on, lost-link landings included. */
  reservations?: { vehicle: number; isLanding: boolean; points: Vec3[] }[];
  /** The fixed things that scanners have reported, at the heights from which they were seen. */
  seen?: Vec3[];
}

const { Literal } = Type;

/** What an operator can make happen in a simulation. */
export const Staging = tagged("type", [
  Type.Object({ type: Literal("fail"), vehicle: VehicleId }, CLOSED),
  Type.Object({ type: Literal("cut-link"), vehicle: VehicleId, for: Positive }, CLOSED),
  Type.Object({ type: Literal("add-obstacle"), obstacle: Obstacle }, CLOSED),
  Type.Object({ type: Literal("speed"), speed: Type.Number({ minimum: 0, maximum: 16 }) }, CLOSED),
]);
export type Staging = Type.Static<typeof Staging>;
