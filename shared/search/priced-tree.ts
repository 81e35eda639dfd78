import TinyQueue from "tinyqueue";
import type { Vec3 } from "../geometry/vector.ts";

const LEAF_SIZE = 12;
const NODE = 10;
const [HALF, SLOPE, HEIGHT] = [3, 6, 9];

const moments = new Float64Array(16);
const offset = new Float64Array(4);

/**
 * A k-d tree of goods with prices, which finds the two of least squared distance plus price.
 *
 * Prices in an auction come to slope so as to cancel the distance, which leaves a bound from the nearest corner and the
 * lowest price useless. So each node keeps a plane under its goods' values, and the bound is taken on that.
 */
export class PricedTree {
  private readonly order: Int32Array;
  /** In tree order: x, y, z, and the value, which is the price plus the squared length. A bidder b pays that less 2 b·p. */
  private readonly goods: Float64Array;
  /** For each node: its box's centre and half-sizes, its plane's slope, and the plane's height at the centre. */
  private readonly nodes: Float64Array;
  private bids = 0;
  /** Twice the bidder's position, and what has been found for it. */
  private readonly pull = new Float64Array(3);
  private best = 0;
  private least = 0;
  private second = 0;
  /** For bidders who take any good. A price in it may be out of date, but never too high. */
  private readonly cheapest: TinyQueue<{ good: number; price: number }>;

  constructor(points: readonly Vec3[]) {
    const { length } = points;
    this.order = Int32Array.from(points.keys());
    this.nodes = new Float64Array(NODE * 4 * Math.ceil(length / LEAF_SIZE + 1));
    this.split(points, 1, 0, length);
    this.goods = new Float64Array(4 * length);
    for (const [good, index] of this.order.entries()) {
      const [x, y, z] = points[index];
      this.goods.set([x, y, z, x * x + y * y + z * z], 4 * good);
    }
    this.cheapest = new TinyQueue(
      Array.from({ length }, (_, good) => ({ good, price: 0 })),
      (a, b) => a.price - b.price,
    );
  }

  /** Raises the price of the bidder's best good to `epsilon` past its second best, and returns that good's index. */
  bid(bidder: Vec3 | undefined, epsilon: number): number {
    const { length } = this.order;
    // Prices only rise, so an old plane is still a bound, though a looser one.
    if (this.bids++ % Math.ceil(length / 4) === 0) this.fitPlanes(1, 0, length);
    if (bidder) {
      for (let axis = 0; axis < 3; axis++) this.pull[axis] = 2 * bidder[axis];
      this.least = this.second = Infinity;
      this.search(1, 0, length);
    } else this.findCheapest();
    this.goods[4 * this.best + 3] += (length > 1 ? this.second - this.least : 0) + epsilon;
    return this.order[this.best];
  }

  private findCheapest(): void {
    const { goods, cheapest } = this;
    const top = (): { good: number; price: number } => {
      for (;;) {
        const entry = cheapest.pop() as { good: number; price: number };
        const at = 4 * entry.good;
        const price = goods[at + 3] - goods[at] ** 2 - goods[at + 1] ** 2 - goods[at + 2] ** 2;
        if (price <= entry.price) return entry;
        entry.price = price;
        cheapest.push(entry);
      }
    };
    const [first, second] = [top(), top()];
    cheapest.push(first);
    cheapest.push(second);
    [this.best, this.least, this.second] = [first.good, first.price, second.price];
  }

  private search(node: number, from: number, until: number): void {
    const { goods, pull } = this;
    if (until - from <= LEAF_SIZE) {
      for (let good = from; good < until; good++) {
        const cost =
          goods[4 * good + 3] -
          pull[0] * goods[4 * good] -
          pull[1] * goods[4 * good + 1] -
          pull[2] * goods[4 * good + 2];
        if (cost >= this.second) continue;
        this.second = Math.max(cost, this.least);
        if (cost < this.least) this.best = good;
        this.least = Math.min(cost, this.least);
      }
      return;
    }
    const middle = (from + until) >> 1;
    const low = this.boundOf(2 * node);
    const high = this.boundOf(2 * node + 1);
    if (low <= high && low < this.second) this.search(2 * node, from, middle);
    if (high < this.second) this.search(2 * node + 1, middle, until);
    if (low > high && low < this.second) this.search(2 * node, from, middle);
  }

  private boundOf(node: number): number {
    const { nodes, pull } = this;
    const at = NODE * node;
    let bound = nodes[at + HEIGHT];
    for (let axis = 0; axis < 3; axis++)
      bound -=
        pull[axis] * nodes[at + axis] + Math.abs(nodes[at + SLOPE + axis] - pull[axis]) * nodes[at + HALF + axis];
    return bound;
  }

  /** Each plane is a least-squares fit, by a few sweeps over the axes, lowered until no good is under it. */
  private fitPlanes(node: number, from: number, until: number): void {
    const { goods, nodes } = this;
    const at = NODE * node;
    const sums = moments.fill(0);
    for (let good = from; good < until; good++) {
      for (let i = 0; i < 4; i++) offset[i] = goods[4 * good + i] - goods[4 * from + i];
      for (let i = 0; i < 3; i++) for (let j = 0; j < 4; j++) sums[4 * i + j] += offset[i] * offset[j];
      for (let i = 0; i < 4; i++) sums[12 + i] += offset[i];
    }
    const covariance = (i: number, j: number): number =>
      sums[4 * i + j] - (sums[12 + i] * sums[12 + j]) / (until - from);
    for (let step = 0; step < 18; step++) {
      const axis = step % 3;
      let rest = covariance(axis, 3);
      for (let other = 0; other < 3; other++) rest -= covariance(axis, other) * nodes[at + SLOPE + other];
      if (covariance(axis, axis) > 1e-12) nodes[at + SLOPE + axis] += rest / covariance(axis, axis);
    }
    let height = Infinity;
    for (let good = from; good < until; good++) {
      let value = goods[4 * good + 3];
      for (let axis = 0; axis < 3; axis++)
        value -= nodes[at + SLOPE + axis] * (goods[4 * good + axis] - nodes[at + axis]);
      height = Math.min(height, value);
    }
    nodes[at + HEIGHT] = height;
    if (until - from <= LEAF_SIZE) return;
    this.fitPlanes(2 * node, from, (from + until) >> 1);
    this.fitPlanes(2 * node + 1, (from + until) >> 1, until);
  }

  private split(points: readonly Vec3[], node: number, from: number, until: number): void {
    const part = this.order.subarray(from, until);
    const halves = [0, 1, 2].map((axis) => {
      const low = part.reduce((least, i) => Math.min(least, points[i][axis]), Infinity);
      const high = part.reduce((most, i) => Math.max(most, points[i][axis]), -Infinity);
      this.nodes[NODE * node + axis] = (low + high) / 2;
      return (high - low) / 2;
    });
    this.nodes.set(halves, NODE * node + HALF);
    if (until - from <= LEAF_SIZE) return;
    const longest = halves.indexOf(Math.max(...halves));
    part.sort((a, b) => points[a][longest] - points[b][longest]);
    this.split(points, 2 * node, from, (from + until) >> 1);
    this.split(points, 2 * node + 1, (from + until) >> 1, until);
  }
}
