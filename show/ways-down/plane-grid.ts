import type { Bounds } from "../../shared/geometry/polygon.ts";
import { clamp, type Planar } from "../../shared/geometry/vector.ts";

/** Square cells over the map, for finding what is near a point or a line. The outer cells reach out for ever. */
export class PlaneGrid {
  readonly size: number;
  /** The result of the latest `cover`. */
  readonly covered: Int32Array;
  private readonly side: number;
  private readonly columns: number;
  private readonly rows: number;

  /** The cells are at least `side` metres wide, and wider if there would be many more than `most`. */
  constructor(
    private readonly bounds: Bounds,
    side: number,
    most: number,
  ) {
    const [width, depth] = [bounds.maxX - bounds.minX, bounds.maxY - bounds.minY];
    this.side = Math.max(side, Math.sqrt((width * depth) / most), (width + depth) / most);
    this.columns = Math.floor(width / this.side) + 1;
    this.rows = Math.floor(depth / this.side) + 1;
    this.size = this.columns * this.rows;
    this.covered = new Int32Array(this.size);
  }

  /** An empty list for each cell. */
  lists(): number[][] {
    const lists: number[][] = [];
    for (let cell = 0; cell < this.size; cell++) lists.push([]);
    return lists;
  }

  cellAt(x: number, y: number): number {
    return this.rowAt(y) * this.columns + this.columnAt(x);
  }

  /** Writes to `covered` every cell within `reach` of the segment, and perhaps a few more. Returns how many. */
  cover(a: Planar, b: Planar, reach: number): number {
    const { covered, side, rows, columns } = this;
    const [south, north] = a[1] <= b[1] ? [a, b] : [b, a];
    const [x, y, dx, dy] = [south[0], south[1], north[0] - south[0], north[1] - south[1]];
    let count = 0;
    for (let row = this.rowAt(y - reach), last = this.rowAt(north[1] + reach); row <= last; row++) {
      const edge = this.bounds.minY + row * side - y;
      const enters = x + (row === 0 || dy === 0 ? 0 : dx * clamp((edge - reach) / dy, 0, 1));
      const leaves = x + (row === rows - 1 || dy === 0 ? dx : dx * clamp((edge + side + reach) / dy, 0, 1));
      const east = this.columnAt(Math.max(enters, leaves) + reach);
      for (let column = this.columnAt(Math.min(enters, leaves) - reach); column <= east; column++)
        covered[count++] = row * columns + column;
    }
    return count;
  }

  private columnAt(x: number): number {
    return clamp((x - this.bounds.minX) / this.side, 0, this.columns - 1) | 0;
  }

  private rowAt(y: number): number {
    return clamp((y - this.bounds.minY) / this.side, 0, this.rows - 1) | 0;
  }
}

/** Points on the map, each with a number, that can be searched by planar distance. */
export class PointIndex {
  private readonly grid: PlaneGrid;
  private readonly cells: number[][];
  private readonly points: Planar[] = [];

  constructor(
    bounds: Bounds,
    private readonly reach: number,
    expected: number,
  ) {
    this.grid = new PlaneGrid(bounds, 2 * reach, 2 * expected + 1);
    this.cells = this.grid.lists();
  }

  /** Points are numbered from 0, in the order in which they are added. */
  add(point: Planar): void {
    this.cells[this.grid.cellAt(point[0], point[1])].push(this.points.push(point) - 1);
  }

  /** Offers `test` each point that is closer than the reach, with its squared distance, until one passes. */
  someNear(point: Planar, test: (index: number, squared: number) => boolean = () => true): boolean {
    const { grid, reach, points } = this;
    for (let k = grid.cover(point, point, reach) - 1; k >= 0; k--)
      for (const index of this.cells[grid.covered[k]]) {
        const squared = (points[index][0] - point[0]) ** 2 + (points[index][1] - point[1]) ** 2;
        if (squared < reach * reach && test(index, squared)) return true;
      }
    return false;
  }
}
