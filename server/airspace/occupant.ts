import type { Vec3 } from "../../shared/geometry/vector.ts";
import { isSteeredType, type VehicleType } from "../../shared/vehicle-type.ts";
import type { Berth } from "../world/world.ts";

/** A vehicle, as far as the airspace is concerned. */
export interface Occupant<Type extends VehicleType = VehicleType> extends Berth {
  id: string;
  type: Type;
  /** Where it starts. */
  position?: Vec3;
}

/** Planners keep this much further off than the ledger asks, in metres, so that rounding never costs a refusal. */
export const PLANNING_SLACK = 0.01;

export function planningBerth({ clearance, margin, edgeClearance, profile }: Berth): Berth {
  return { clearance: clearance + PLANNING_SLACK, margin: margin + PLANNING_SLACK, edgeClearance, profile };
}

/** The planning berth of whichever needs the most room. */
export const widestBerth = (berths: Berth[]): Berth =>
  planningBerth({ ...berths.reduce((a, b) => (b.clearance > a.clearance ? b : a)), profile: undefined });

/** How far apart two trajectories must stay for the two real vehicles to keep `separation`. */
export const requiredDistance = (separation: number, a: Berth, b: Berth): number => separation + a.margin + b.margin;

/** Whether it finds its own way with a sensor. In a surveyed world no vehicle does. */
export const canSee = ({ type }: Occupant): boolean => type.kind === "multirotor" && type.sensor !== undefined;

/** Whether it is only told where to go, and so keeps no timetable. */
export const findsOwnWay = (occupant: Occupant): boolean => canSee(occupant) || isSteeredType(occupant.type);
