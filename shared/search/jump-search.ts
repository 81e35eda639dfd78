import TinyQueue from "tinyqueue";
import type { GridPath } from "./grid-search.ts";

/** Cells are numbered row by row. */
interface OpenGrid {
  width: number;
  height: number;
  /** Called at most once for each cell. */
  isFree(cell: number): boolean;
}

/** A jump point. `across` and `down` are the direction of arrival, as steps in the cell index. */
interface JumpPoint {
  cell: number;
  cost: number;
  estimate: number;
  across: number;
  down: number;
}

const [UNKNOWN, FREE, BLOCKED] = [0, 1, 2];
/** The longest jump, in cells. An unbounded jump would query most of the map. */
const LONGEST_JUMP = 24;

/**
 * Harabor and Grastien's jump point search, for a grid on which every free cell costs the same. It follows only the
 * shortest paths that go diagonally first, so it need only stop beside corners. It never cuts a corner.
 */
export class JumpSearch {
  /** The arrays below include a border of blocked cells. */
  private readonly stride: number;
  private readonly states: Uint8Array;
  private readonly costs: Float64Array;
  private readonly parents: Int32Array;
  /** The search in which each cost was set. */
  private readonly reached: Int32Array;
  private searches = 0;
  private goal = 0;
  private open = new TinyQueue<JumpPoint>();

  constructor(private readonly grid: OpenGrid) {
    this.stride = grid.width + 2;
    this.states = new Uint8Array(this.stride * (grid.height + 2)).fill(BLOCKED);
    for (let row = 1; row <= grid.height; row++)
      this.states.fill(UNKNOWN, row * this.stride + 1, (row + 1) * this.stride - 1);
    this.costs = new Float64Array(this.states.length);
    this.parents = new Int32Array(this.states.length);
    this.reached = new Int32Array(this.states.length);
  }

  find(from: number, to: number): GridPath | undefined {
    const [start, goal] = [this.toBordered(from), this.toBordered(to)];
    if (!this.isFree(start) || !this.isFree(goal)) return undefined;
    this.goal = goal;
    this.searches++;
    this.open = new TinyQueue<JumpPoint>([], (a, b) => a.estimate - b.estimate || b.cost - a.cost);
    this.reach(start, start, 0, 0, 0);
    for (let next = this.open.pop(); next; next = this.open.pop()) {
      const { cell, cost, across, down } = next;
      if (cell === goal) return { cells: this.trace(start), cost };
      if (cost > this.costs[cell]) continue;
      if (cell === start) this.leaveStart(cell);
      else if (across !== 0 && down !== 0) {
        this.jumpStraight(cell, cell, cost, across, 0);
        this.jumpStraight(cell, cell, cost, 0, down);
        this.jumpDiagonally(cell, cost, across, down);
      } else this.continueStraight(cell, cost, across, down);
    }
    return undefined;
  }

  private leaveStart(cell: number): void {
    for (const across of [-1, 1]) {
      this.jumpStraight(cell, cell, 0, across, 0);
      this.jumpStraight(cell, cell, 0, 0, across * this.stride);
      for (const down of [-this.stride, this.stride]) this.jumpDiagonally(cell, 0, across, down);
    }
  }

  /** After a straight jump: straight on, and round any corner that has just been passed. */
  private continueStraight(cell: number, cost: number, across: number, down: number): void {
    this.jumpStraight(cell, cell, cost, across, down);
    const aside = across === 0 ? 1 : this.stride;
    for (let side = -aside; side <= aside; side += 2 * aside) {
      if (this.isFree(cell - across - down + side)) continue;
      this.jumpStraight(cell, cell, cost, across === 0 ? side : 0, across === 0 ? 0 : side);
      this.jumpDiagonally(cell, cost, across || side, down || side);
    }
  }

  private jumpStraight(parent: number, from: number, cost: number, across: number, down: number): void {
    const step = across + down;
    const aside = across === 0 ? 1 : this.stride;
    let wasLeftFree = this.isFree(from - aside);
    let wasRightFree = this.isFree(from + aside);
    for (let length = 1, cell = from + step; this.isFree(cell); length++, cell += step) {
      const isLeftFree = this.isFree(cell - aside);
      const isRightFree = this.isFree(cell + aside);
      if (
        (isLeftFree && !wasLeftFree) ||
        (isRightFree && !wasRightFree) ||
        cell === this.goal ||
        length === LONGEST_JUMP
      ) {
        this.reach(cell, parent, cost + length, across, down);
        return;
      }
      wasLeftFree = isLeftFree;
      wasRightFree = isRightFree;
    }
  }

  private jumpDiagonally(from: number, start: number, across: number, down: number): void {
    for (let length = 1, cell = from; this.isFree(cell + across) && this.isFree(cell + down); length++) {
      cell += across + down;
      if (!this.isFree(cell)) return;
      const cost = start + length * Math.SQRT2;
      if (cell === this.goal || length === LONGEST_JUMP) {
        this.reach(cell, from, cost, across, down);
        return;
      }
      // A cell that was already reached more cheaply has cheaper successors too.
      if (this.reached[cell] === this.searches && this.costs[cell] < cost - 1e-9) return;
      this.jumpStraight(from, cell, cost, across, 0);
      this.jumpStraight(from, cell, cost, 0, down);
    }
  }

  private reach(cell: number, parent: number, cost: number, across: number, down: number): void {
    if (this.reached[cell] === this.searches && this.costs[cell] < cost + 1e-9) return;
    this.reached[cell] = this.searches;
    this.costs[cell] = cost;
    this.parents[cell] = parent;
    const columns = Math.abs(this.columnsBetween(cell, this.goal));
    const rows = Math.abs(this.rowsBetween(cell, this.goal));
    const estimate = cost + Math.max(columns, rows) + (Math.SQRT2 - 1) * Math.min(columns, rows);
    this.open.push({ cell, cost, estimate, across, down });
  }

  /** Backwards, each jump is straight first and diagonal last. */
  private trace(start: number): number[] {
    const cells = [this.toUnbordered(this.goal)];
    for (let cell = this.goal; cell !== start; ) {
      const parent = this.parents[cell];
      while (cell !== parent) {
        const columns = this.columnsBetween(cell, parent);
        const rows = this.rowsBetween(cell, parent);
        if (Math.abs(columns) >= Math.abs(rows)) cell += Math.sign(columns);
        if (Math.abs(rows) >= Math.abs(columns)) cell += Math.sign(rows) * this.stride;
        cells.push(this.toUnbordered(cell));
      }
    }
    return cells.reverse();
  }

  private isFree(cell: number): boolean {
    return (this.states[cell] || this.queryCell(cell)) === FREE;
  }

  private queryCell(cell: number): number {
    this.states[cell] = this.grid.isFree(this.toUnbordered(cell)) ? FREE : BLOCKED;
    return this.states[cell];
  }

  private columnsBetween(from: number, to: number): number {
    return (to % this.stride) - (from % this.stride);
  }

  private rowsBetween(from: number, to: number): number {
    return Math.floor(to / this.stride) - Math.floor(from / this.stride);
  }

  private toBordered(cell: number): number {
    return cell + 2 * Math.floor(cell / this.grid.width) + this.stride + 1;
  }

  private toUnbordered(cell: number): number {
    return cell - 2 * Math.floor(cell / this.stride) - this.grid.width - 1;
  }
}
