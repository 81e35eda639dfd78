/** The grid is SIZE cells square, and wraps round: a cell is indexed by its coordinates modulo SIZE. */
export const SIZE = 256;
/** Distances are kept up to this many cells. */
export const REACH = 8;

export const cellIndex = (column: number, row: number): number => ((row & 255) << 8) | (column & 255);

const NONE = 255;

/**
 * An incremental distance field: for each cell, the offset to the nearest occupied one. A change costs work only within
 * `REACH` of it, so a scan that sees nothing new costs nothing.
 */
export class DistanceField {
  readonly occupied = new Uint8Array(SIZE * SIZE);
  readonly towardX = new Int8Array(SIZE * SIZE);
  readonly towardY = new Int8Array(SIZE * SIZE);
  private readonly squared = new Uint8Array(SIZE * SIZE).fill(NONE);
  /** Occupied cells whose surroundings must be written, or written again. */
  private readonly unstamped = new Set<number>();

  isNearSomething(cell: number): boolean {
    return this.squared[cell] !== NONE;
  }

  occupy(cell: number): void {
    if (!this.occupied[cell]) this.unstamped.add(cell);
    this.occupied[cell] = 1;
  }

  vacate(cell: number): void {
    if (!this.occupied[cell]) return;
    this.occupied[cell] = 0;
    this.unstamped.delete(cell);
    const column = cell & 255;
    const row = cell >> 8;
    // Cells that had this one as their nearest can only be claimed by what lies within twice the reach.
    for (let dy = -2 * REACH; dy <= 2 * REACH; dy++) {
      for (let dx = -2 * REACH; dx <= 2 * REACH; dx++) {
        const other = cellIndex(column + dx, row + dy);
        if (this.occupied[other]) this.unstamped.add(other);
        if (this.towardX[other] === -dx && this.towardY[other] === -dy) this.squared[other] = NONE;
      }
    }
  }

  /** Brings the distances up to date with the changes since the last call. */
  settle(): void {
    const { squared, towardX, towardY } = this;
    for (const cell of this.unstamped) {
      const column = cell & 255;
      const row = cell >> 8;
      for (let dy = -REACH; dy <= REACH; dy++) {
        for (let dx = -REACH; dx <= REACH; dx++) {
          const other = cellIndex(column + dx, row + dy);
          const square = dx * dx + dy * dy;
          if (square > REACH * REACH || square >= squared[other]) continue;
          squared[other] = square;
          towardX[other] = -dx;
          towardY[other] = -dy;
        }
      }
    }
    this.unstamped.clear();
  }
}
