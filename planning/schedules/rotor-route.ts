import { atHeight, clamp, type Vec3 } from "../../shared/geometry/vector.ts";
import { planningClearances, type Vehicle } from "../airspace/vehicle.ts";
import type { Route, Router } from "../routes/router.ts";
import type { World } from "../world/world.ts";
import { laneWidth } from "./plan-request.ts";

/** Metres kept from obstacles, beyond what is needed, where that costs little. */
const COMFORT = 1.2;

/** Where a climb from the ground may turn into level flight: above the floor, and above vehicles on the ground. */
export function takeOffHeight(world: World, vehicle: Vehicle, separation: number): number {
  const [low, high] = world.flightBand(planningClearances(vehicle));
  return clamp(Math.max(low + 0.5, laneWidth(separation, vehicle) + 1), low, high);
}

/** The place itself or, if it is below the floor, the point above it at take-off height. */
export function lifted(world: World, vehicle: Vehicle, place: Vec3, separation: number): Vec3 {
  return place[2] < world.flightBand(planningClearances(vehicle))[0]
    ? atHeight(place, takeOffHeight(world, vehicle, separation))
    : place;
}

/** Routes between the airborne points over `from` and `to`. An end below the floor is left or reached vertically. */
export function rotorRoutes(
  router: Router,
  vehicle: Vehicle,
  [from, to]: Vec3[],
  separation: number,
  count = 1,
): Route[] {
  const clearances = planningClearances(vehicle);
  const [low] = router.world.flightBand(clearances);
  const lift = takeOffHeight(router.world, vehicle, separation);
  const airborne = (point: Vec3, other: Vec3): Vec3 =>
    point[2] >= low ? point : atHeight(point, other[2] >= low ? Math.min(lift, other[2]) : lift);
  return router.routes(
    { from: airborne(from, to), to: airborne(to, from), clearances, comfort: clearances.clearance + COMFORT },
    count,
  );
}
