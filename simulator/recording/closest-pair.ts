import { distance, type Vec3 } from "../../shared/geometry/vector.ts";

/** A unit vector that no grid or line of vehicles is likely to be square to. */
const SWEEP: Vec3 = [0.8012, 0.5316, Math.sqrt(1 - 0.8012 ** 2 - 0.5316 ** 2)];

/** Finds the closest two of some moving points. They stay nearly sorted from step to step, which makes it near linear. */
export class ClosestPair {
  distance = Infinity;
  pair: [number, number] = [0, 0];
  private readonly order: Int32Array;
  private readonly keys: Float64Array;

  constructor(count: number) {
    this.order = Int32Array.from({ length: count }, (_, i) => i);
    this.keys = new Float64Array(count);
  }

  /** Those that are `absent` count for nothing. */
  update(points: Vec3[], absent?: ReadonlySet<number>): void {
    const { order, keys } = this;
    for (let i = 0; i < order.length; i++) {
      const index = order[i];
      const point = points[index];
      const key = point[0] * SWEEP[0] + point[1] * SWEEP[1] + point[2] * SWEEP[2];
      let slot = i;
      for (; slot > 0 && keys[slot - 1] > key; slot--) {
        keys[slot] = keys[slot - 1];
        order[slot] = order[slot - 1];
      }
      keys[slot] = key;
      order[slot] = index;
    }
    let least =
      this.pair[0] === this.pair[1] || absent?.size ? Infinity : distance(points[this.pair[0]], points[this.pair[1]]);
    for (let i = 0; i < order.length; i++) {
      for (let j = i + 1; j < order.length && keys[j] - keys[i] < least; j++) {
        const apart = distance(points[order[i]], points[order[j]]);
        if (apart >= least || absent?.has(order[i]) || absent?.has(order[j])) continue;
        least = apart;
        this.pair = [Math.min(order[i], order[j]), Math.max(order[i], order[j])];
      }
    }
    this.distance = least;
  }
}
