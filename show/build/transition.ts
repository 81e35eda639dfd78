import { planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { assign } from "../../shared/search/assignment.ts";
import { trajectoryOf } from "../../shared/show/keyframes.ts";
import { envelopeOf } from "../../shared/trajectory/envelope.ts";
import { boxAround, closestTwo } from "../artwork/dots.ts";
import { flattenedPoint } from "../check/downwash.ts";
import { SpacingCheck } from "../check/spacing-check.ts";
import type { DesignLimits } from "../design/schema.ts";
import { leastTime, type Progress, type Segment, SHARE, segmentThrough, stretched, toMilliseconds } from "./segment.ts";

/**
 * How far the fleet expands during a transition, in the order tried. A pair with the offset a at the start and b at the
 * end has αa + βb in between, and the matching makes a·b ≥ 0. From an expansion of 0.5, α² + β² ≥ 1, so no pair comes
 * closer than in the tighter formation.
 */
const EXPANSIONS = [0, 0.25, 0.5, 0.6];
/** The least number of cubics in a curved transition. */
const CURVED_PIECES = 8;
const MAX_SWAP_ROUNDS = 50;
const MAX_SLOWINGS = 4;

/** The index in `to` for each drone, such that no swap of two drones lowers the sum of squared distances. */
export function matchUp(from: Vec3[], to: Vec3[]): number[] {
  const matching = assign(from, to);
  const starts = Float64Array.from(from.flat());
  const ends = Float64Array.from(matching.flatMap((index) => to[index]));
  // Every pair is tried once, and after that only pairs with a drone that has swapped.
  let due = new Set(matching.keys());
  for (let round = 0; due.size > 0 && round < MAX_SWAP_ROUNDS; round++) {
    const swapped = new Set<number>();
    for (const a of due) {
      const count = round === 0 ? a : matching.length;
      for (
        let b = swapPartnerOf(a, starts, ends, 0, count);
        b < count;
        b = swapPartnerOf(a, starts, ends, b + 1, count)
      ) {
        [matching[a], matching[b]] = [matching[b], matching[a]];
        for (const drone of [a, b]) ends.set(to[matching[drone]], 3 * drone);
        swapped.add(a).add(b);
      }
    }
    due = swapped;
  }
  return matching;
}

/** The first drone from `first` on with which a swap would lower the cost, or else `count`. */
function swapPartnerOf(drone: number, starts: Float64Array, ends: Float64Array, first: number, count: number): number {
  const [x, y, z] = starts.subarray(3 * drone);
  const [u, v, w] = ends.subarray(3 * drone);
  for (let at = 3 * first; at < 3 * count; at += 3) {
    const alike =
      (x - starts[at]) * (u - ends[at]) +
      (y - starts[at + 1]) * (v - ends[at + 1]) +
      (z - starts[at + 2]) * (w - ends[at + 2]);
    if (alike <= -1e-6) return at / 3;
  }
  return count;
}

interface Transition {
  segments: Segment[];
  /** The least seconds that it can take. */
  least: number;
}

/**
 * Moves each drone from its point in `from` to its point in `to`. If no expansion keeps them apart, returns the last
 * attempt.
 */
export function planTransition(from: Vec3[], to: Vec3[], limits: DesignLimits, floor: number, seconds = 0): Transition {
  const most = (measure: (a: Vec3, b: Vec3) => number): number =>
    from.reduce((top, start, i) => Math.max(top, measure(start, to[i])), 1e-9);
  const [level, up, down] = [most(planarDistance), most((a, b) => b[2] - a[2]), most((a, b) => a[2] - b[2])];
  const longest = Math.max(level, up, down);
  if (longest < 1e-4)
    return {
      segments: from.map((point) => [
        [0, point, []],
        [toMilliseconds(seconds), point, []],
      ]),
      least: 0,
    };
  const progress = leastTime(
    Math.min(limits.speed / level, limits.climb / up, limits.descent / down),
    limits.acceleration / longest,
    limits.jerk / longest,
  );

  let segmentsAt = (_progress: Progress): Segment[] => [];
  let segments: Segment[] = [];
  for (const expansion of EXPANSIONS) {
    segmentsAt = expandingPaths(from, to, expansion, floor, limits.ceiling);
    segments = segmentsAt(progress);
    if (keepsApart(segments, limits)) break;
  }
  const duration = progress.knots[progress.knots.length - 1];
  let factor = 1;
  // Rounding the stretched times changes the cubics a little, so they are measured again.
  for (let round = 0; round < MAX_SLOWINGS; round++) {
    const slowing = slowingFor(segments, limits);
    if (slowing === 1) break;
    factor *= 1.002 * slowing;
    segments = segmentsAt(stretched(progress, factor));
  }
  const least = factor * duration;
  return { segments: seconds > least ? segmentsAt(stretched(progress, seconds / duration)) : segments, least };
}

function expandingPaths(
  from: Vec3[],
  to: Vec3[],
  expansion: number,
  floor: number,
  ceiling: number,
): (progress: Progress) => Segment[] {
  const offsets = from.map((start, i) => start.map((value, axis) => 2 * expansion * (value + to[i][axis])) as Vec3);
  const centre = boxAround(offsets).middle;
  // The path is a parabola, so it stays within its ends and its middle control point.
  const { low, high } = boxAround(
    from.map(([, , z], i): Vec3 => [0, 0, (z + to[i][2] + offsets[i][2] - centre[2]) / 2]),
  );
  const lowest = Math.min(floor, boxAround([...from, ...to]).low[2]);
  centre[2] -= 2 * Math.max(lowest - low[2], Math.min(0, ceiling - high[2]));
  return ({ knots, at }) => {
    const longest = expansion > 0 ? knots[knots.length - 1] / CURVED_PIECES : Infinity;
    const times = knots.flatMap((time, i) => {
      const parts = i === 0 ? 1 : Math.max(1, Math.ceil((time - knots[i - 1]) / longest));
      return Array.from({ length: parts }, (_, k) =>
        toMilliseconds(time - ((time - (knots[i - 1] ?? 0)) * (parts - 1 - k)) / parts),
      );
    });
    const shares = new Map<number, number>();
    return from.map((start, i) =>
      segmentThrough(times, (time) => {
        const share = shares.get(time) ?? at(time);
        shares.set(time, share);
        const along = (axis: number): number =>
          start[axis] + share * (to[i][axis] - start[axis] + (1 - share) * (offsets[i][axis] - centre[axis]));
        return [along(0), along(1), along(2)];
      }),
    );
  };
}

function keepsApart(segments: Segment[], { minDistance, downwash }: DesignLimits): boolean {
  const drones = segments.map((segment) => ({ name: "", trajectory: trajectoryOf(segment) }));
  const ends = [0, -1].map(
    (end) => closestTwo(segments.map((segment) => flattenedPoint(segment.at(end)?.[1] as Vec3, downwash))).apart,
  );
  // Keep a margin for rounding, if the formations themselves have that much room.
  const needed = Math.min(minDistance / SHARE, ...ends) - 1e-5;
  return (
    new SpacingCheck(drones, drones[0].trajectory.end, { minDistance: needed, groundDistance: needed, downwash }, true)
      .violations.length === 0
  );
}

/** By how much to stretch time so that every limit is kept. */
function slowingFor(segments: Segment[], limits: DesignLimits): number {
  return segments.reduce((most, segment) => {
    const peaks = envelopeOf(trajectoryOf(segment));
    const [speed, climb, descent, acceleration] = (["speed", "climb", "descent", "acceleration"] as const).map(
      (key) => peaks[key] / ((limits[key] * (1 + SHARE)) / 2),
    );
    return Math.max(most, speed, climb, descent, Math.sqrt(acceleration), Math.cbrt(peaks.jerk / (1.02 * limits.jerk)));
  }, 1);
}
