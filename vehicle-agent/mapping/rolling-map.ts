import { hypot, type Vec2 } from "../../shared/geometry/vector.ts";
import { MAX_MAPPED_RANGE } from "../../shared/vehicle/vehicle-type.ts";
import type { Scan } from "../hardware/scanner.ts";
import { cellIndex, DistanceField, REACH, SIZE } from "./distance-field.ts";

/** Cells from the centre to the edge of what is kept. The rest of the grid keeps distances from wrapping round. */
const HALF = SIZE / 2 - REACH - 1;
/** Scans that must see through an occupied cell to clear it, so that a beam that only grazes one does not. */
const PERSISTENCE = 2;
/** Cells short of a hit at which a beam stops clearing, to allow for noise. */
const STANDOFF = 1.5;

const ray = new Uint16Array(2 * SIZE);

/**
 * A fixed-size occupancy grid that moves with the vehicle. It holds the space seen to be free, and a distance field.
 */
export class RollingMap {
  readonly cellSize: number;
  private readonly field = new DistanceField();
  /** The height from which each cell was last seen, or NaN if it never was. */
  private readonly seenFrom = new Float32Array(SIZE * SIZE).fill(Number.NaN);
  /** How many more scans must see through each occupied cell, and the last scan that touched it. */
  private readonly evidence = new Uint8Array(SIZE * SIZE);
  private readonly touchedBy = new Uint8Array(SIZE * SIZE);
  private scans = 0;
  private column = Number.NaN;
  private row = Number.NaN;

  constructor(range: number) {
    this.cellSize = Math.max(0.125, Math.min(range, MAX_MAPPED_RANGE) / 120);
  }

  /** The furthest that `distanceAt` can tell. */
  get reach(): number {
    return (REACH - 1) * this.cellSize;
  }

  /** Clears the cells along each beam, so that moving things leave no trail, and marks where the beams end. */
  update({ origin, firstYaw, step, ranges, hits }: Scan): void {
    const { cellSize, evidence, touchedBy, field } = this;
    const [x, y, z] = [origin[0] / cellSize, origin[1] / cellSize, origin[2]];
    this.centerOn(Math.floor(x), Math.floor(y));
    const scan = ++this.scans & 255;
    for (let beam = 0; beam < ranges.length; beam++) {
      const length = ranges[beam] / cellSize;
      if (!hits[beam] || length > HALF - 1) continue;
      const yaw = firstYaw + beam * step;
      const cell = cellIndex(Math.floor(x + length * Math.cos(yaw)), Math.floor(y + length * Math.sin(yaw)));
      field.occupy(cell);
      evidence[cell] = PERSISTENCE;
      touchedBy[cell] = scan;
    }
    for (let beam = 0; beam < ranges.length; beam++) {
      const length = Math.min(HALF - 1, ranges[beam] / cellSize - (hits[beam] ? STANDOFF : 0));
      const yaw = firstYaw + beam * step;
      if (length > 0) this.clear(traverse(x, y, Math.cos(yaw), Math.sin(yaw), length, ray), z, scan);
    }
    field.settle();
  }

  /** Removes the hits of an obstacle that has turned out to move. Its predicted course is avoided instead. */
  erase(points: Vec2[]): void {
    for (const [x, y] of points) {
      const cell = cellIndex(Math.floor(x / this.cellSize), Math.floor(y / this.cellSize));
      this.evidence[cell] = 0;
      this.field.vacate(cell);
    }
    this.field.settle();
  }

  /** Metres to the centre of the nearest occupied cell, or `reach` if there is none that near. */
  distanceAt(x: number, y: number): number {
    const { cellSize, field } = this;
    const column = Math.floor(x / cellSize);
    const row = Math.floor(y / cellSize);
    const cell = cellIndex(column, row);
    if (!this.holds(column, row) || !field.isNearSomething(cell)) return this.reach;
    return Math.min(
      this.reach,
      hypot((column + field.towardX[cell] + 0.5) * cellSize - x, (row + field.towardY[cell] + 0.5) * cellSize - y),
    );
  }

  /** Whether a beam has passed through this place from within `tolerance` of height `z`. */
  hasSeen(x: number, y: number, z: number, tolerance: number): boolean {
    const column = Math.floor(x / this.cellSize);
    const row = Math.floor(y / this.cellSize);
    return this.holds(column, row) && Math.abs(this.seenFrom[cellIndex(column, row)] - z) <= tolerance;
  }

  /** Marks the first `count` cells of `ray` as seen through. */
  private clear(count: number, z: number, scan: number): void {
    const { evidence, touchedBy, seenFrom } = this;
    for (let i = 0; i < count; i++) {
      const cell = ray[i];
      seenFrom[cell] = z;
      if (evidence[cell] === 0 || touchedBy[cell] === scan) continue;
      touchedBy[cell] = scan;
      if (--evidence[cell] === 0) this.field.vacate(cell);
    }
  }

  private holds(column: number, row: number): boolean {
    return Math.abs(column - this.column) <= HALF && Math.abs(row - this.row) <= HALF;
  }

  /** Forgets the columns and rows that fall out of the window, which is what makes room for those that come in. */
  private centerOn(column: number, row: number): void {
    const forget = (cell: number): void => {
      this.field.vacate(cell);
      this.evidence[cell] = 0;
      this.seenFrom[cell] = Number.NaN;
    };
    for (let offset = -HALF; offset <= HALF && (column !== this.column || row !== this.row); offset++) {
      const [oldColumn, oldRow] = [this.column + offset, this.row + offset];
      if (Math.abs(oldColumn - column) > HALF) for (let i = 0; i < SIZE; i++) forget(cellIndex(oldColumn, i));
      if (Math.abs(oldRow - row) > HALF) for (let i = 0; i < SIZE; i++) forget(cellIndex(i, oldRow));
    }
    this.column = column;
    this.row = row;
  }
}

/**
 * Voxel traversal: writes the index of every cell that a ray passes through to `out`, and returns how many there are.
 * Unlike Bresenham's line it skips none. Coordinates are in cells, and (dx, dy) is a unit vector.
 */
export function traverse(x: number, y: number, dx: number, dy: number, length: number, out: Uint16Array): number {
  // It steps along the longer axis, meeting one or two cells at each step. Choosing between the axes at every cell, as
  // the textbook does, is a branch that the processor cannot predict, and takes twice as long.
  const isFlat = Math.abs(dx) >= Math.abs(dy);
  const [majorShift, minorShift] = isFlat ? [0, 8] : [8, 0];
  const major = isFlat ? x : y;
  const pace = isFlat ? dx : dy;
  const step = pace < 0 ? -1 : 1;
  const slope = (isFlat ? dy : dx) / Math.abs(pace);
  // Shifted by whole grid widths to be positive, so that truncating rounds down.
  const start = ((isFlat ? y : x) % 256) + 1024;
  const steps = Math.abs(Math.floor(major + length * pace) - Math.floor(major));
  let line = Math.floor(major) & 255;
  let crossing = start + slope * (pace < 0 ? major - Math.floor(major) : Math.floor(major) + 1 - major);
  let entered = start & 255;
  let count = 0;
  for (let i = 0; i <= steps; i++) {
    const left = (i < steps ? crossing : start + slope * Math.abs(pace) * length) & 255;
    out[count] = (line << majorShift) | (entered << minorShift);
    out[count + 1] = (line << majorShift) | (left << minorShift);
    count += 1 + ((left ^ entered) & 1);
    entered = left;
    line = (line + step) & 255;
    crossing += slope;
  }
  return count;
}
