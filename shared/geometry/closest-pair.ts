import { hypot, type Vec3 } from "./vector.ts";

/** A unit vector that no grid or line of vehicles is likely to be square to. */
const SWEEP: Vec3 = [0.8012, 0.5316, Math.sqrt(1 - 0.8012 ** 2 - 0.5316 ** 2)];

/** Finds the closest two of some moving points. They stay nearly sorted from step to step, which makes it near linear. */
export class ClosestPair {
  distance = Infinity;
  pair: [number, number] = [0, 0];
  private readonly order: Int32Array;
  private readonly keys: Float64Array;
  /** The points in that order, so that the inner loop reads straight through memory. */
  private readonly sorted: Float64Array;
  private isSorted = false;

  constructor(count: number) {
    this.order = Int32Array.from({ length: count }, (_, i) => i);
    this.keys = new Float64Array(count);
    this.sorted = new Float64Array(3 * count);
  }

  /** `points` are x, y and z of each in turn. Those that are `absent` count for nothing. */
  update(points: Float32Array | Float64Array, absent?: ReadonlySet<number>): void {
    const { order, keys, sorted } = this;
    const apart = (a: number, b: number): number =>
      hypot(
        points[3 * a] - points[3 * b],
        points[3 * a + 1] - points[3 * b + 1],
        points[3 * a + 2] - points[3 * b + 2],
      );
    this.sort(points);
    const [first, second] = this.pair;
    let least = first === second || absent?.has(first) || absent?.has(second) ? Infinity : apart(first, second);
    for (let i = 0; i < order.length; i++) {
      if (absent?.has(order[i])) continue;
      const x = sorted[3 * i];
      const y = sorted[3 * i + 1];
      const z = sorted[3 * i + 2];
      for (let j = i + 1; j < order.length && keys[j] - keys[i] < least; j++) {
        const dx = sorted[3 * j] - x;
        const dy = sorted[3 * j + 1] - y;
        const dz = sorted[3 * j + 2] - z;
        if (dx * dx + dy * dy + dz * dz > least * least) continue;
        const [a, b] = [order[i], order[j]];
        if (apart(a, b) >= least || absent?.has(b)) continue;
        least = apart(a, b);
        this.pair = [Math.min(a, b), Math.max(a, b)];
      }
    }
    this.distance = least;
  }

  private sort(points: Float32Array | Float64Array): void {
    const { order, keys } = this;
    const keyOf = (i: number): number =>
      points[3 * i] * SWEEP[0] + points[3 * i + 1] * SWEEP[1] + points[3 * i + 2] * SWEEP[2];
    if (!this.isSorted) order.sort((a, b) => keyOf(a) - keyOf(b));
    this.isSorted = true;
    for (let i = 0; i < order.length; i++) {
      const index = order[i];
      const key = keyOf(index);
      let slot = i;
      for (; slot > 0 && keys[slot - 1] > key; slot--) {
        keys[slot] = keys[slot - 1];
        order[slot] = order[slot - 1];
      }
      keys[slot] = key;
      order[slot] = index;
    }
    for (let i = 0; i < order.length; i++)
      for (let axis = 0; axis < 3; axis++) this.sorted[3 * i + axis] = points[3 * order[i] + axis];
  }
}
