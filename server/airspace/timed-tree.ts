import RBush from "rbush";
import type { SpaceTimeBox } from "./space-time-boxes.ts";

/** Seconds to a period. A box that lasts no longer is filed under the period in which it begins. */
const PERIOD = 3.5;
/** Where longer boxes are filed. */
const LASTING = Infinity;

const periodOf = ({ from, until }: SpaceTimeBox): number =>
  until - from <= PERIOD ? Math.floor(from / PERIOD) : LASTING;

/** Boxes in space and time. An R-tree for each period keeps a busy crossing from filling every search of it. */
export class TimedTree<Box extends SpaceTimeBox> {
  private readonly trees = new Map<number, { tree: RBush<Box>; size: number }>();

  insert(box: Box): void {
    const filed = this.trees.get(periodOf(box)) ?? { tree: new RBush<Box>(), size: 0 };
    this.trees.set(periodOf(box), filed);
    filed.tree.insert(box);
    filed.size++;
  }

  remove(box: Box): void {
    const filed = this.trees.get(periodOf(box));
    filed?.tree.remove(box);
    if (filed && --filed.size === 0) this.trees.delete(periodOf(box));
  }

  /** The boxes that overlap this one. */
  search(box: SpaceTimeBox): Box[] {
    const first = Math.floor((box.from - 1.001 * PERIOD) / PERIOD);
    const last = Math.floor(box.until / PERIOD);
    const found: Box[] = [];
    const gather = (period: number): void => {
      for (const other of this.trees.get(period)?.tree.search(box) ?? []) {
        if (!(other.from > box.until || other.until < box.from || other.minZ > box.maxZ || other.maxZ < box.minZ))
          found.push(other);
      }
    };
    gather(LASTING);
    if (last - first < this.trees.size) for (let period = first; period <= last; period++) gather(period);
    else
      for (const period of this.trees.keys())
        if (period !== LASTING && !(period < first || period > last)) gather(period);
    return found;
  }
}
