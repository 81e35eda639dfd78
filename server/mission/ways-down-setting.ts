import {
  type Multirotor,
  PLANNING_SLACK,
  requiredDistance,
  widestClearances,
} from "../../planning/airspace/vehicle.ts";
import { weakestLimits } from "../../planning/groups/course.ts";
import type { World } from "../../planning/world/world.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { LANDING_SPEED } from "../../shared/vehicle/autopilot-profile.ts";
import { columnHeight } from "../../shared/vehicle/columns.ts";
import type { WaysDownSetting } from "../../show/ways-down/plan-ways-down.ts";

/** What ways down must allow for, so that every one of these vehicles can fly any of them. */
export function waysDownSetting(
  vehicles: Multirotor[],
  separation: number,
  world: World,
  parked: Vec3[],
): Omit<WaysDownSetting, "interval"> {
  const widest = vehicles.reduce((a, b) => (b.margin > a.margin ? b : a));
  const distance = requiredDistance(separation, widest, widest) + PLANNING_SLACK / 8;
  const column = vehicles.reduce((top, { profile }) => Math.max(top, profile ? columnHeight(profile) : 0), 0);
  return {
    limits: weakestLimits(vehicles),
    touchdown: column > 0 ? LANDING_SPEED : undefined,
    distance,
    lowestCrossing: column + distance,
    world,
    clearances: widestClearances(vehicles),
    parked,
  };
}
