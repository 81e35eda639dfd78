import { type Bounds, boundsOf } from "../../shared/geometry/polygon.ts";
import { clamp, type Planar, planarDistance, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { FreeAir } from "./free-air.ts";
import { PointIndex } from "./plane-grid.ts";
import { ROUNDING, toCentimetres, upToCentimetres, type WaysDownSetting } from "./setting.ts";

/** Where each drone lands. It is undefined for one that goes straight down. */
export type Spots = (Planar | undefined)[];

/** The spacing of the lattice of spots, as a multiple of the distance to keep. */
const LATTICE_SPACING = 1.1;
/** A drone within this many metres of being over its pad goes straight down. */
const OVER_PAD = 0.01;

/** A square lattice, from which the nearest point that is left can be taken. */
class Lattice {
  private readonly columns: number;
  private readonly rows: number;
  /** For each row that has been searched, two union-find forests that skip the taken points, eastward and westward. */
  private readonly skips = new Map<number, [Int32Array, Int32Array]>();

  constructor(
    private readonly bounds: Bounds,
    private readonly spacing: number,
  ) {
    this.columns = Math.floor((bounds.maxX - bounds.minX) / spacing) + 1;
    this.rows = Math.floor((bounds.maxY - bounds.minY) / spacing) + 1;
  }

  takeNearest(point: Planar): Vec2 | undefined {
    const { bounds, spacing, columns, rows } = this;
    const [x, y] = [(point[0] - bounds.minX) / spacing, (point[1] - bounds.minY) / spacing];
    const [middleColumn, middleRow] = [clamp(Math.round(x), 0, columns - 1), clamp(Math.round(y), 0, rows - 1)];
    let [least, bestColumn, bestRow] = [Infinity, 0, 0];
    for (let step = 0; step < rows && Math.max(0, step - 0.5) ** 2 < least; step++)
      for (let row = middleRow - step; row <= middleRow + step; row += 2 * step || 1) {
        if (row < 0 || row >= rows) continue;
        const forests = this.forestsOf(row);
        const east = rootOf(forests[0], middleColumn);
        const west = columns - 1 - rootOf(forests[1], columns - 1 - middleColumn);
        const column = west < 0 || (east < columns && east - x < x - west) ? east : west;
        const squared = (column - x) ** 2 + (row - y) ** 2;
        if (column < columns && squared < least) [least, bestColumn, bestRow] = [squared, column, row];
      }
    if (least === Infinity) return undefined;
    const [eastward, westward] = this.forestsOf(bestRow);
    eastward[bestColumn] = westward[columns - 1 - bestColumn] = 1;
    return [toCentimetres(bounds.minX + bestColumn * spacing), toCentimetres(bounds.minY + bestRow * spacing)];
  }

  private forestsOf(row: number): [Int32Array, Int32Array] {
    let forests = this.skips.get(row);
    if (!forests) {
      forests = [new Int32Array(this.columns + 1), new Int32Array(this.columns + 1)];
      this.skips.set(row, forests);
    }
    return forests;
  }
}

/** The first free index from `index` on. Each entry is how far to skip from there, and 0 if it is free. */
function rootOf(skips: Int32Array, index: number): number {
  let root = index;
  while (skips[root] > 0) {
    skips[root] += skips[root + skips[root]];
    root += skips[root];
  }
  return root;
}

function takenGround(points: Planar[], fixed: Vec3[], distance: number): PointIndex {
  const taken = new PointIndex(boundsOf(points), distance - ROUNDING, points.length + fixed.length);
  for (const point of fixed) taken.add(point);
  return taken;
}

/**
 * Free ground near below each drone: straight down if that is free, and otherwise the nearest free point of a lattice.
 * Earlier drones choose first. Returns undefined if the ground runs out.
 */
export function spotsBelow(
  starts: Vec3[],
  pads: Planar[],
  fixed: Vec3[],
  air: FreeAir,
  { distance, world }: WaysDownSetting,
): Spots | undefined {
  const taken = takenGround(starts, fixed, distance);
  const spots: Spots = starts.map(() => undefined);
  const crossing = [...starts.keys()].filter((drone) => {
    const start = starts[drone];
    if (taken.someNear(start) || !air.isUprightClear(start, start[2], 0)) return true;
    taken.add(start);
    return false;
  });

  const spacing = upToCentimetres(LATTICE_SPACING * distance + 0.01);
  const bounds = boundsOf([...starts, ...pads], spacing * (Math.sqrt(starts.length + fixed.length) + 2));
  for (const enclosure of world.enclosures) {
    const fence = boundsOf(enclosure);
    [bounds.minX, bounds.minY] = [Math.max(bounds.minX, fence.minX), Math.max(bounds.minY, fence.minY)];
    [bounds.maxX, bounds.maxY] = [Math.min(bounds.maxX, fence.maxX), Math.min(bounds.maxY, fence.maxY)];
  }
  const lattice = new Lattice(bounds, spacing);
  for (const drone of crossing) {
    const start = starts[drone];
    // A low drone climbs before it crosses.
    const top = Math.max(start[2], Math.min(air.heightOf(1), air.highest));
    let spot = lattice.takeNearest(start);
    while (spot && (taken.someNear(spot) || !air.isUprightClear(spot, top, 0))) spot = lattice.takeNearest(start);
    if (!spot) return undefined;
    spots[drone] = spot;
  }
  return spots;
}

/** Each drone's own pad. Returns undefined if one is too close to another, or to a vehicle that is `fixed`. */
export function spotsOnPads(starts: Vec3[], pads: Planar[], fixed: Vec3[], distance: number): Spots | undefined {
  const areApart = (spots: Spots): boolean => {
    const taken = takenGround(pads, fixed, distance);
    return spots.every((spot, drone) => {
      if (taken.someNear(spot ?? starts[drone])) return false;
      taken.add(spot ?? starts[drone]);
      return true;
    });
  };
  const spotsWithin = (reach: number): Spots =>
    pads.map((pad, drone) => (planarDistance(pad, starts[drone]) > reach ? pad : undefined));
  return [OVER_PAD, 0].map(spotsWithin).find(areApart);
}
