// Bottleneck matching: the matching whose longest trip is shortest.
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { treeOrder } from "../../shared/search/priced-tree.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import { isWithin, longestTrip, moveTime, type Reach, reachIn } from "./trip-time.ts";

const LEAF_SIZE = 8;
/** The bound is found to within this share. */
const PRECISION = 0.002;
/** A search for a matching is given up after it has visited this many places in all. */
const MAX_VISITS = 600_000;
const DIRECTIONS = 8;

/** A k-d tree from which the places within a drone's reach are taken, each only once. */
class Places {
  private readonly order: Int32Array;
  private readonly points: Float64Array;
  /** For each node: its lowest and its highest corner. */
  private readonly boxes: Float64Array;
  /** For each node, and for each place in tree order: how many have been taken. */
  private readonly taken: Int32Array;
  private readonly isTaken: Uint8Array;

  constructor(places: Vec3[]) {
    this.order = treeOrder(Float64Array.from(places.flat()));
    this.points = Float64Array.from(Array.from(this.order).flatMap((place) => places[place]));
    this.taken = new Int32Array(4 * Math.ceil(places.length / LEAF_SIZE + 1));
    this.boxes = new Float64Array(6 * this.taken.length);
    this.isTaken = new Uint8Array(places.length);
    this.measure(1, 0, places.length);
  }

  putBack(): void {
    this.taken.fill(0);
    this.isTaken.fill(0);
  }

  /** Adds the places to `found`. */
  take(start: Vec3, reach: Reach, found: number[], node = 1, from = 0, until = this.order.length): void {
    const { boxes, points, isTaken } = this;
    if (this.taken[node] === until - from) return;
    const at = 6 * node;
    const x = Math.max(0, boxes[at] - start[0], start[0] - boxes[at + 3]);
    const y = Math.max(0, boxes[at + 1] - start[1], start[1] - boxes[at + 4]);
    const z = Math.max(0, boxes[at + 2] - start[2]) + Math.min(0, boxes[at + 5] - start[2]);
    if (!isWithin(reach, x, y, z)) return;
    const before = found.length;
    if (until - from > LEAF_SIZE) {
      this.take(start, reach, found, 2 * node, from, (from + until) >> 1);
      this.take(start, reach, found, 2 * node + 1, (from + until) >> 1, until);
    } else {
      for (let k = from; k < until; k++) {
        if (isTaken[k]) continue;
        if (!isWithin(reach, points[3 * k] - start[0], points[3 * k + 1] - start[1], points[3 * k + 2] - start[2]))
          continue;
        isTaken[k] = 1;
        found.push(this.order[k]);
      }
    }
    this.taken[node] += found.length - before;
  }

  private measure(node: number, from: number, until: number): void {
    const { boxes, points } = this;
    boxes.fill(Infinity, 6 * node, 6 * node + 3).fill(-Infinity, 6 * node + 3, 6 * node + 6);
    for (let k = 3 * from; k < 3 * until; k++) {
      boxes[6 * node + (k % 3)] = Math.min(boxes[6 * node + (k % 3)], points[k]);
      boxes[6 * node + 3 + (k % 3)] = Math.max(boxes[6 * node + 3 + (k % 3)], points[k]);
    }
    if (until - from <= LEAF_SIZE) return;
    this.measure(2 * node, from, (from + until) >> 1);
    this.measure(2 * node + 1, (from + until) >> 1, until);
  }
}

/** Matches as many drones as places. A matching gives each drone's index in `to`. */
export class Bottleneck {
  private readonly places: Places;

  constructor(
    private readonly from: Vec3[],
    private readonly to: Vec3[],
    private readonly limits: Envelope,
  ) {
    this.places = new Places(to);
  }

  /**
   * Seconds that every matching needs, by bisection from a known matching. For many thousands of drones the search may
   * stop early, and the bound is then lower than it could be. `matching` is the best that was found.
   */
  solve(matching: number[]): { bound: number; matching: number[] } {
    let [bound, best] = [this.boundByOrder(), matching];
    // The order along one axis often decides the matter, so the first try is just above that bound.
    for (let share = 0; ; share = 0.5) {
      const longest = this.longestOf(best);
      if (longest <= (1 + 2 * PRECISION) * bound + 1e-3) break;
      const seconds = Math.max((1 + PRECISION) * bound, bound + share * (longest - bound));
      const shortened = this.shorten(best, seconds);
      if (shortened === "unknown") break;
      if (shortened === "impossible") bound = seconds;
      else best = shortened;
    }
    return { bound, matching: best };
  }

  longestOf(matching: number[]): number {
    return longestTrip(
      this.from,
      matching.map((place) => this.to[place]),
      this.limits,
    );
  }

  /** Gives new places to the drones whose trips take longer, along the shortest augmenting paths. */
  shorten(given: number[], seconds: number): number[] | "impossible" | "unknown" {
    const { from, to, places } = this;
    const reach = reachIn(seconds, this.limits);
    const matching = given.map((place, drone) => {
      const [start, end] = [from[drone], to[place]];
      return isWithin(reach, end[0] - start[0], end[1] - start[1], end[2] - start[2]) ? place : -1;
    });
    const holder = new Int32Array(to.length).fill(-1);
    for (const [drone, place] of matching.entries()) if (place >= 0) holder[place] = drone;
    const [reachedBy, root] = [new Int32Array(to.length), new Int32Array(from.length)];
    const found: number[] = [];
    for (let visits = 0; visits < MAX_VISITS; ) {
      const queue = [...matching.keys()].filter((drone) => matching[drone] < 0);
      if (queue.length === 0) return matching;
      for (const drone of queue) root[drone] = drone;
      places.putBack();
      let hasGrown = false;
      for (const drone of queue) {
        if (matching[root[drone]] >= 0) continue;
        found.length = 0;
        places.take(from[drone], reach, found);
        visits += found.length;
        for (const place of found) reachedBy[place] = drone;
        const free = found.find((place) => holder[place] < 0);
        for (let place = free ?? -1; place >= 0; hasGrown = true) {
          holder[place] = reachedBy[place];
          const released = matching[holder[place]];
          matching[holder[place]] = place;
          place = released;
        }
        if (free !== undefined) continue;
        for (const place of found) {
          root[holder[place]] = root[drone];
          queue.push(holder[place]);
        }
      }
      if (!hasGrown) return "impossible";
    }
    return "unknown";
  }

  /** Along any one direction, no matching does better than the one that keeps the order. */
  private boundByOrder(): number {
    const { from, to, limits } = this;
    const furthest = (x: number, y: number, z: number): number => {
      const [starts, ends] = [from, to].map((points) =>
        Float64Array.from(points, (point) => x * point[0] + y * point[1] + z * point[2]).sort(),
      );
      return starts.reduce((most, start, i) => Math.max(most, ends[i] - start), 0);
    };
    const level = Array.from({ length: DIRECTIONS }, (_, k) => (2 * Math.PI * k) / DIRECTIONS).map((angle) =>
      furthest(Math.cos(angle), Math.sin(angle), 0),
    );
    return Math.max(
      moveTime(Math.max(...level), limits.speed, limits),
      moveTime(furthest(0, 0, 1), limits.climb, limits),
      moveTime(furthest(0, 0, -1), limits.descent, limits),
    );
  }
}
