import { columnsOf, POINT_HEADINGS, Table } from "../../io/input/table.ts";
import { distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Stroke } from "../artwork/dots.ts";

/** A stroke of fewer points than this is a list of corners, and has no noise to measure. */
const FEWEST_SAMPLES = 20;
const MAX_PASSES = 200;

/** A CSV file of `x,y`, with y up. A stroke ends at a blank line, or where a `stroke` column changes. */
export function readPen(file: string, bytes: Uint8Array): Stroke[] {
  const table = new Table(file, bytes);
  if (table.firstData < 0) throw new InputError(`${file} has no rows of numbers.`);
  const header = table.header(2);
  const [x, y, stroke] = header ? columnsOf(header, [POINT_HEADINGS.x, POINT_HEADINGS.y, /^stroke(id)?$/]) : [0, 1, -1];
  if (header && Math.min(x, y) < 0) table.refuse(header, "lacks a column for x or y. Head them: stroke,x,y");
  const strokes: Stroke[] = [];
  for (const [i, row] of table.rows.slice(table.firstData).entries()) {
    if (row.cells.length > (header?.cells.length ?? 2))
      table.refuse(
        row,
        "has more cells than x and y. Head the columns, and with decimal commas part the cells with semicolons.",
      );
    const above = table.rows[table.firstData + i - 1];
    if (i === 0 || (stroke < 0 ? row.line > above.line + 1 : row.cells[stroke] !== above.cells[stroke]))
      strokes.push({ points: [] });
    strokes[strokes.length - 1].points.push([table.numberAt(row, x), 0, table.numberAt(row, y)]);
  }
  return strokes;
}

/** Smooths hand jitter until it is well under `tolerance`, so that it is not mistaken for corners. */
export function steadied(samples: Vec3[], tolerance: number): Vec3[] {
  if (samples.length < FEWEST_SAMPLES) return samples;
  // A curve bends one way, but noise leaves neighbouring samples on opposite sides of it.
  const bends = samples
    .slice(1, -1)
    .map((point, i) => point.map((value, axis) => 2 * value - samples[i][axis] - samples[i + 2][axis]) as Vec3);
  const wobbles = bends
    .slice(1)
    .map((bend, i) => distance(bend, bends[i]))
    .sort((a, b) => a - b);
  const noise = wobbles[wobbles.length >> 1] / 5.3;
  // Each pass widens the average, and n of them leave about 0.63 / n^¼ of the noise.
  const passes = Math.min(MAX_PASSES, samples.length / 4, Math.floor(((0.63 * 3 * noise) / tolerance) ** 4));
  let points = samples;
  for (let pass = 0; pass < passes; pass++)
    points = points.map((point, i, previous) =>
      i === 0 || i === previous.length - 1 ? point : lerp(point, lerp(previous[i - 1], previous[i + 1], 0.5), 0.5),
    );
  return points;
}
