import TinyQueue from "tinyqueue";
import type { Bounds } from "../../shared/geometry/polygon.ts";
import { clamp, hypot, type Planar, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { World } from "../world/world.ts";

const MAX_CELLS_ACROSS = 300;
/** Metres of room below which a cell costs extra, which leads the flock round obstacles rather than along them. */
const COMFORT = 4;

/** The cost to the goal from every cell at one height, by Dijkstra's algorithm, and the direction in which it falls. */
export class FlowField {
  private readonly cell: number;
  private readonly columns: number;
  private readonly rows: number;
  private readonly costs: Float64Array;

  constructor(
    world: World,
    private readonly bounds: Bounds,
    goal: Vec3,
    clearance: number,
    extraCostAt: (point: Vec3) => number = () => 0,
  ) {
    const [width, depth] = [bounds.maxX - bounds.minX, bounds.maxY - bounds.minY];
    this.cell = Math.max(1, Math.max(width, depth) / MAX_CELLS_ACROSS);
    this.columns = Math.ceil(width / this.cell) + 1;
    this.rows = Math.ceil(depth / this.cell) + 1;
    const cellCosts = Float64Array.from({ length: this.columns * this.rows }, (_, index) => {
      const point: Vec3 = [
        bounds.minX + (index % this.columns) * this.cell,
        bounds.minY + Math.floor(index / this.columns) * this.cell,
        goal[2],
      ];
      const room = Math.min(world.distanceToSolids(point, COMFORT + clearance), world.fenceDistance(point)) - clearance;
      return room < 0 ? Infinity : 1 + extraCostAt(point) + 1.5 * Math.max(0, 1 - room / COMFORT) ** 2;
    });

    this.costs = new Float64Array(cellCosts.length).fill(Infinity);
    const open = new TinyQueue([{ index: this.indexOf(goal), cost: 0 }], (a, b) => a.cost - b.cost);
    this.costs[this.indexOf(goal)] = 0;
    for (let next = open.pop(); next; next = open.pop()) {
      if (next.cost > this.costs[next.index]) continue;
      for (const { index, length } of this.around(next.index, 1)) {
        const cost = next.cost + length * this.cell * cellCosts[index];
        if (cost >= this.costs[index]) continue;
        this.costs[index] = cost;
        open.push({ index, cost });
      }
    }
  }

  /** A unit vector, or undefined where the goal cannot be reached. */
  directionAt(point: Planar): Vec2 | undefined {
    const here = this.indexOf(point);
    const near = this.around(here, 2).filter(({ index }) => this.costs[index] < Infinity);
    const level =
      this.costs[here] < Infinity
        ? this.costs[here]
        : near.reduce((most, { index }) => Math.max(most, this.costs[index]), 0) + 1;
    const direction: Vec2 = [0, 0];
    for (const { index, dx, dy, length } of near) {
      // Weight the steepest descents most, so that on a ridge between two ways one of them is chosen.
      const weight = Math.max(0, (level - this.costs[index]) / length) ** 4 / length;
      direction[0] += dx * weight;
      direction[1] += dy * weight;
    }
    const length = hypot(direction[0], direction[1]);
    return length > 0 ? [direction[0] / length, direction[1] / length] : undefined;
  }

  /** About the metres still to fly. */
  costAt(point: Planar): number {
    return this.around(this.indexOf(point), 1).reduce(
      (least, { index }) => Math.min(least, this.costs[index]),
      Infinity,
    );
  }

  private indexOf(point: Planar): number {
    const column = clamp(Math.round((point[0] - this.bounds.minX) / this.cell), 0, this.columns - 1);
    return clamp(Math.round((point[1] - this.bounds.minY) / this.cell), 0, this.rows - 1) * this.columns + column;
  }

  private around(index: number, reach: number): { index: number; dx: number; dy: number; length: number }[] {
    const [column, row] = [index % this.columns, Math.floor(index / this.columns)];
    const cells = [];
    for (let dy = Math.max(-reach, -row); dy <= Math.min(reach, this.rows - 1 - row); dy++) {
      for (let dx = Math.max(-reach, -column); dx <= Math.min(reach, this.columns - 1 - column); dx++) {
        if (dx || dy) cells.push({ index: index + dy * this.columns + dx, dx, dy, length: hypot(dx, dy) });
      }
    }
    return cells;
  }
}
