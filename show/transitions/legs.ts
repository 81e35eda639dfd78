// The first guess at a flight from one figure to the next, before it is repaired.
import {
  add,
  atHeight,
  lerp,
  planarDistance,
  rotate,
  scale,
  subtract,
  type Vec2,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { boxAround } from "../artwork/dots.ts";
import { FenceRoutes } from "./fence.ts";
import type { Room } from "./room.ts";
import { durationOf, type FlightLimits, leastTime, type Progress, stretched } from "./segment.ts";

/** A drone's place, by the share of the leg's progress and by the share of its time. Only staggered paths need the second. */
export type Path = (progress: number, time: number) => Vec3;

/** Each list has an entry for each drone. */
export interface Leg {
  from: Vec3[];
  to: Vec3[];
  pathOf(drone: number): Path;
  /** Shared by all, so that neighbours stay neighbours. It lasts as long as the leg. */
  progress: Progress;
  /** In a staggered leg, the share of the time for which each drone waits. */
  waits?: number[];
}

/** The share of a staggered leg that is left at each end, for the spline to start and to stop in. */
const LEAD = 0.045;
/** Seconds. A shorter one would have pieces too short for a file. */
const SHORTEST_STAGGER = 5;

/** The least-time progress with which all drones can fly from `from` to `to`, over these level lengths. */
function sharedProgress(from: Vec3[], to: Vec3[], limits: FlightLimits, lengths?: number[]): Progress {
  const most = (measure: (drone: number) => number): number =>
    from.reduce((top, _, i) => Math.max(top, measure(i)), 1e-9);
  const level = most((i) => lengths?.[i] ?? planarDistance(from[i], to[i]));
  const [up, down] = [1, -1].map((sign) => most((i) => sign * (to[i][2] - from[i][2])));
  const longest = Math.max(level, up, down);
  return leastTime(
    Math.min(limits.speed / level, limits.climb / up, limits.descent / down),
    limits.acceleration / longest,
    limits.jerk / longest,
  );
}

function pathThrough(from: Vec3, turns: Vec2[], to: Vec3): { path: Path; length: number } {
  if (turns.length === 0) return { path: (share) => lerp(from, to, share), length: planarDistance(from, to) };
  const corners = [from, ...turns, to].map((point) => atHeight(point, 0));
  const lengths = corners.slice(1).map((corner, i) => planarDistance(corners[i], corner));
  const length = lengths.reduce((sum, one) => sum + one);
  const path = (share: number): Vec3 => {
    let [side, rest] = [0, share * length];
    while (side < lengths.length - 1 && rest > lengths[side]) rest -= lengths[side++];
    return atHeight(lerp(corners[side], corners[side + 1], rest / lengths[side]), lerp(from, to, share)[2]);
  };
  return { path, length };
}

/** Straight lines, which bend only round the corners of the fence. */
export function directLeg(from: Vec3[], to: Vec3[], limits: FlightLimits, { fence }: Room): Leg {
  const routes = fence && new FenceRoutes(fence, limits.minDistance * Math.cbrt(from.length));
  const ways = from.map((start, i) => pathThrough(start, routes?.between(start, to[i]) ?? [], to[i]));
  const lengths = ways.map(({ length }) => length);
  return { from, to, pathOf: (drone) => ways[drone].path, progress: sharedProgress(from, to, limits, lengths) };
}

/**
 * The fleet turns about the vertical, by the angle that best lays `from` on `to`. On straight lines, the drones of a
 * figure that has turned half round would all meet in the middle.
 */
export function turningLeg(from: Vec3[], to: Vec3[], limits: FlightLimits): Leg {
  const [first, last] = [from, to].map((points) => boxAround(points).middle);
  const [starts, ends] = [from.map((point) => subtract(point, first)), to.map((point) => subtract(point, last))];
  const angle = Math.atan2(
    starts.reduce((sum, [x, y], i) => sum + x * ends[i][1] - y * ends[i][0], 0),
    starts.reduce((sum, [x, y], i) => sum + x * ends[i][0] + y * ends[i][1], 0),
  );
  const pathOf = (drone: number): Path => {
    const end = rotate(ends[drone], -angle);
    return (share) => add(lerp(first, last, share), rotate(lerp(starts[drone], end, share), share * angle));
  };
  const paceOf = (path: Path, share: number): number => 10 * planarDistance(path(share, 0), path(share + 0.1, 0));
  const lengths = from.map((_, i) => Math.max(...[0, 0.45, 0.9].map((share) => paceOf(pathOf(i), share))));
  return { from, to, pathOf, progress: sharedProgress(from, to, limits, lengths) };
}

/**
 * The fleet spreads out on the way. A pair with the offset a at the start and b at the end has αa + βb in between, and
 * a least-squares matching makes a·b ≥ 0. From an expansion of 0.5, α² + β² ≥ 1, so no pair comes closer than in the
 * tighter figure.
 */
export function spread(leg: Leg, expansion: number, room: Room): Leg {
  const { from, to } = leg;
  const offsets = from.map((start, i) => scale(add(start, to[i]), 2 * expansion));
  const centre = boxAround(offsets).middle;
  // The path is a parabola, so it stays within its ends and its middle control point.
  const { low, high } = boxAround(
    from.map((start, i) => scale(add(add(start, to[i]), subtract(offsets[i], centre)), 0.5)),
  );
  centre[2] -= 2 * Math.max(room.low[2] - low[2], Math.min(0, room.high[2] - high[2]));
  const pathOf = (drone: number): Path => {
    const [path, offset] = [leg.pathOf(drone), subtract(offsets[drone], centre)];
    return (share, time) => add(path(share, time), scale(offset, share * (1 - share)));
  };
  return { ...leg, pathOf };
}

export const slowedTo = (leg: Leg, seconds: number): Leg => ({
  ...leg,
  progress: stretched(leg.progress, seconds / durationOf(leg.progress)),
});

/** Each drone first waits for its share in `delays` of the time. */
export function staggered(leg: Leg, delays: number[]): Leg {
  const flight = durationOf(leg.progress);
  const moving = (1 - 2 * LEAD) * (1 - delays.reduce((most, delay) => Math.max(most, delay)));
  const waits = delays.map((delay) => LEAD + (1 - 2 * LEAD) * delay);
  const pathOf = (drone: number): Path => {
    const path = leg.pathOf(drone);
    return (_, time) => path(leg.progress.stateAt((flight * (time - waits[drone])) / moving).position, time);
  };
  return { ...slowedTo(leg, Math.max(SHORTEST_STAGGER, flight / moving)), pathOf, waits };
}
