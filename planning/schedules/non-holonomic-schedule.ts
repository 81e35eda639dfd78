import { distance, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { FreeSpace } from "../../shared/steering/free-space.ts";
import { MAX_SAMPLES, MotionTree } from "../../shared/steering/motion-tree.ts";
import { trajectoryOf } from "../../shared/steering/steering.ts";
import { restingPose, steeringFunctionFor } from "../../shared/steering/steering-functions.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { footprintDistance, type Obstacle } from "../../shared/world/obstacle.ts";
import type { NonHolonomic } from "../airspace/vehicle.ts";
import { fenceOf } from "../world/world.ts";
import type { PlanRequest, PlanResult, Surroundings } from "./plan-request.ts";

/** The most obstacle corners in one order. The vehicle learns of other obstacles from refusals. */
const MAX_CORNERS = 12_000;
/** The assumed ratio of the path's length to the straight line. */
const DETOUR_FACTOR = 2;

function nearestOf(solids: Obstacle[], from: Vec3, to: Vec3): Obstacle[] {
  const ranked = solids
    .map((solid) => ({ solid, away: footprintDistance(solid, from, to) }))
    .sort((a, b) => a.away - b.away);
  let room = MAX_CORNERS;
  return ranked.flatMap(({ solid }) => {
    room -= solid.type === "prism" ? solid.polygon.length + 2 : 3;
    return room >= 0 ? solid : [];
  });
}

/**
 * A non-holonomic vehicle grows its RRT on board, so it is told only its goal and the obstacles. With no traffic to
 * check, as in the checks before a flight, the tree is grown here to find whether any path exists.
 */
export function scheduleNonHolonomic(
  { vehicle, current, earliest, goal }: PlanRequest<NonHolonomic>,
  { router: { world }, conflictOf }: Surroundings,
): PlanResult {
  const [from, start] = [current.endPosition, Math.max(earliest, current.end)];
  const steering = steeringFunctionFor(vehicle.type);
  const instruction = { kind: "goal", to: goal, obstacles: nearestOf(world.solids, from, goal) } as const;
  const route = { method: "tree" as const, points: [from, goal], cost: distance(from, goal) };
  if (conflictOf || route.cost < 1e-3)
    return {
      plan: {
        instruction,
        route,
        trajectory: route.cost < 1e-3 ? current : Trajectory.resting(from, start),
        arrival: start + (DETOUR_FACTOR * route.cost) / steering.speed,
      },
    };

  const pose = restingPose(current, rotate([1, 0, 0], vehicle.yaw));
  const space = new FreeSpace(world.solids, fenceOf(world), vehicle);
  const tree = new MotionTree(steering, space, { pose, isAtRest: true }, start, goal, seededRandom(0, vehicle.id));
  tree.grow(MAX_SAMPLES, true);
  if (!tree.arrival) return { failure: "no-route" };
  const trajectory = trajectoryOf(
    tree.branchTo(tree.arrival).flatMap(({ motions }) => motions),
    start,
  );
  return { plan: { instruction, route, trajectory, arrival: trajectory.end } };
}
