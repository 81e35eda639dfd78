import { columnsOf, decimal, POINT_HEADINGS, plainName, type Row, type Table } from "../../io/input/table.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { type Keyframe, trajectoryOf } from "../../shared/show/keyframes.ts";
import { compileLights, type LightCue } from "../../shared/show/lights.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { MAX_DURATION, samplesOf } from "./samples.ts";

const HEADER = "Time [msec],x [m],y [m],z [m],Red,Green,Blue";

const HEADINGS = {
  time: /^(time|timestamp|t)(msec|ms|milliseconds|s|sec|seconds)?$/,
  ...POINT_HEADINGS,
};

export const isTimeHeading = (heading: string): boolean => HEADINGS.time.test(plainName(heading));

/** The column of each field. Without a header, columns are found by position. */
function layoutOf(table: Table, header: Row | undefined, first: Row): { columns: number[]; seconds: number } {
  if (!header) {
    if (first.cells.length !== 4 && first.cells.length !== 7)
      table.refuse(
        first,
        `has ${first.cells.length} columns. Give time, x, y and z, and optionally red, green and blue.`,
      );
    return { columns: [...first.cells.keys()], seconds: 1e-3 };
  }
  const columns = columnsOf(header, Object.values(HEADINGS));
  const needed = columns.slice(0, columns.slice(4).some((column) => column >= 0) ? 7 : 4);
  if (needed.includes(-1))
    table.refuse(header, `has no column for ${Object.keys(HEADINGS)[needed.indexOf(-1)]}. Head them: ${HEADER}`);
  const unit = HEADINGS.time.exec(plainName(header.cells[columns[0]]))?.[2];
  if (!unit)
    table.refuse(
      header,
      'does not say whether time is in seconds or milliseconds. Head it "Time [msec]" or "Time [s]".',
    );
  return { columns: needed, seconds: unit.startsWith("m") ? 1e-3 : 1 };
}

export function readSkybrushCsv(table: Table, name: string): ShowDrone {
  const { firstData } = table;
  const rows = table.rows.slice(firstData);
  const header = table.header(4);
  const { columns, seconds } = layoutOf(table, header, rows[0]);
  const width = (header ?? rows[0]).cells.length;
  const keyframes: Keyframe[] = [];
  const cues: LightCue[] = [];
  for (const row of rows) {
    if (row.cells.length > width)
      table.refuse(
        row,
        `has ${row.cells.length} cells for ${width} columns. With decimal commas, part the cells with semicolons.`,
      );
    const time = seconds * table.numberAt(row, columns[0], MAX_DURATION / seconds);
    if (time < 0 || time <= (keyframes.at(-1)?.[0] ?? -1))
      table.refuse(row, "is no later than the row before. Times must rise from 0.");
    keyframes.push([time, [1, 2, 3].map((k) => table.numberAt(row, columns[k])) as Vec3, []]);
    if (columns.length === 7)
      cues.push({ time: cues.length > 0 ? time : 0, color: table.colorAt(row, columns.slice(4)), isFade: false });
  }
  return { name, trajectory: trajectoryOf(keyframes), lights: cues.length > 0 ? compileLights(cues) : undefined };
}

export function writeSkybrushCsv(drone: ShowDrone, duration: number, rate = 4): string {
  const rows = samplesOf(drone, duration, rate).map(({ time, position, color }) => [
    Math.round(time * 1000),
    ...position.map((value) => decimal(value)),
    ...color,
  ]);
  return `${[HEADER, ...rows].join("\r\n")}\r\n`;
}
