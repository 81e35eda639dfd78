import { atHeight, type Vec3 } from "../../shared/geometry/vector.ts";
import {
  type FixedWingType,
  isNonHolonomicType,
  type MultirotorType,
  type NonHolonomicType,
  type VehicleType,
} from "../../shared/vehicle/vehicle-type.ts";
import type { Clearances } from "../world/world.ts";

/** A vehicle, as far as the airspace is concerned. */
export interface Occupant<Type extends VehicleType = VehicleType> extends Clearances {
  id: string;
  type: Type;
  /** Where it starts. */
  position?: Vec3;
}

/** Planners keep this much further off than the ledger asks, in metres, so that rounding never costs a refusal. */
export const PLANNING_SLACK = 0.01;

export function planningClearances({ clearance, margin, edgeClearance, profile }: Clearances): Clearances {
  return { clearance: clearance + PLANNING_SLACK, margin: margin + PLANNING_SLACK, edgeClearance, profile };
}

/** The planning clearances of the vehicle that needs the most room. */
export const widestClearances = (vehicles: Clearances[]): Clearances =>
  planningClearances({ ...vehicles.reduce((a, b) => (b.clearance > a.clearance ? b : a)), profile: undefined });

/** How far apart two trajectories must stay for the two real vehicles to keep `separation`. */
export const requiredDistance = (separation: number, a: Clearances, b: Clearances): number =>
  separation + a.margin + b.margin;

/** Whether it is a sensing vehicle. In a surveyed world no vehicle is. */
export const isSensingVehicle = ({ type }: Occupant): boolean =>
  type.kind === "multirotor" && type.sensor !== undefined;

/** Whether it plans on board. Such a vehicle is told only its goal, and has no timed route. */
export const plansOnBoard = (occupant: Occupant): boolean =>
  isSensingVehicle(occupant) || isNonHolonomicType(occupant.type);

export interface Vehicle<Type extends VehicleType = VehicleType> extends Occupant<Type> {
  /** Its index in the scenario's list. */
  index: number;
  typeName: string;
  position: Vec3;
  yaw: number;
  /** The share of a full charge that it starts with, in a simulation. */
  battery: number;
}

export type Multirotor = Vehicle<MultirotorType>;
export type FixedWing = Vehicle<FixedWingType>;

export type NonHolonomic = Vehicle<NonHolonomicType>;

export const isNonHolonomic = (vehicle: Vehicle): vehicle is NonHolonomic => isNonHolonomicType(vehicle.type);
export const isMultirotor = (vehicle: Vehicle): vehicle is Multirotor => vehicle.type.kind === "multirotor";
export const isFixedWing = (vehicle: Vehicle): vehicle is FixedWing => vehicle.type.kind === "fixed-wing";

/** A multirotor lands where it started. A fixed-wing circles there. */
export const homeOf = (vehicle: Vehicle): Vec3 =>
  isMultirotor(vehicle) ? atHeight(vehicle.position, 0) : vehicle.position;
