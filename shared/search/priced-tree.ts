import quickselect from "quickselect";

const LEAF_SIZE = 16;
/**
 * The stride and field offsets of a node: in `bounds`, which searches read, and in `fits`, which plane fitting uses.
 */
const [BOUND, CENTRE, HALF, SLOPE, HEIGHT] = [10, 0, 3, 6, 9];
const [FIT, MEAN, SCATTER, MOMENT, SUM] = [16, 0, 3, 12, 15];

/** Point indexes in k-d tree order, by recursive median splits. `points` holds x, y and z of each point. */
export function treeOrder(points: Float64Array): Int32Array {
  const order = Int32Array.from({ length: points.length / 3 }, (_, i) => i);
  const split = (from: number, until: number): void => {
    if (until - from <= 2) return;
    let longest = 0;
    for (let axis = 0, most = -1; axis < 3; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let k = from; k < until; k++) {
        low = Math.min(low, points[3 * order[k] + axis]);
        high = Math.max(high, points[3 * order[k] + axis]);
      }
      if (high - low > most) longest = axis;
      most = Math.max(most, high - low);
    }
    const middle = (from + until) >> 1;
    quickselect(
      order as unknown as number[],
      middle,
      from,
      until - 1,
      (a, b) => points[3 * a + longest] - points[3 * b + longest],
    );
    split(from, middle);
    split(middle, until);
  };
  split(0, order.length);
  return order;
}

/**
 * A k-d tree of points p with values, which finds those of least `value − 2 p·q` for a query point q. With a value of
 * |p|² plus a price, that is the squared distance plus the price, up to a constant.
 *
 * Auction prices develop a slope that cancels the distance, so the usual bound (nearest corner plus lowest price)
 * prunes nothing. Each node therefore keeps a plane under its values, and the bound is taken on that plane.
 */
export class PricedTree {
  /** What the last search found, cheapest first. */
  readonly found: Int32Array;
  readonly costs: Float64Array;
  private readonly count: number;
  private readonly bounds: Float64Array;
  private readonly fits: Float64Array;
  /** Nodes still to be searched. `stack` has each one's index, first point and end, and `stacked` has its bound. */
  private readonly stack = new Int32Array(3 * 40);
  private readonly stacked = new Float64Array(40);
  private searches = 0;

  /** The points must be in `treeOrder`. Their values may be raised at any time, but never lowered. */
  constructor(
    private readonly points: Float64Array,
    private readonly values: Float64Array,
    wanted: number,
  ) {
    this.count = values.length;
    this.found = new Int32Array(wanted);
    this.costs = new Float64Array(wanted);
    const nodes = 4 * Math.ceil(this.count / LEAF_SIZE + 1);
    this.bounds = new Float64Array(BOUND * nodes);
    this.fits = new Float64Array(FIT * nodes);
    this.measure(1, 0, this.count);
  }

  /** Finds the cheapest points for the query that starts at index `at` of `queries`. */
  search(queries: Float64Array, at: number): void {
    const { points, values, bounds, found, costs, stack, stacked } = this;
    // Planes are refitted only now and then. An old plane is still a bound, though a looser one.
    if (this.searches++ % Math.ceil(this.count / 4) === 0) this.fitPlanes(1, 0, this.count);
    const x = 2 * queries[at];
    const y = 2 * queries[at + 1];
    const z = 2 * queries[at + 2];
    const last = costs.length - 1;
    for (let k = 0; k <= last; k++) costs[k] = Infinity;
    let worst = Infinity;
    let node = 1;
    let from = 0;
    let until = this.count;
    for (let depth = 0; ; ) {
      if (until - from > LEAF_SIZE) {
        const a = 2 * BOUND * node;
        const b = a + BOUND;
        const low =
          bounds[a + HEIGHT] -
          x * bounds[a] -
          y * bounds[a + 1] -
          z * bounds[a + 2] -
          Math.abs(bounds[a + SLOPE] - x) * bounds[a + HALF] -
          Math.abs(bounds[a + SLOPE + 1] - y) * bounds[a + HALF + 1] -
          Math.abs(bounds[a + SLOPE + 2] - z) * bounds[a + HALF + 2];
        const high =
          bounds[b + HEIGHT] -
          x * bounds[b] -
          y * bounds[b + 1] -
          z * bounds[b + 2] -
          Math.abs(bounds[b + SLOPE] - x) * bounds[b + HALF] -
          Math.abs(bounds[b + SLOPE + 1] - y) * bounds[b + HALF + 1] -
          Math.abs(bounds[b + SLOPE + 2] - z) * bounds[b + HALF + 2];
        const middle = (from + until) >> 1;
        const isLowFirst = low <= high;
        stack[3 * depth] = isLowFirst ? 2 * node + 1 : 2 * node;
        stack[3 * depth + 1] = isLowFirst ? middle : from;
        stack[3 * depth + 2] = isLowFirst ? until : middle;
        stacked[depth++] = isLowFirst ? high : low;
        node = isLowFirst ? 2 * node : 2 * node + 1;
        if (isLowFirst) until = middle;
        else from = middle;
        if ((isLowFirst ? low : high) < worst) continue;
      } else {
        for (let point = from; point < until; point++) {
          const cost = values[point] - x * points[3 * point] - y * points[3 * point + 1] - z * points[3 * point + 2];
          if (cost >= worst) continue;
          let slot = last;
          for (; slot > 0 && costs[slot - 1] > cost; slot--) {
            costs[slot] = costs[slot - 1];
            found[slot] = found[slot - 1];
          }
          costs[slot] = cost;
          found[slot] = point;
          worst = costs[last];
        }
      }
      do depth--;
      while (depth >= 0 && stacked[depth] >= worst);
      if (depth < 0) return;
      node = stack[3 * depth];
      from = stack[3 * depth + 1];
      until = stack[3 * depth + 2];
    }
  }

  /** Each plane is a least-squares fit, by a few sweeps over the axes, lowered until no point is under it. */
  private fitPlanes(node: number, from: number, until: number): void {
    const { points, values, bounds, fits } = this;
    const at = BOUND * node;
    const fit = FIT * node;
    for (let k = MOMENT; k <= SUM; k++) fits[fit + k] = 0;
    if (until - from <= LEAF_SIZE) {
      for (let point = from; point < until; point++) this.addMoment(fit, points, 3 * point, values[point]);
    } else {
      this.fitPlanes(2 * node, from, (from + until) >> 1);
      this.fitPlanes(2 * node + 1, (from + until) >> 1, until);
      for (let child = 2 * fit; child <= 2 * fit + FIT; child += FIT) {
        this.addMoment(fit, fits, child + MEAN, fits[child + SUM]);
        for (let axis = 0; axis < 3; axis++) fits[fit + MOMENT + axis] += fits[child + MOMENT + axis];
      }
    }
    for (let step = 0; step < 12; step++) {
      const axis = step % 3;
      const row = fit + SCATTER + 3 * axis;
      let rest = fits[fit + MOMENT + axis];
      for (let other = 0; other < 3; other++) rest -= fits[row + other] * bounds[at + SLOPE + other];
      if (fits[row + axis] > 1e-12) bounds[at + SLOPE + axis] += rest / fits[row + axis];
    }
    const x = bounds[at + SLOPE];
    const y = bounds[at + SLOPE + 1];
    const z = bounds[at + SLOPE + 2];
    let height = Infinity;
    for (let point = from; point < until; point++) {
      const value = values[point] - x * points[3 * point] - y * points[3 * point + 1] - z * points[3 * point + 2];
      if (value < height) height = value;
    }
    bounds[at + HEIGHT] = height + x * bounds[at + CENTRE] + y * bounds[at + CENTRE + 1] + z * bounds[at + CENTRE + 2];
  }

  private addMoment(fit: number, places: Float64Array, at: number, value: number): void {
    const { fits } = this;
    for (let axis = 0; axis < 3; axis++)
      fits[fit + MOMENT + axis] += (places[at + axis] - fits[fit + MEAN + axis]) * value;
    fits[fit + SUM] += value;
  }

  private measure(node: number, from: number, until: number): void {
    const { points, bounds, fits } = this;
    const fit = FIT * node;
    for (let axis = 0; axis < 3; axis++) {
      let low = Infinity;
      let high = -Infinity;
      let sum = 0;
      for (let at = 3 * from + axis; at < 3 * until; at += 3) {
        low = Math.min(low, points[at]);
        high = Math.max(high, points[at]);
        sum += points[at];
      }
      bounds[BOUND * node + CENTRE + axis] = (low + high) / 2;
      bounds[BOUND * node + HALF + axis] = (high - low) / 2;
      fits[fit + MEAN + axis] = sum / (until - from);
      for (let other = 0; other <= axis; other++) {
        let scatter = 0;
        for (let at = 3 * from; at < 3 * until; at += 3)
          scatter += (points[at + axis] - fits[fit + MEAN + axis]) * (points[at + other] - fits[fit + MEAN + other]);
        fits[fit + SCATTER + 3 * axis + other] = fits[fit + SCATTER + 3 * other + axis] = scatter;
      }
    }
    if (until - from <= LEAF_SIZE) return;
    this.measure(2 * node, from, (from + until) >> 1);
    this.measure(2 * node + 1, (from + until) >> 1, until);
  }
}
