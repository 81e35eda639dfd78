import { countOf, needMemory } from "../../io/input/memory.ts";
import { type Bounds, rectangle } from "../../shared/geometry/polygon.ts";
import { clamp, type Planar, type Vec2 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";

/** Cells row by row, from the north-west corner. */
interface Occupancy {
  columns: number;
  rows: number;
  blocked: Uint8Array;
}

/** Reads a Moving AI map. `file` is only for messages. */
export function parseMovingAiMap(text: string, file: string): Occupancy {
  needMemory(file, 100 * countOf(text, "\n"));
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.trim());
  const fail = (line: number, problem: string): never => {
    throw new InputError(`${file}:${line + 1}:1  ${problem}`);
  };
  const header = lines.findIndex((line) => /^map$/i.test(line));
  if (header < 0) fail(0, 'is not a Moving AI map. It needs the lines "type octile", "height N", "width N" and "map".');
  const size = (name: string): number => {
    const value = lines
      .slice(0, header)
      .map((line) => new RegExp(`^${name}\\s+(\\d+)$`, "i").exec(line)?.[1])
      .find(Boolean);
    return Number(value) || fail(header, `has no ${name}. Add "${name} N", a whole number above 0, before "map".`);
  };
  const rows = size("height");
  const columns = size("width");

  const body = lines.map((cells, line) => ({ cells, line })).filter(({ cells, line }) => line > header && cells);
  if (body.length !== rows) {
    fail(
      body[rows]?.line ?? body.at(-1)?.line ?? header,
      `has ${body.length} rows, but its height is ${rows}. Make them agree.`,
    );
  }
  const ragged = body.find(({ cells }) => cells.length !== columns);
  if (ragged)
    fail(ragged.line, `has a row of ${ragged.cells.length} cells, but its width is ${columns}. Make them agree.`);

  const blocked = new Uint8Array(rows * columns);
  for (const [row, { cells }] of body.entries()) {
    for (let column = 0; column < columns; column++) {
      blocked[row * columns + column] = cells[column] === "." || cells[column] === "G" ? 0 : 1;
    }
  }
  // Each north-west corner of a block starts a building.
  const corners = blocked.reduce(
    (count, cell, at) => count + (cell && !blocked[at - 1] && !blocked[at - columns] ? 1 : 0),
    0,
  );
  needMemory(file, 1000 * corners);
  return { columns, rows, blocked };
}

/** An occupancy grid placed in the world, with its south-west corner at the origin. */
export class GridMap {
  readonly bounds: Bounds;
  /** The blocked cells, merged into rectangles. */
  readonly buildings: Obstacle[];

  constructor(
    readonly occupancy: Occupancy,
    readonly cellSize: number,
    readonly height: number,
  ) {
    this.bounds = { minX: 0, minY: 0, maxX: occupancy.columns * cellSize, maxY: occupancy.rows * cellSize };
    this.buildings = this.mergeCells();
  }

  cellAt(point: Planar): number {
    const { columns, rows } = this.occupancy;
    const column = clamp(Math.floor(point[0] / this.cellSize), 0, columns - 1);
    return (rows - 1 - clamp(Math.floor(point[1] / this.cellSize), 0, rows - 1)) * columns + column;
  }

  centerOf(cell: number): Vec2 {
    const { columns, rows } = this.occupancy;
    return [((cell % columns) + 0.5) * this.cellSize, (rows - Math.floor(cell / columns) - 0.5) * this.cellSize];
  }

  private mergeCells(): Obstacle[] {
    const { columns, rows, blocked } = this.occupancy;
    const { cellSize, height } = this;
    const left = blocked.slice();
    const buildings: Obstacle[] = [];
    for (let cell = left.indexOf(1); cell >= 0; cell = left.indexOf(1, cell)) {
      const column = cell % columns;
      const row = Math.floor(cell / columns);
      let wide = 1;
      while (column + wide < columns && left[cell + wide]) wide++;
      let tall = 0;
      for (; row + tall < rows; tall++) {
        const run = left.subarray(cell + tall * columns, cell + tall * columns + wide);
        if (run.includes(0)) break;
        run.fill(0);
      }
      const [minX, maxX, minY, maxY] = [column, column + wide, rows - row - tall, rows - row].map((n) => n * cellSize);
      buildings.push({ type: "prism", polygon: rectangle({ minX, minY, maxX, maxY }), height });
    }
    return buildings;
  }
}
