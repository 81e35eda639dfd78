import TinyQueue from "tinyqueue";

/** Cells are numbered row by row. */
interface SearchGrid {
  width: number;
  height: number;
  /** What a unit step into a cell costs: at least 1, or Infinity where it is blocked. */
  costOf(cell: number): number;
}

export interface GridPath {
  cells: number[];
  cost: number;
}

/** A* over eight neighbours that never cuts the corner of a blocked cell. Its arrays are reused between searches. */
export class GridSearch {
  private readonly costs: Float64Array;
  private readonly parents: Int32Array;
  private readonly closed: Uint8Array;

  constructor(private readonly grid: SearchGrid) {
    this.costs = new Float64Array(grid.width * grid.height);
    this.parents = new Int32Array(this.costs.length);
    this.closed = new Uint8Array(this.costs.length);
  }

  find(start: number, goal: number): GridPath | undefined {
    if (this.grid.costOf(start) === Infinity || this.grid.costOf(goal) === Infinity) return undefined;
    const path = this.findNearest(start, goal);
    return path.cells.at(-1) === goal ? path : undefined;
  }

  /** The cheapest path to `goal` or, if there is none, to the reachable cell nearest to it. */
  findNearest(start: number, goal: number): GridPath {
    const { grid, costs, parents, closed } = this;
    const { width, height } = grid;
    let nearest = { cell: start, away: Infinity };
    const goalColumn = goal % width;
    const goalRow = Math.floor(goal / width);
    costs.fill(Infinity)[start] = 0;
    closed.fill(0);
    // Among equals the cell nearest the goal goes first, which saves flooding open ground.
    const open = new TinyQueue(
      [{ cell: start, estimate: 0, left: 0 }],
      (a, b) => a.estimate - b.estimate || a.left - b.left,
    );

    for (let next = open.pop(); next; next = open.pop()) {
      const { cell } = next;
      if (cell === goal) return { cells: this.trace(start, goal), cost: costs[goal] };
      if (closed[cell]) continue;
      closed[cell] = 1;
      const column = cell % width;
      const row = (cell - column) / width;
      const away = (column - goalColumn) ** 2 + (row - goalRow) ** 2;
      if (away < nearest.away) nearest = { cell, away };
      for (let r = Math.max(0, row - 1); r <= Math.min(height - 1, row + 1); r++) {
        for (let c = Math.max(0, column - 1); c <= Math.min(width - 1, column + 1); c++) {
          const neighbour = r * width + c;
          if (closed[neighbour]) continue;
          const diagonal = r !== row && c !== column;
          const cost = costs[cell] + grid.costOf(neighbour) * (diagonal ? Math.SQRT2 : 1);
          if (!(cost < costs[neighbour])) continue;
          if (diagonal && grid.costOf(row * width + c) + grid.costOf(r * width + column) === Infinity) continue;
          costs[neighbour] = cost;
          parents[neighbour] = cell;
          const across = Math.abs(c - goalColumn);
          const down = Math.abs(r - goalRow);
          const left = Math.max(across, down) + (Math.SQRT2 - 1) * Math.min(across, down);
          open.push({ cell: neighbour, estimate: cost + left, left });
        }
      }
    }
    return { cells: this.trace(start, nearest.cell), cost: costs[nearest.cell] };
  }

  private trace(start: number, goal: number): number[] {
    const cells = [goal];
    for (let cell = goal; cell !== start; cell = this.parents[cell]) cells.push(this.parents[cell]);
    return cells.reverse();
  }
}
