import type { Vec3 } from "../geometry/vector.ts";
import { InputError } from "../input-error.ts";
import { PricedTree } from "./priced-tree.ts";

/** The share of the least total by which the result is proved not to exceed it. */
const GAP = 2e-5;
const EPSILON_STEP = 5;

/**
 * The matching of least total squared distance, to within 0.002 %: for each point of `from`, its index in `to`. There
 * may be more points in `to`, and then some stay free.
 */
export function assign(from: readonly Vec3[], to: readonly Vec3[]): number[] {
  for (const [name, points] of Object.entries({ from, to })) {
    const bad = points.findIndex((point) => ![0, 1, 2].every((axis) => Number.isFinite(point?.[axis])));
    if (bad >= 0) throw new InputError(`${name}[${bad}] is not three finite numbers.`);
  }
  if (from.length > to.length) throw new InputError(`${from.length} points cannot be matched to ${to.length}.`);
  if (from.length === 0) return [];
  // With equal counts, neither moving nor scaling a side changes the best matching, and the auction is far shorter.
  return from.length === to.length ? auction(normalised(from), normalised(to), from, to) : auction(from, to, from, to);
}

const squared = (a: Vec3, b: Vec3): number => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;

function spreadOf(points: readonly Vec3[]): { centre: Vec3; radius: number } {
  const centre = [0, 1, 2].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length) as Vec3;
  return {
    centre,
    radius: Math.sqrt(points.reduce((sum, point) => sum + squared(point, centre), 0) / points.length) || 1,
  };
}

function normalised(points: readonly Vec3[]): Vec3[] {
  const { centre, radius } = spreadOf(points);
  return points.map((point) => centre.map((middle, axis) => (point[axis] - middle) / radius) as Vec3);
}

/** Bertsekas's auction with ε-scaling. Bidders beyond those of `bidders` do not mind what they get. */
function auction(
  bidders: readonly Vec3[],
  goods: readonly Vec3[],
  from: readonly Vec3[],
  to: readonly Vec3[],
): number[] {
  const tree = new PricedTree(goods);
  const count = goods.length;
  const won = new Int32Array(count);
  const owner = new Int32Array(count);
  const scale =
    bidders.reduce((most, bidder, i) => Math.max(most, squared(bidder, goods[i]), squared(goods[0], goods[i])), 0) || 1;
  // What a unit of cost in the auction is in the caller's metres.
  const unit = bidders === from ? 1 : spreadOf(from).radius * spreadOf(to).radius;
  for (let epsilon = scale / 50; ; epsilon /= EPSILON_STEP) {
    owner.fill(-1);
    for (let first = count - 1; first >= 0; first--) {
      for (let bidder = first; bidder >= 0; ) {
        const good = tree.bid(bidders[bidder], epsilon);
        won[bidder] = good;
        [owner[good], bidder] = [bidder, owner[good]];
      }
    }
    const total = from.reduce((sum, point, i) => sum + squared(point, to[won[i]]), 0);
    if (count * epsilon * unit <= GAP * total || total === 0 || epsilon < 1e-14 * scale)
      return [...won.subarray(0, from.length)];
  }
}
