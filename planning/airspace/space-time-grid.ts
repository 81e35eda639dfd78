import type { SpaceTimeBox } from "./space-time-boxes.ts";

/**
 * Metres per cell, and seconds per period. A box no longer than a period is filed under the period in which it begins.
 */
const CELL = 24;
const PERIOD = 3.5;
/** The period under which longer boxes are filed. */
const LASTING = -1;
/** A box that covers more cells than this is compared with every other. */
const MAX_CELLS = 400;
/** Keys wrap, so that they stay small integers. A key collision only costs extra comparisons. */
const [COLUMNS, PERIODS] = [2 ** 15, 2 ** 29];
const BOUNDS = 8;
/** Metres per height layer, and how many layers there are before they wrap. */
const [LAYER, LAYERS] = [2, 30];

const periodAt = (time: number): number => Math.floor(time / PERIOD) & (PERIODS - 1);

/** False for a box with NaN in it, which is then compared with everything. */
const isCompact = ({ minX, minY, maxX, maxY }: SpaceTimeBox): boolean =>
  ((maxX - minX) / CELL + 2) * ((maxY - minY) / CELL + 2) <= MAX_CELLS && Math.abs(minX) + Math.abs(minY) < 1e9;

/**
 * A bit for each height layer that the box reaches into. Boxes that share no bit are skipped without reading their
 * bounds.
 */
function layersOf({ minZ, maxZ }: SpaceTimeBox): number {
  const lowest = Math.floor(minZ / LAYER);
  const count = Math.floor(maxZ / LAYER) - lowest + 1;
  if (!(count < LAYERS)) return 2 ** LAYERS - 1;
  const run = (1 << count) - 1;
  const shift = ((lowest % LAYERS) + LAYERS) % LAYERS;
  return ((run << shift) | (run >> (LAYERS - shift))) & (2 ** LAYERS - 1);
}

/** The id and the layer mask of each box in turn. */
type Bucket = number[];

const bucketOf = ({ from, until }: SpaceTimeBox): number => (until - from <= PERIOD ? periodAt(from) : LASTING);

/**
 * A spatial hash of boxes in space and time, each with an owner. The bounds lie in one flat array, because as objects
 * in an R-tree each number would cost a cache miss.
 */
export class SpaceTimeGrid<Owner> {
  private bounds = new Float64Array(16 * BOUNDS);
  /** The search that last found each box, which may be in several of its cells. */
  private seen = new Float64Array(16);
  private searches = 0;
  /** The layers of the search under way. */
  private wanted = 0;
  private readonly owners: (Owner | undefined)[] = [];
  private readonly spare: number[] = [];
  private readonly cells = new Map<number, Map<number, Bucket>>();
  private readonly wide: Bucket = [];

  /** Returns the box's id, which is valid until the box is removed. */
  insert(box: SpaceTimeBox, owner: Owner): number {
    const id = this.spare.pop() ?? this.owners.length;
    if (id === this.seen.length) this.grow();
    const { bounds } = this;
    const at = BOUNDS * id;
    bounds[at] = box.minX;
    bounds[at + 1] = box.maxX;
    bounds[at + 2] = box.minY;
    bounds[at + 3] = box.maxY;
    bounds[at + 4] = box.minZ;
    bounds[at + 5] = box.maxZ;
    bounds[at + 6] = box.from;
    bounds[at + 7] = box.until;
    this.owners[id] = owner;
    const layers = layersOf(box);
    if (!isCompact(box)) this.wide.push(id, layers);
    const period = bucketOf(box);
    forEachCell(box, (key) => {
      let cell = this.cells.get(key);
      if (!cell) {
        cell = new Map();
        this.cells.set(key, cell);
      }
      const bucket = cell.get(period);
      if (bucket) bucket.push(id, layers);
      else cell.set(period, [id, layers]);
    });
    return id;
  }

  remove(id: number): void {
    const box = this.boxOf(id);
    if (!isCompact(box)) takeOut(this.wide, id);
    const period = bucketOf(box);
    forEachCell(box, (key) => {
      const cell = this.cells.get(key) as Map<number, Bucket>;
      if (takeOut(cell.get(period) as Bucket, id) === 0) cell.delete(period);
      if (cell.size === 0) this.cells.delete(key);
    });
    this.owners[id] = undefined;
    this.spare.push(id);
  }

  ownerOf(id: number): Owner {
    return this.owners[id] as Owner;
  }

  boxOf(id: number): SpaceTimeBox {
    const { bounds } = this;
    const at = BOUNDS * id;
    return {
      minX: bounds[at],
      minY: bounds[at + 2],
      maxX: bounds[at + 1],
      maxY: bounds[at + 3],
      minZ: bounds[at + 4],
      maxZ: bounds[at + 5],
      from: bounds[at + 6],
      until: bounds[at + 7],
    };
  }

  fromOf(id: number): number {
    return this.bounds[BOUNDS * id + 6];
  }

  untilOf(id: number): number {
    return this.bounds[BOUNDS * id + 7];
  }

  /** The boxes that overlap this one. */
  search(box: SpaceTimeBox): number[] {
    const found: number[] = [];
    this.searches++;
    this.wanted = layersOf(box);
    if (!isCompact(box)) {
      this.gather(
        this.owners.flatMap((owner, id) => (owner === undefined ? [] : [id, this.wanted])),
        box,
        found,
      );
      return found;
    }
    const first = Math.floor(box.from / PERIOD - 1.001);
    const later = Math.floor(box.until / PERIOD) - first;
    this.gather(this.wide, box, found);
    forEachCell(box, (key) => {
      const cell = this.cells.get(key);
      if (!cell) return;
      if (later < cell.size) {
        this.gather(cell.get(LASTING), box, found);
        for (let k = 0; k <= later; k++) this.gather(cell.get((first + k) & (PERIODS - 1)), box, found);
      } else for (const bucket of cell.values()) this.gather(bucket, box, found);
    });
    return found;
  }

  private gather(bucket: Bucket | undefined, box: SpaceTimeBox, found: number[]): void {
    if (!bucket) return;
    const { bounds, seen, searches, wanted } = this;
    const { minX, maxX, minY, maxY, minZ, maxZ, from, until } = box;
    for (let k = 0; k < bucket.length; k += 2) {
      if ((bucket[k + 1] & wanted) === 0) continue;
      const id = bucket[k];
      const at = BOUNDS * id;
      // A single, predictable branch lets the memory loads of several boxes overlap.
      const gaps =
        +(bounds[at] > maxX) |
        +(bounds[at + 1] < minX) |
        +(bounds[at + 2] > maxY) |
        +(bounds[at + 3] < minY) |
        +(bounds[at + 4] > maxZ) |
        +(bounds[at + 5] < minZ) |
        +(bounds[at + 6] > until) |
        +(bounds[at + 7] < from);
      if (gaps !== 0 || seen[id] === searches) continue;
      seen[id] = searches;
      found.push(id);
    }
  }

  private grow(): void {
    const { bounds, seen } = this;
    this.bounds = new Float64Array(2 * bounds.length);
    this.bounds.set(bounds);
    this.seen = new Float64Array(2 * seen.length);
  }
}

function forEachCell(box: SpaceTimeBox, visit: (key: number) => void): void {
  if (!isCompact(box)) return;
  for (let column = Math.floor(box.minX / CELL); column <= box.maxX / CELL; column++)
    for (let row = Math.floor(box.minY / CELL); row <= box.maxY / CELL; row++)
      visit((column & (COLUMNS - 1)) * COLUMNS + (row & (COLUMNS - 1)));
}

/** Returns the bucket's new length. */
function takeOut(bucket: Bucket, id: number): number {
  let at = bucket.length - 2;
  while (at > 0 && bucket[at] !== id) at -= 2;
  bucket[at] = bucket[bucket.length - 2];
  bucket[at + 1] = bucket[bucket.length - 1];
  bucket.pop();
  bucket.pop();
  return bucket.length;
}
