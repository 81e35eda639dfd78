import { distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import type { World } from "../world/world.ts";
import { legCost } from "./route-cost.ts";

type Fits = (a: Vec3, b: Vec3) => boolean;

/** Each leg is cut in this many parts to look for a tighter way round its corners. */
const SUBDIVISIONS = 8;

/** Skips every waypoint that a straight line can skip at no more cost. */
function skipWaypoints(world: World, points: Vec3[], fits: Fits): Vec3[] {
  const costTo = [0];
  for (let i = 1; i < points.length; i++) costTo.push(costTo[i - 1] + legCost(world, points[i - 1], points[i]));
  const canSkip = (from: number, to: number): boolean =>
    legCost(world, points[from], points[to]) <= costTo[to] - costTo[from] + 1e-6 && fits(points[from], points[to]);

  const kept = [points[0]];
  for (let from = 0; from < points.length - 1; ) {
    // Gallop out, then close in. A sight line missed this way only leaves a waypoint for the next pass.
    let to = from + 1;
    let stride = 1;
    for (; to + stride < points.length && canSkip(from, to + stride); stride *= 2) to += stride;
    for (; stride >= 1; stride /= 2) if (to + stride < points.length && canSkip(from, to + stride)) to += stride;
    kept.push(points[to]);
    from = to;
  }
  return kept;
}

function subdivided(points: Vec3[]): Vec3[] {
  const parts = Array.from({ length: SUBDIVISIONS - 1 }, (_, k) => (k + 1) / SUBDIVISIONS);
  return points.flatMap((point, i) =>
    i === 0 ? [point] : [...parts.map((part) => lerp(points[i - 1], point, part)), point],
  );
}

/** Pulls a route tight, from both ends in turn, without making it cost more or fit less. */
export function trim(world: World, points: Vec3[], fits: Fits): Vec3[] {
  let route = skipWaypoints(world, points, fits);
  for (let pass = 0; pass < 2; pass++) route = skipWaypoints(world, subdivided(route.toReversed()), fits);
  route = skipWaypoints(world, route, fits);
  return route.filter((point, i) => i === 0 || i === route.length - 1 || distance(point, route[i - 1]) > 1e-6);
}
