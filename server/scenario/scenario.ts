import type { FlightCommand } from "../../shared/api/commands.ts";
import type { Intrusion } from "../../shared/api/scene.ts";
import type { Origin } from "../../shared/geography/local-frame.ts";
import { atHeight, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Failsafes, Reaction } from "../../shared/protocol/messages.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import {
  type FixedWingType,
  isSteeredType,
  type MultirotorType,
  type SteeredType,
  type VehicleType,
} from "../../shared/vehicle-type.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import type { LedgerRules } from "../airspace/airspace-ledger.ts";
import type { Occupant } from "../airspace/occupant.ts";
import type { World } from "../world/world.ts";

export interface Vehicle<Type extends VehicleType = VehicleType> extends Occupant<Type> {
  /** Its place in the scenario's list. */
  index: number;
  typeName: string;
  position: Vec3;
  yaw: number;
  /** The share of a full charge that it starts with, in a simulation. */
  battery: number;
}

export type Multirotor = Vehicle<MultirotorType>;
export type FixedWing = Vehicle<FixedWingType>;

export type Steered = Vehicle<SteeredType>;

export const isSteered = (vehicle: Vehicle): vehicle is Steered => isSteeredType(vehicle.type);
export const isMultirotor = (vehicle: Vehicle): vehicle is Multirotor => vehicle.type.kind === "multirotor";
export const isFixedWing = (vehicle: Vehicle): vehicle is FixedWing => vehicle.type.kind === "fixed-wing";

export interface Wind {
  mean: Vec3;
  /** The most that a gust adds, in m/s. */
  gust: number;
  /** Metres over which gusts differ. Without it, they are the same everywhere. */
  scale?: number;
}

/** Each way, for each message. */
export interface LinkQuality {
  latency: number;
  jitter: number;
  loss: number;
}

export interface Rules extends LedgerRules {
  /** Seconds of silence after which the mission goes on without a vehicle. */
  declareAfter: number;
  failsafes: LedgerRules["failsafes"] & Failsafes & { trackingError: Reaction };
  /** The least share of a charge, and the most metres from its start, with which a vehicle passes its checks. */
  preflight: { battery: number; placement: number };
  /** Whether plans leave the others time to stop, should the agent of a real vehicle die. */
  keepsHeadway: boolean;
  /** Reports a second from each vehicle. */
  reportRate: number;
}

export interface Step {
  /** The name of a kind of mission. */
  kind: string;
  spec: unknown;
  /** Those that it moves. */
  vehicles: Vehicle[];
}

export type ScenarioEvent =
  | { at: number; kind: "fail"; vehicle: Vehicle }
  | { at: number; kind: "linkDown" | "gpsOutage"; vehicle: Vehicle; duration: number }
  | { at: number; kind: "battery"; vehicle: Vehicle; level: number }
  | { at: number; kind: "addObstacle"; obstacle: Obstacle }
  | { at: number; kind: "addNoFlyZone"; zone: Obstacle }
  | { at: number; kind: "command"; command: FlightCommand }
  | { at: number; kind: "intruder"; intruder: Intruder }
  | { at: number; kind: "wind"; wind: Vec3; duration: number };

export type Intruder = Omit<Intrusion, "since">;

/** What a scenario says of the world and the fleet, with every default filled in. */
export interface Setting {
  rules: Rules;
  /** What the coordinator knows, and what is solid: with the obstacles that only sensors can find, and no zones. */
  world: World;
  truth: World;
  /** Where on Earth (0, 0, 0) is. */
  origin?: Origin;
  wind: Wind;
  vehicles: Vehicle[];
  /** Where it will not be flown quite as it is written. */
  notes: string[];
}

/** A scenario that has passed every check that can be made before flight. */
export interface Scenario extends Setting {
  name: string;
  seed: number;
  timeLimit: number;
  link: LinkQuality;
  /** What each vehicle does until it is told otherwise, from time 0: stand, hover or circle. */
  holdings: Trajectory[];
  steps: Step[];
  events: ScenarioEvent[];
}

/** A multirotor lands where it started. An aircraft circles there. */
export const homeOf = (vehicle: Vehicle): Vec3 =>
  isMultirotor(vehicle) ? atHeight(vehicle.position, 0) : vehicle.position;

/** For callers without types, who may give a path or a document. */
export function assertScenario(given: Scenario): void {
  if (!Array.isArray(given?.steps))
    throw new InputError("That is not a Scenario. Make one with loadScenario or parseScenario.");
}
