import { atHeight, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { assign } from "../../shared/search/assignment.ts";
import { flattenedPoint } from "../check/downwash.ts";
import { Bottleneck } from "./bottleneck.ts";
import type { FlightLimits } from "./segment.ts";
import { isWithin, type Reach, reachIn } from "./trip-time.ts";

/** The pairs that a quick matching tries to exchange. In a fleet so large that this ends it, the repair does the rest. */
const QUICK_TRIALS = 2e8;
/** How much longer than the bound the longest trip may be. Any less makes more paths cross than it saves time. */
const SLACK = 1.08;
/** Enough to settle ties. Drones in an upright figure are all equally far north, so any of them could go to the back. */
const PULL_OF_HOME = 0.05;
const ANYWHERE: Reach = { level: Infinity, up: Infinity, down: Infinity };

/** Exchanges the places of two drones wherever that lowers the sum of squared distances, and both can reach theirs. */
function exchange(
  from: Vec3[],
  to: Vec3[],
  given: number[],
  downwash: number,
  reach: Reach,
  maxTrials: number,
): number[] {
  const matching = [...given];
  const [starts, ends] = [from, matching.map((place) => to[place])].map((points) => Float64Array.from(points.flat()));
  const reaches = (drone: number, other: number): boolean =>
    isWithin(
      reach,
      ends[3 * other] - starts[3 * drone],
      ends[3 * other + 1] - starts[3 * drone + 1],
      ends[3 * other + 2] - starts[3 * drone + 2],
    );
  // Every pair is tried once, and after that only pairs with a drone that has exchanged.
  let due = new Set(matching.keys());
  for (let round = 0, trials = 0; due.size > 0; round++) {
    const exchanged = new Set<number>();
    for (const a of due) {
      const count = round === 0 ? a : matching.length;
      trials += count;
      if (trials > maxTrials) return matching;
      for (let b = -1; ; ) {
        b = nextCrossing(a, starts, ends, downwash ** -2, b + 1, count);
        if (b === count) break;
        if (!reaches(a, b) || !reaches(b, a)) continue;
        [matching[a], matching[b]] = [matching[b], matching[a]];
        for (const drone of [a, b]) ends.set(to[matching[drone]], 3 * drone);
        exchanged.add(a).add(b);
      }
    }
    due = exchanged;
  }
  return matching;
}

/** The first drone from `first` on with which an exchange would lower the sum, or else `count`. */
function nextCrossing(
  drone: number,
  starts: Float64Array,
  ends: Float64Array,
  heightWeight: number,
  first: number,
  count: number,
): number {
  const [x, y, z] = [starts[3 * drone], starts[3 * drone + 1], starts[3 * drone + 2]];
  const [u, v, w] = [ends[3 * drone], ends[3 * drone + 1], ends[3 * drone + 2]];
  for (let at = 3 * first; at < 3 * count; at += 3) {
    const alike =
      (x - starts[at]) * (u - ends[at]) +
      (y - starts[at + 1]) * (v - ends[at + 1]) +
      (z - starts[at + 2]) * (w - ends[at + 2]) * heightWeight;
    if (alike <= -1e-6) return at / 3;
  }
  return count;
}

const assignScaled = (from: Vec3[], to: Vec3[], heightDivisor: number): number[] =>
  assign(
    from.map((point) => flattenedPoint(point, heightDivisor)),
    to.map((point) => flattenedPoint(point, heightDivisor)),
  );

/**
 * The index in `to` for each drone, such that no exchange lowers the sum of squared distances. On straight lines, no
 * pair then comes closer than 1/√2 of its distance in the tighter figure.
 */
export const leastSquaresMatching = (from: Vec3[], to: Vec3[], { downwash }: FlightLimits): number[] =>
  exchange(from, to, assignScaled(from, to, downwash), downwash, ANYWHERE, Infinity);

/**
 * A matching whose longest trip is near the bound, and in which few paths cross. The bound is in seconds. With `homes`,
 * a drone that has the choice stays near its own.
 */
export function quickMatching(
  from: Vec3[],
  to: Vec3[],
  limits: FlightLimits,
  homes?: Vec3[],
): { matching: number[]; bound: number } {
  const bottleneck = new Bottleneck(from, to, limits);
  const first = assignScaled(
    homes ? from.map((start, i) => atHeight(lerp(start, homes[i], PULL_OF_HOME), start[2])) : from,
    to,
    limits.downwash,
  );
  const best = bottleneck.solve(first);
  const seconds = Math.max(SLACK * best.bound, 1.0001 * bottleneck.longestOf(best.matching));
  const shortened = bottleneck.shorten(first, seconds);
  const matching = typeof shortened === "string" ? best.matching : shortened;
  return {
    matching: exchange(from, to, matching, limits.downwash, reachIn(seconds, limits), QUICK_TRIALS),
    bound: best.bound,
  };
}
