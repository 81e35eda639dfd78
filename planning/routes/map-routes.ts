import { type Planar, planarDistance, type Vec2 } from "../../shared/geometry/vector.ts";
import { GridSearch } from "../../shared/search/grid-search.ts";
import { JumpSearch } from "../../shared/search/jump-search.ts";
import type { GridMap } from "../world/grid-map.ts";
import type { Layer, LevelQuery } from "./layer.ts";
import { exposure } from "./route-cost.ts";

/** What a cell of an earlier route costs extra, which sends the next route down other streets. */
const REUSE_PENALTY = 1;

/** Grid A* over a map, for one layer and one clearance. What a cell costs is worked out once, on first need. */
export class MapRoutes {
  private readonly costs: Float32Array;
  private readonly search: GridSearch;
  /** Jump point search, used when every free cell costs the same. */
  private readonly jumps?: JumpSearch;
  /** Extra costs for the search under way. */
  private penalties = new Map<number, number>();

  constructor(
    private readonly layer: Layer,
    private readonly map: GridMap,
    private readonly clearance: number,
  ) {
    const { columns, rows } = map.occupancy;
    this.costs = new Float32Array(columns * rows);
    const costOf = (cell: number): number =>
      this.costOf(cell) + (this.penalties.size && (this.penalties.get(cell) ?? 0));
    this.search = new GridSearch({ width: columns, height: rows, costOf });
    if (layer.world.threats.length === 0)
      this.jumps = new JumpSearch({ width: columns, height: rows, isFree: (cell) => this.costOf(cell) < Infinity });
  }

  /** The cheapest route, and then others that keep off the ones before. */
  *routes(query: LevelQuery): Generator<Planar[]> {
    const [start, goal] = [query.from, query.to].map((end) => this.cellInSightOf(end, query));
    if (start === undefined || goal === undefined) return;
    const penalties = new Map<number, number>();
    for (let repairs = 0; repairs < 50; ) {
      this.penalties = penalties;
      const cells = ((penalties.size === 0 && this.jumps) || this.search).find(start, goal)?.cells;
      if (!cells) return;
      const points = cells.map((cell) => this.map.centerOf(cell));
      // Two clear centres can have a thin obstacle between them.
      const broken = cells.filter((_, i) => i > 0 && !query.fits(points[i - 1], points[i]));
      for (const cell of broken) penalties.set(cell === goal ? cells[cells.length - 2] : cell, Infinity);
      if (broken.length > 0) {
        repairs++;
        continue;
      }
      yield [query.from, ...points, query.to];
      for (const cell of cells.flatMap((used) => this.cellsAround(used, 2))) {
        penalties.set(cell, Math.max(penalties.get(cell) ?? 0, REUSE_PENALTY));
      }
    }
  }

  private costOf(cell: number): number {
    if (this.costs[cell] === 0) {
      const center = this.map.centerOf(cell);
      const free = !this.map.occupancy.blocked[cell] && this.layer.fits(center, center, this.clearance);
      const metreOn: Vec2 = [center[0] + 1, center[1]];
      this.costs[cell] = free ? 1 + exposure(this.layer.world, center, metreOn) : Infinity;
    }
    return this.costs[cell];
  }

  private cellsAround(cell: number, reach: number): number[] {
    const { columns, rows } = this.map.occupancy;
    const [column, row] = [cell % columns, Math.floor(cell / columns)];
    const cells: number[] = [];
    for (let r = Math.max(0, row - reach); r <= Math.min(rows - 1, row + reach); r++) {
      for (let c = Math.max(0, column - reach); c <= Math.min(columns - 1, column + reach); c++)
        cells.push(r * columns + c);
    }
    return cells;
  }

  private cellInSightOf(end: Planar, query: LevelQuery): number | undefined {
    const away = (cell: number): number => planarDistance(this.map.centerOf(cell), end);
    return this.cellsAround(this.map.cellAt(end), 2 + Math.ceil(this.clearance / this.map.cellSize))
      .sort((a, b) => away(a) - away(b))
      .find((cell) => this.costOf(cell) < Infinity && query.fits(end, this.map.centerOf(cell)));
  }
}
