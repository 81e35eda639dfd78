import type { Vec3 } from "../geometry/vector.ts";
import { InputError } from "../input-error.ts";
import { align, centre } from "./alignment.ts";
import { Auction, squaredLengths } from "./auction.ts";
import { PricedTree, treeOrder } from "./priced-tree.ts";

/** The proved bound on how far the result's total exceeds the optimum, as a share of it. */
const GAP = 2e-5;
const EPSILON_STEP = 8;
/** Prices are warm-started by an auction on one point in `THINNING`, unless there are at most `FEW` points. */
const THINNING = 4;
const FEW = 200;

/**
 * The matching of least total squared distance, to within 0.002 %: for each point of `from`, its index in `to`. There
 * may be more points in `to`, and then some stay free.
 */
export function assign(from: readonly Vec3[], to: readonly Vec3[]): number[] {
  for (const [name, points] of Object.entries({ from, to })) {
    const bad = points.findIndex(
      (point) => !(Number.isFinite(point?.[0]) && Number.isFinite(point[1]) && Number.isFinite(point[2])),
    );
    if (bad >= 0) throw new InputError(`${name}[${bad}] is not three finite numbers.`);
  }
  if (from.length > to.length) throw new InputError(`${from.length} points cannot be matched to ${to.length}.`);
  if (to.length <= 1 || from.length === 0) return from.map(() => 0);

  const [starts, ends] = [from, to].map(flat);
  const isSquare = from.length === to.length;
  if (isSquare) align(starts, ends);
  else centre(starts, centre(ends));
  const [bidderOrder, goodOrder] = [starts, ends].map(treeOrder);
  const [bidders, goods] = [picked(starts, bidderOrder), picked(ends, goodOrder)];
  const scale = Math.max(largest(squaredLengths(bidders)), largest(squaredLengths(goods))) || 1;
  let { auction, epsilon } = isSquare
    ? warmStart(bidders, goods, scale)
    : { auction: new Auction(bidders, goods), epsilon: scale / 20 };
  const matching = new Array<number>(from.length).fill(0);
  for (;;) {
    auction.sell(epsilon);
    for (let bidder = 0; bidder < from.length; bidder++) matching[bidderOrder[bidder]] = goodOrder[auction.won[bidder]];
    const total = from.reduce((sum, point, i) => sum + squared(point, to[matching[i]]), 0);
    const enough = (GAP * total) / (1 + GAP) / to.length;
    if (epsilon <= enough || total === 0 || epsilon < 1e-14 * scale) return matching;
    // Aim a little lower than needed, because the total will still fall.
    epsilon = Math.max(epsilon / EPSILON_STEP, 0.97 * enough);
  }
}

const squared = (a: Vec3, b: Vec3): number => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;
const largest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0);

function flat(points: readonly Vec3[]): Float64Array {
  const values = new Float64Array(3 * points.length);
  for (let at = 0; at < values.length; at++) values[at] = points[Math.floor(at / 3)][at % 3];
  return values;
}

function picked(points: Float64Array, numbers: Int32Array): Float64Array {
  const values = new Float64Array(3 * numbers.length);
  for (let at = 0; at < values.length; at++) values[at] = points[3 * numbers[Math.floor(at / 3)] + (at % 3)];
  return values;
}

/**
 * An auction with prices warm-started from a coarser one, and the ε to continue with. Both sets must be in tree order.
 */
function warmStart(bidders: Float64Array, goods: Float64Array, scale: number): { auction: Auction; epsilon: number } {
  const count = goods.length / 3;
  if (count <= FEW) return { auction: new Auction(bidders, goods), epsilon: scale / 20 };
  const fewer = Math.ceil(count / THINNING);
  const sample = Int32Array.from({ length: fewer }, (_, i) => Math.floor(((i + 0.5) * count) / fewer));
  const [someBidders, someGoods] = [bidders, goods].map((side) => {
    const sampled = picked(side, sample);
    return picked(sampled, treeOrder(sampled));
  });
  const coarse = warmStart(someBidders, someGoods, scale);
  const fine = scale / fewer;
  let { epsilon } = coarse;
  for (coarse.auction.sell(epsilon); epsilon > fine; coarse.auction.sell(epsilon))
    epsilon = Math.max(fine, epsilon / EPSILON_STEP);

  // Each good starts at the highest price that a bidder of the coarse auction would pay for it.
  const paid = Float64Array.from(sample, (_, bidder) => -coarse.auction.costOf(bidder, coarse.auction.won[bidder]));
  const bidderTree = new PricedTree(someBidders, paid, 1);
  const values = new Float64Array(count);
  for (let good = 0; good < count; good++) {
    bidderTree.search(goods, 3 * good);
    values[good] = -bidderTree.costs[0];
  }
  return { auction: new Auction(bidders, goods, values), epsilon: 2 * epsilon };
}
