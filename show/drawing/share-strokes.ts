import { splitAndMerge } from "../../shared/geometry/simplify.ts";
import { distance, lerp, pathLength, type Vec3 } from "../../shared/geometry/vector.ts";
import type { LitStroke } from "../artwork/dots.ts";

/** A stroke, or a part of one, as its corners. `source` is the stroke's index in the picture. */
type Share = LitStroke & { source: number };

/** The cost of reaching a stroke and stopping at its ends, in metres of painting. */
const OVERHEAD = 6;

const costOf = ({ points }: Share): number => pathLength(points) + OVERHEAD;
const middleOf = ({ points }: Share, along: Vec3): number =>
  points.reduce((sum, [x, y]) => sum + x * along[0] + y * along[1], 0) / points.length;

function halves(share: Share): Share[] {
  const { points } = share;
  let [left, at] = [pathLength(points) / 2, 0];
  for (; left > distance(points[at], points[at + 1]); at++) left -= distance(points[at], points[at + 1]);
  const cut = lerp(points[at], points[at + 1], left / distance(points[at], points[at + 1]));
  return [
    [...points.slice(0, at + 1), cut],
    [cut, ...points.slice(at + 1)],
  ].map((part) => ({ ...share, points: part }));
}

/**
 * Reduces strokes to their corners, and divides them among the drones from one side of the picture to the other. Each
 * drone gets about equal work, in a region of its own. Long strokes are halved while there are drones to spare, down to
 * `shortest` metres.
 */
export function shareStrokes(
  strokes: LitStroke[],
  drones: number,
  tolerance: number,
  shortest: number,
  along: Vec3,
): Share[][] {
  const shares = strokes.map((stroke, source) => ({
    ...stroke,
    points: splitAndMerge(stroke.points, tolerance),
    source,
  }));
  while (shares.length < drones) {
    const longest = shares.reduce((most, share) => (costOf(share) > costOf(most) ? share : most));
    if (pathLength(longest.points) < 2 * shortest) break;
    shares.splice(shares.indexOf(longest), 1, ...halves(longest));
  }
  shares.sort((a, b) => middleOf(a, along) - middleOf(b, along));
  const workloads: Share[][] = [];
  for (let left = Math.min(drones, shares.length); left > 0; left--) {
    const fair = shares.reduce((sum, share) => sum + costOf(share), 0) / left;
    const workload = [];
    for (
      let cost = 0;
      shares.length >= left && (workload.length === 0 || left === 1 || cost + costOf(shares[0]) / 2 < fair);
    ) {
      cost += costOf(shares[0]);
      workload.push(shares.shift() as Share);
    }
    workloads.push(workload);
  }
  return workloads;
}

/** Nearest-neighbour order. A stroke is reversed if its last point is the nearer end. */
export function inPaintingOrder(workload: Share[], from: Vec3): Share[] {
  const ways = workload.flatMap((share) => [share, { ...share, points: share.points.toReversed() }]);
  const ordered: Share[] = [];
  for (let here = from; ways.length > 0; ) {
    const index = ways.reduce(
      (best, { points }, i) => (distance(points[0], here) < distance(ways[best].points[0], here) ? i : best),
      0,
    );
    const share = ways[index];
    ordered.push(share);
    here = share.points[share.points.length - 1];
    ways.splice(index - (index % 2), 2);
  }
  return ordered;
}
