import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { planningBerth } from "../airspace/occupant.ts";
import type { Operations } from "../missions/mission.ts";
import type { Vehicle } from "../scenario/scenario.ts";

/** Metres out to which bare ground is tried, when no pad is free. */
const FURTHEST = 500;

/** The nearest of `pads` that nobody holds or is bound for, or else the nearest such ground. */
export function freeSpot(vehicle: Vehicle, near: Vec3, pads: Vec3[], { planner, ledger, clock }: Operations): Vec3 {
  const now = clock.now();
  const isFree = (spot: Vec3): boolean =>
    planner.occupantsOf(vehicle, spot, now).length === 0 &&
    planner.boundFor(vehicle, spot, now).length === 0 &&
    ledger.known.charted.fenceDistance(spot) >= planningBerth(vehicle).clearance &&
    !ledger.known.charted.obstacleAlong(spot, atHeight(spot, near[2]), planningBerth(vehicle).clearance);
  let spot = pads.toSorted((a, b) => planarDistance(a, near) - planarDistance(b, near)).find(isFree);
  for (let radius = 0; !spot && radius < FURTHEST; radius = 1.1 * radius + 1)
    spot = ring(near, radius, 16)
      .map((point) => atHeight(point, 0))
      .find(isFree);
  return spot ?? atHeight(near, 0);
}
