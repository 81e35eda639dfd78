import { distance, subtract, unit, type Vec3 } from "../geometry/vector.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import type { NonHolonomicType } from "../vehicle/vehicle-type.ts";
import { AgileSteering } from "./agile-steering.ts";
import { SlenderSteering } from "./slender-steering.ts";
import type { Pose, SteeringFunction } from "./steering.ts";

export const steeringFunctionFor = (type: NonHolonomicType): SteeringFunction =>
  type.kind === "slender" ? new SlenderSteering(type) : new AgileSteering(type);

/** Where a trajectory leaves a vehicle: pointing the way that it last moved, or along `nose` if it never does. */
export function restingPose(trajectory: Trajectory, nose: Vec3): Pose {
  const [before, position] = [trajectory.positionAt(trajectory.end - 0.05), trajectory.endPosition];
  return {
    position,
    heading: distance(before, position) > 1e-7 ? unit(subtract(position, before)) : nose,
    turnRate: 0,
    climb: 0,
  };
}
