import { pathLength, planarDistance } from "../../shared/geometry/vector.ts";
import type { Operations } from "../missions/mission.ts";
import { homeOf, isMultirotor, type Vehicle } from "../scenario/scenario.ts";

/** Seconds allowed on the way home for the order, for traffic and for speeding up and slowing down. */
const ALLOWANCE = 10;
/** The share of its top speed that a vehicle is counted on to average. */
const PACE = 0.8;
/** No route is looked up while the battery would do for one this many times the straight line. */
const WORST_DETOUR = 4;
/** The share of a charge that is low, where nothing says how long it will last. */
const LOW = 0.2;

/** Speaks up once a vehicle's battery will only just get it home. */
export function batteryAlarm(vehicle: Vehicle, operations: Operations): string | undefined {
  const { fleet, planner, log } = operations;
  const { battery, limits } = vehicle.type;
  const { report } = fleet.contactOf(vehicle);
  if (report?.battery === undefined || log.state.vehicles[vehicle.index].withdrawn) return undefined;
  const charge = `The battery of ${vehicle.id}, at ${(100 * report.battery).toFixed(0)} %,`;
  if (!battery)
    return report.battery <= LOW && !fleet.isOnGround(vehicle)
      ? `${charge} is low. Its type has no endurance to reckon with.`
      : undefined;
  const home = homeOf(vehicle);
  const left = (report.battery - battery.reserve) * battery.endurance;
  const timeFor = (length: number): number =>
    ALLOWANCE + length / (PACE * limits.speed) + Math.abs(report.position[2] - home[2]) / limits.descent;
  const straight = planarDistance(report.position, home);
  // A vehicle on the ground uses nothing, so it is only held back once it is asked to fly.
  const isParked = report.position[2] < 0.01 && log.state.vehicles[vehicle.index].status === "arrived";
  if (isParked || left > timeFor(WORST_DETOUR * straight)) return undefined;

  const needed = timeFor(
    isMultirotor(vehicle)
      ? Math.max(straight, pathLength(planner.pathBetween(vehicle, report.position, home)))
      : 1.3 * straight,
  );
  // Each second flown away from home costs that second, and as much again to fly back.
  if (left > needed + 2 * fleet.leadFor(vehicle)) return undefined;
  return `${charge} has ${Math.max(0, left).toFixed(0)} s to give before its reserve, and the way takes ${needed.toFixed(0)} s.`;
}
