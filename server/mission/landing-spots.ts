import { planningClearances, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { isInOwnFence } from "../../planning/world/world.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { GROUND_LEVEL } from "../../shared/trajectory/trajectory.ts";
import type { MissionContext } from "./contract.ts";

/** The radius in metres within which bare ground is tried, when no pad is free. */
const FURTHEST = 500;

/** The nearest of `pads` that no vehicle occupies or is bound for, or else the nearest free ground. */
export function freeSpot(vehicle: Vehicle, near: Vec3, pads: Vec3[], { planner, ledger, clock }: MissionContext): Vec3 {
  const now = clock.now();
  const world = ledger.known.fullWorldOf(vehicle);
  const isFree = (spot: Vec3): boolean =>
    planner.occupantsOf(vehicle, spot, now).length === 0 &&
    planner.boundFor(vehicle, spot, now).length === 0 &&
    world.fenceDistance(spot) >= planningClearances(vehicle).clearance &&
    isInOwnFence(vehicle, spot, spot, planningClearances(vehicle).margin) &&
    !world.obstacleAlong(spot, atHeight(spot, near[2]), planningClearances(vehicle).clearance);
  let spot = pads.toSorted((a, b) => planarDistance(a, near) - planarDistance(b, near)).find(isFree);
  for (let radius = 0; !spot && radius < FURTHEST; radius = 1.1 * radius + 1)
    spot = ring(near, radius, 16)
      .map((point) => atHeight(point, 0))
      .find(isFree);
  return spot ?? atHeight(near, 0);
}

/** Whether a hovering vehicle is waiting to reach a landing spot that a zone or an obstacle has since covered. */
export function hasLostItsSpot(vehicle: Vehicle, { dispatcher, planner, ledger, clock }: MissionContext): boolean {
  const goal = dispatcher.goalOf(vehicle);
  if (goal?.phase !== "waiting" || !goal.blocked || goal.point[2] >= GROUND_LEVEL) return false;
  const isCovered = ledger.known.fullWorldOf(vehicle).obstacleAlong(goal.point, goal.point, vehicle.clearance);
  return isCovered !== undefined && planner.flownBy(vehicle, clock.now()).tail.kind === "hover";
}
