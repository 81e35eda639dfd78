import TinyQueue from "tinyqueue";
import { PricedTree } from "./priced-tree.ts";

/** How many of its best goods each bidder caches. */
const SHORTLIST = 8;

export const squaredLengths = (points: Float64Array): Float64Array =>
  Float64Array.from(
    { length: points.length / 3 },
    (_, i) => points[3 * i] ** 2 + points[3 * i + 1] ** 2 + points[3 * i + 2] ** 2,
  );

/** Bertsekas's auction algorithm, with squared distance as the cost. Dummy bidders take any surplus goods. */
export class Auction {
  /** Each bidder's good. */
  readonly won: Int32Array;
  private readonly owners: Int32Array;
  private readonly tree: PricedTree;
  private readonly shortlists: Int32Array;
  /** For each bidder, a lower bound on the cost of any good off its shortlist. Prices only rise, so it stays valid. */
  private readonly floors: Float64Array;
  /** The goods by price, for dummy bidders. A queued price may be stale, but is never too high. */
  private cheapest?: TinyQueue<{ good: number; price: number }>;

  /** Points are flat x, y and z, with the goods in `treeOrder`. A good's value is its price plus its squared length. */
  constructor(
    private readonly bidders: Float64Array,
    private readonly goods: Float64Array,
    private readonly values = squaredLengths(goods),
  ) {
    this.won = new Int32Array(values.length);
    this.owners = new Int32Array(values.length);
    this.tree = new PricedTree(goods, values, SHORTLIST + 1);
    this.shortlists = new Int32Array((SHORTLIST * bidders.length) / 3);
    this.floors = new Float64Array(bidders.length / 3).fill(-Infinity);
  }

  /** Assigns all goods afresh, until no bidder could do better by more than `epsilon`. */
  sell(epsilon: number): void {
    const { won, owners, floors } = this;
    owners.fill(-1);
    for (let first = won.length - 1; first >= 0; first--) {
      for (let bidder = first; bidder >= 0; ) {
        const good = bidder < floors.length ? this.bid(bidder, epsilon) : this.bidForAny(epsilon);
        const outbid = owners[good];
        won[bidder] = good;
        owners[good] = bidder;
        bidder = outbid;
      }
    }
  }

  /** What a bidder pays for a good, less its own squared length. */
  costOf(bidder: number, good: number): number {
    const { bidders, goods } = this;
    return (
      this.values[good] -
      2 *
        (bidders[3 * bidder] * goods[3 * good] +
          bidders[3 * bidder + 1] * goods[3 * good + 1] +
          bidders[3 * bidder + 2] * goods[3 * good + 2])
    );
  }

  /** Raises the price of the bidder's best good to `epsilon` past its second best. */
  private bid(bidder: number, epsilon: number): number {
    const { shortlists, floors, values, tree } = this;
    const length = Math.min(SHORTLIST, values.length);
    let best = -1;
    let least = Infinity;
    let second = floors[bidder];
    for (let k = 0; k < length && second > -Infinity; k++) {
      const good = shortlists[SHORTLIST * bidder + k];
      const cost = this.costOf(bidder, good);
      if (cost < least) {
        second = Math.min(second, least);
        least = cost;
        best = good;
      } else if (cost < second) second = cost;
    }
    // The floor may stand in for the second-best cost, which only makes the bid smaller.
    if (!(least <= second)) {
      tree.search(this.bidders, 3 * bidder);
      for (let k = 0; k < length; k++) shortlists[SHORTLIST * bidder + k] = tree.found[k];
      floors[bidder] = tree.costs[SHORTLIST];
      best = tree.found[0];
      least = tree.costs[0];
      second = tree.costs[1];
    }
    values[best] += second - least + epsilon;
    return best;
  }

  private bidForAny(epsilon: number): number {
    const { goods, values } = this;
    this.cheapest ??= new TinyQueue(
      Array.from(values, (_, good) => ({ good, price: 0 })),
      (a, b) => a.price - b.price,
    );
    const { cheapest } = this;
    const top = (): { good: number; price: number } => {
      for (;;) {
        const entry = cheapest.pop() as { good: number; price: number };
        const at = 3 * entry.good;
        const price = values[entry.good] - goods[at] ** 2 - goods[at + 1] ** 2 - goods[at + 2] ** 2;
        if (price <= entry.price) return entry;
        entry.price = price;
        cheapest.push(entry);
      }
    };
    const [first, second] = [top(), top()];
    cheapest.push(first);
    cheapest.push(second);
    values[first.good] += second.price - first.price + epsilon;
    return first.good;
  }
}
