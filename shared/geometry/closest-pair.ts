import { hypot, type Vec3 } from "./vector.ts";

type Points = Float32Array | Float64Array;

/** The sweep direction: a unit vector that no grid or line of vehicles is likely to be perpendicular to. */
const SWEEP: Vec3 = [0.8012, 0.5316, Math.sqrt(1 - 0.8012 ** 2 - 0.5316 ** 2)];
/** The neighbour list's skin in metres, and the most pairs per point that are worth listing. */
const SKIN = 2.5;
const MAX_LISTED = 8;

const apart = (points: Points, a: number, b: number): number =>
  hypot(points[3 * a] - points[3 * b], points[3 * a + 1] - points[3 * b + 1], points[3 * a + 2] - points[3 * b + 2]);

/**
 * Finds the closest pair of moving points, with a Verlet neighbour list. A sweep finds the pair and lists those that
 * are nearly as close. Only the list is checked until the points have moved far enough for another pair to be closer.
 */
export class ClosestPair {
  distance = Infinity;
  pair: [number, number] = [0, 0];
  private readonly order: Int32Array;
  private readonly keys: Float64Array;
  /** The points in sweep order, so that the inner loop reads straight through memory. */
  private readonly sorted: Float64Array;
  /** Where the points were at the last sweep, and every pair that was then closer than the reach. */
  private readonly swept: Float64Array;
  private readonly listed: Int32Array;
  private listLength = 0;
  private reach = -Infinity;
  private skin = SKIN;

  constructor(count: number) {
    this.order = Int32Array.from({ length: count }, (_, i) => i);
    this.keys = new Float64Array(count);
    this.sorted = new Float64Array(3 * count);
    this.swept = new Float64Array(3 * count);
    this.listed = new Int32Array(2 * MAX_LISTED * count);
  }

  /** `points` holds x, y and z of each point in turn. Points that are `absent` are ignored. */
  update(points: Points, absent?: ReadonlySet<number>): void {
    const [first, second] = this.pair;
    this.distance =
      first === second || absent?.has(first) || absent?.has(second) ? Infinity : apart(points, first, second);
    for (let k = 0; k < this.listLength; k += 2) this.consider(points, this.listed[k], this.listed[k + 1], absent);
    if (!(this.distance <= this.reach - 2 * this.furthestMove(points))) this.sweep(points, absent);
  }

  private consider(points: Points, a: number, b: number, absent?: ReadonlySet<number>): void {
    const distance = apart(points, a, b);
    if (distance >= this.distance || absent?.has(a) || absent?.has(b)) return;
    this.distance = distance;
    this.pair = [Math.min(a, b), Math.max(a, b)];
  }

  private furthestMove(points: Points): number {
    const { swept } = this;
    let most = 0;
    for (let at = 0; at < swept.length; at += 3) {
      const squared =
        (points[at] - swept[at]) ** 2 + (points[at + 1] - swept[at + 1]) ** 2 + (points[at + 2] - swept[at + 2]) ** 2;
      if (!(squared <= most)) most = squared || Infinity;
    }
    return Math.sqrt(most);
  }

  private sweep(points: Points, absent?: ReadonlySet<number>): void {
    const { skin } = this;
    this.sort(points);
    this.swept.set(points.subarray(0, this.swept.length));
    const length = this.listPairs(points, absent);
    const isTooMany = length > this.listed.length;
    this.listLength = isTooMany ? 0 : length;
    this.reach = isTooMany ? -Infinity : this.distance + skin;
    this.skin = isTooMany ? skin / 2 : Math.min(SKIN, 1.05 * skin + 1e-3);
  }

  /** Returns the length that the list needs. The list is incomplete if that exceeds its capacity. */
  private listPairs(points: Points, absent?: ReadonlySet<number>): number {
    const { order, keys, sorted, listed, skin } = this;
    let reach = this.distance + skin;
    let length = 0;
    for (let i = 0; i < order.length; i++) {
      const x = sorted[3 * i];
      const y = sorted[3 * i + 1];
      const z = sorted[3 * i + 2];
      for (let j = i + 1; j < order.length && keys[j] - keys[i] < reach; j++) {
        const dx = sorted[3 * j] - x;
        const dy = sorted[3 * j + 1] - y;
        const dz = sorted[3 * j + 2] - z;
        if (dx * dx + dy * dy + dz * dz > reach * reach) continue;
        this.consider(points, order[i], order[j], absent);
        if (length < listed.length) {
          listed[length] = order[i];
          listed[length + 1] = order[j];
        }
        length += 2;
        reach = this.distance + (length > listed.length ? 0 : skin);
      }
    }
    return length;
  }

  /** Insertion sort, since the points stay nearly in order from step to step. */
  private sort(points: Points): void {
    const { order, keys } = this;
    const keyOf = (i: number): number =>
      points[3 * i] * SWEEP[0] + points[3 * i + 1] * SWEEP[1] + points[3 * i + 2] * SWEEP[2];
    let allowance = 100 * order.length;
    for (let i = 0; i < order.length && allowance >= 0; i++) {
      const index = order[i];
      const key = keyOf(index);
      let slot = i;
      for (; slot > 0 && keys[slot - 1] > key; slot--) {
        keys[slot] = keys[slot - 1];
        order[slot] = order[slot - 1];
      }
      keys[slot] = key;
      order[slot] = index;
      allowance -= i - slot;
    }
    if (allowance < 0) order.sort((a, b) => keyOf(a) - keyOf(b));
    for (let i = 0; i < order.length; i++) {
      keys[i] = keyOf(order[i]);
      for (let axis = 0; axis < 3; axis++) this.sorted[3 * i + axis] = points[3 * order[i] + axis];
    }
  }
}
