import { add, distance, type Vec3 } from "../../../shared/geometry/vector.ts";
import { InputError } from "../../../shared/input-error.ts";
import { columnsOf, POINT_HEADINGS, type Row, Table } from "../../input/table.ts";
import type { ReadFile } from "../../input/text-file.ts";
import type { Dot } from "./dots.ts";

/** A list in the design, or a CSV file of `Name,x_m,y_m,z_m,Red,Green,Blue`. The name and the colours may be left out. */
export function readPoints(given: string | Vec3[], read: ReadFile): Dot[] {
  if (typeof given !== "string") return given.map((at) => ({ at }));
  const table = new Table(given, read(given));
  const { firstData } = table;
  if (firstData < 0) throw new InputError(`${given} has no rows of numbers.`);
  const rows = table.rows.slice(firstData);
  const header = table.header(3);
  const width = header?.cells.length ?? Math.max(rows[0].cells.length, rows[rows.length - 1].cells.length);
  const headings = Object.values(POINT_HEADINGS);
  const columns = header ? columnsOf(header, headings) : headings.map((_, i) => i + (width % 3));
  if (header && columns.slice(0, 3).includes(-1))
    table.refuse(header, "lacks a column for x, y or z. Head them: Name,x_m,y_m,z_m,Red,Green,Blue");
  if (!header && ![3, 4, 6, 7].includes(width))
    table.refuse(rows[0], `has ${width} columns. Give a name, x, y and z, and optionally red, green and blue.`);
  const dots = rows.map((row) => {
    if (row.cells.length > (header ? width : 6 + (width % 3)))
      table.refuse(row, "has more cells than there are columns. With decimal commas, part the cells with semicolons.");
    const isColored = columns.slice(3).some((column) => row.cells[column]);
    return {
      at: columns.slice(0, 3).map((column) => table.numberAt(row, column)) as Vec3,
      color: isColored ? table.colorAt(row, columns.slice(3)) : undefined,
    };
  });
  const last = rows[rows.length - 1];
  if (isTotal(last, dots)) table.refuse(last, "is a total, and would be flown as a point. Remove it.");
  return dots;
}

/** By its name or, in any language, by being the sum of too many points for that to be chance. */
function isTotal({ cells }: Row, dots: Dot[]): boolean {
  const sum = dots.slice(0, -1).reduce((all, { at }) => add(all, at), [0, 0, 0] as Vec3);
  const isSum = dots.length > 4 && sum[2] > 0 && distance(sum, dots[dots.length - 1].at) < 0.01;
  return isSum || /^((grand|sub) ?)?(totals?|sum|average|mean):?$/i.test(cells[0]);
}
