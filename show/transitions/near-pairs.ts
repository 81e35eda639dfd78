import { treeOrder } from "../../shared/search/priced-tree.ts";
import { Encounter } from "./encounter.ts";

const LEAF_SIZE = 6;
/** The numbers in a span of one drone: x, y and z of four Bézier points. */
const SPAN = 12;

/**
 * A Verlet list for one span of every drone's curve: the pairs that come within `distance + skin`. It has every pair
 * within `distance` for as long as no drone has moved by half the skin.
 *
 * The search is in a tree with a box for each of the four Bézier points. Those boxes move with their drones, so a fleet
 * that flies far together is searched as fast as one that stands still.
 */
export class NearPairs {
  /** For each pair: its two drones, and a number that the caller may keep there, which begins as 0. */
  entries: number[] = [];
  private readonly order: Int32Array;
  /** Each drone's span, as it was when its pairs were listed. */
  private readonly listed: Float64Array;
  private readonly isStale: Uint8Array;
  private readonly boxes: Float64Array;
  private readonly encounter: Encounter;
  private readonly reach: number[];

  /** `points` has `stride` numbers for each drone, and the span begins at `first` of them. */
  constructor(
    private readonly points: Float64Array,
    private readonly stride: number,
    private readonly first: number,
    distance: number,
    downwash: number,
    private readonly skin: number,
  ) {
    const count = points.length / stride;
    const middles = Float64Array.from({ length: 3 * count }, (_, k) => {
      const at = Math.floor(k / 3) * stride + first + (k % 3);
      return points[at] + points[at + 9];
    });
    this.order = treeOrder(middles);
    this.listed = new Float64Array(SPAN * count).fill(Infinity);
    this.isStale = new Uint8Array(count);
    this.boxes = new Float64Array(2 * SPAN * 4 * Math.ceil(count / LEAF_SIZE + 1));
    this.encounter = new Encounter(1 / downwash);
    this.reach = [1, 1, downwash].map((factor) => factor * (distance + skin));
  }

  /** Lists afresh the pairs of those among `drones` that have moved too far. Returns whether any had. */
  update(drones: number[]): boolean {
    const { points, listed, isStale, entries } = this;
    const stale = drones.filter((drone) => this.hasMoved(drone));
    if (stale.length === 0) return false;
    for (const drone of stale) {
      isStale[drone] = 1;
      for (let k = 0; k < SPAN; k++) listed[SPAN * drone + k] = points[drone * this.stride + this.first + k];
    }
    let kept = 0;
    for (let at = 0; at < entries.length; at += 3) {
      if (isStale[entries[at]] || isStale[entries[at + 1]]) continue;
      for (let k = 0; k < 3; k++) entries[kept++] = entries[at + k];
    }
    entries.length = kept;
    this.fitBoxes(1, 0, this.order.length);
    for (const drone of stale) this.search(drone, 1, 0, this.order.length);
    isStale.fill(0);
    return true;
  }

  private hasMoved(drone: number): boolean {
    const { points, listed } = this;
    const [now, then] = [drone * this.stride + this.first, SPAN * drone];
    for (let k = 0; k < SPAN; k += 3) {
      const x = points[now + k] - listed[then + k];
      const y = points[now + k + 1] - listed[then + k + 1];
      const z = points[now + k + 2] - listed[then + k + 2];
      if (4 * (x * x + y * y + z * z) > this.skin ** 2) return true;
    }
    return false;
  }

  private fitBoxes(node: number, from: number, until: number): void {
    const { boxes, listed, order } = this;
    const low = 2 * SPAN * node;
    const high = low + SPAN;
    if (until - from > LEAF_SIZE) {
      this.fitBoxes(2 * node, from, (from + until) >> 1);
      this.fitBoxes(2 * node + 1, (from + until) >> 1, until);
      for (let k = 0, child = 2 * low; k < SPAN; k++, child++) {
        boxes[low + k] = Math.min(boxes[child], boxes[child + 2 * SPAN]);
        boxes[high + k] = Math.max(boxes[child + SPAN], boxes[child + 3 * SPAN]);
      }
      return;
    }
    for (let k = 0; k < SPAN; k++) {
      let [least, most] = [Infinity, -Infinity];
      for (let rank = from; rank < until; rank++) {
        const value = listed[SPAN * order[rank] + k];
        if (value < least) least = value;
        if (value > most) most = value;
      }
      boxes[low + k] = least;
      boxes[high + k] = most;
    }
  }

  private search(drone: number, node: number, from: number, until: number): void {
    const { boxes, listed, reach } = this;
    for (let axis = 0; axis < 3; axis++) {
      const own = SPAN * drone + axis;
      const low = 2 * SPAN * node + axis;
      let [isAbove, isBelow] = [true, true];
      for (let k = 0; k < SPAN && (isAbove || isBelow); k += 3) {
        isAbove &&= boxes[low + k] - listed[own + k] > reach[axis];
        isBelow &&= listed[own + k] - boxes[low + SPAN + k] > reach[axis];
      }
      if (isAbove || isBelow) return;
    }
    if (until - from > LEAF_SIZE) {
      this.search(drone, 2 * node, from, (from + until) >> 1);
      this.search(drone, 2 * node + 1, (from + until) >> 1, until);
      return;
    }
    for (let rank = from; rank < until; rank++) {
      const other = this.order[rank];
      if (this.isStale[other] && other <= drone) continue;
      const { distance, error } = this.encounter.load(listed, SPAN * drone, SPAN * other);
      if (distance - error < reach[0]) this.entries.push(drone, other, 0);
    }
  }
}
