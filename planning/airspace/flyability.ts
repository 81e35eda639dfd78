import { toRadians } from "../../shared/geometry/angle.ts";
import { cross, hypot, norm } from "../../shared/geometry/vector.ts";
import { isContinuous } from "../../shared/trajectory/continuity.ts";
import { brokenLimit, envelopeOf } from "../../shared/trajectory/envelope.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import {
  type FixedWingType,
  isNonHolonomicType,
  type NonHolonomicType,
  type VehicleType,
} from "../../shared/vehicle/vehicle-type.ts";
import { isWithinAgility } from "./agility.ts";

/** The share by which a limit may be passed, for rounding and for arcs written as cubics. */
const SLACK = 2e-3;
/** No trajectory lasts longer than this many seconds, which bounds the work that one proposal can cause. */
const MAX_DURATION = 86_400;
/** What an agile fixed-wing's manoeuvres reach, beyond its trims: m/s up or down, and m/s². */
const [AGILE_CLIMB, AGILE_ACCELERATION] = [3.5, 22];
/** The share by which cubics that approximate a curve may exceed its speed or its curvature. */
const CURVE_SLACK = 0.03;

/**
 * Whether a vehicle can follow a trajectory at all, which its error margin assumes. `raise` multiplies its acceleration
 * limit, and `raiseJerk` its jerk limit.
 */
export function isFlyable(type: VehicleType, trajectory: Trajectory, raise = 1, raiseJerk = raise): boolean {
  if (isNonHolonomicType(type))
    return trajectory.duration <= MAX_DURATION && isContinuous(trajectory) && isFlyableNonHolonomic(type, trajectory);
  const { acceleration, jerk } = type.kind === "multirotor" ? type.limits : { acceleration: Infinity, jerk: Infinity };
  if (trajectory.duration > MAX_DURATION || !isContinuous(trajectory)) return false;
  if ((trajectory.tail.kind === "loiter") !== (type.kind === "fixed-wing")) return false;
  if (
    brokenLimit(
      envelopeOf(trajectory),
      { ...type.limits, acceleration: raise * acceleration, jerk: raiseJerk * jerk },
      SLACK,
    )
  )
    return type.kind === "multirotor" && isWithinAgility(type, trajectory, SLACK);
  return type.kind === "multirotor" || staysAirborne(type, trajectory);
}

function staysAirborne({ limits }: FixedWingType, trajectory: Trajectory): boolean {
  const { times } = trajectory;
  return times.every((time, i) =>
    [time, (time + (times[i + 1] ?? time)) / 2].every((moment) => {
      const { velocity, acceleration } = trajectory.stateAt(moment);
      const speed = hypot(velocity[0], velocity[1]);
      const turnRate = Math.abs(velocity[0] * acceleration[1] - velocity[1] * acceleration[0]) / speed ** 2;
      return speed >= limits.minSpeed * (1 - SLACK) && turnRate <= toRadians(limits.turnRate) * (1 + SLACK);
    }),
  );
}

function isFlyableNonHolonomic(type: NonHolonomicType, trajectory: Trajectory): boolean {
  const { times, tail } = trajectory;
  const { speed } = type.limits;
  const agility =
    type.kind === "slender"
      ? type.limits
      : { speed, climb: AGILE_CLIMB, descent: AGILE_CLIMB, acceleration: AGILE_ACCELERATION };
  if (tail.kind !== "hover" || brokenLimit(envelopeOf(trajectory), { ...agility, jerk: Infinity }, CURVE_SLACK))
    return false;
  if (type.kind !== "slender") return true;
  return times.every((time, i) => {
    const { velocity, acceleration } = trajectory.stateAt((time + (times[i + 1] ?? time)) / 2);
    const pace = norm(velocity);
    const allowed = pace ** 2 / type.limits.turnRadius;
    return norm(cross(velocity, acceleration)) <= pace * (allowed + CURVE_SLACK * type.limits.acceleration) + 1e-5;
  });
}
