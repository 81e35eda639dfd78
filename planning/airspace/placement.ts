import { metres } from "../../io/input/problem.ts";
import { signedDistance } from "../../shared/geometry/polygon.ts";
import { planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { GROUND_LEVEL } from "../../shared/trajectory/trajectory.ts";
import { surfaceDistance } from "../../shared/world/obstacle.ts";
import type { World } from "../world/world.ts";
import { planningClearances, type Vehicle } from "./vehicle.ts";

/** Why a vehicle cannot start or end at `point`, and what to do about it. Undefined if it can. */
export function placementProblem(
  world: World,
  vehicle: Vehicle,
  point: Vec3,
  role: "start" | "goal",
): string | undefined {
  const clearances = planningClearances(vehicle);
  const [low, high] = world.flightBand(clearances);
  const z = point[2];
  if (z < 0) return "is below the ground. Give it a height of 0 or more: z points up.";
  const { center = point, radius = Infinity, ceiling = Infinity } = vehicle.profile?.fence ?? {};
  const beyond = planarDistance(center, point) + clearances.margin - radius;
  const own = `the fence that the autopilot of "${vehicle.id}" has of its own`;
  if (beyond > 0)
    return `is outside ${own}. Raise FENCE_RADIUS, or GF_MAX_HOR_DIST on PX4, by ${metres(beyond)} or more.`;
  if (z + clearances.margin > ceiling)
    return `is above ${own}. Raise FENCE_ALT_MAX, or GF_MAX_VER_DIST on PX4, by ${metres(z + clearances.margin - ceiling)} or more.`;
  if (z > high)
    return `is ${z > world.ceiling ? "above" : "too close to"} the ceiling. Lower it by at least ${metres(z - high)}.`;
  if (vehicle.type.kind !== "multirotor" && z < low) {
    return `is too low: ${vehicle.type.kind} ${vehicle.type.kind === "slender" ? "craft" : "aircraft"} neither take off nor land here. Raise it by at least ${metres(low - z)}.`;
  }
  if (role === "goal" && z >= GROUND_LEVEL && z < world.floor) {
    return `is below the fence's floor. Raise it by at least ${metres(low - z)}, or set it to 0 to land.`;
  }

  for (const polygon of world.enclosures) {
    const inside = -signedDistance(polygon, point);
    const edge = world.map && polygon === world.enclosures.at(-1) ? "the edge of the map" : "the fence";
    if (inside < clearances.clearance) {
      return `is ${inside < 0 ? "outside" : "too close to"} ${edge}. Move it at least ${metres(clearances.clearance - inside)} inward.`;
    }
  }

  const obstacle = world.obstacleAlong(point, point, clearances.clearance);
  if (!obstacle) return undefined;
  const name = world.nameOf(obstacle);
  const gap = surfaceDistance(obstacle, point);
  const where = gap <= 0 ? "inside" : "too close to";
  if (world.noFlyZones.includes(obstacle))
    return `is ${where} ${name}. Move it at least ${metres(clearances.clearance - gap)}, or change the zone.`;
  if (name === undefined)
    return `is ${where} a blocked cell of the map. Move it to a free cell, ${metres(clearances.clearance)} or more from any wall.`;
  const move = metres(Math.max(clearances.clearance - gap, 0.2 * clearances.clearance));
  return `is ${where} ${name}. Move it at least ${move}, or remove the obstacle.`;
}
