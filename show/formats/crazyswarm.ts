import { decimal, plainName, type Table } from "../../io/input/table.ts";
import { toRadians } from "../../shared/geometry/angle.ts";
import { type ShowDrone, type YawSetpoint, yawAt } from "../../shared/show/show.ts";
import { TrajectoryBuilder } from "../../shared/trajectory/builder.ts";
import { HOVER } from "../../shared/trajectory/trajectory.ts";
import { MAX_DURATION } from "./samples.ts";

const DEGREE = 7;
export const CRAZYSWARM_COLUMNS = 1 + 4 * (DEGREE + 1);
/** Seconds between the setpoints that stand for a yaw polynomial. */
const YAW_STEP = 0.1;

const HEADINGS = [
  "duration",
  ...["x", "y", "z", "yaw"].flatMap((axis) => Array.from({ length: DEGREE + 1 }, (_, power) => `${axis}^${power}`)),
];

/** Columns are found by heading if all the usual headings are there, and otherwise by position. */
function layoutOf(table: Table): number[] {
  const header = table.header(CRAZYSWARM_COLUMNS);
  const named = HEADINGS.map((heading) => header?.cells.map(plainName).indexOf(plainName(heading)) ?? -1);
  const moved = named.findIndex((column, i) => column >= 0 && column !== i);
  if (!named.includes(-1)) return named;
  if (header && moved >= 0)
    table.refuse(
      header,
      `has "${HEADINGS[moved]}" out of its place, and no column "${HEADINGS[named.indexOf(-1)]}". Head them: duration,x^0,…,yaw^7`,
    );
  return [...HEADINGS.keys()];
}

export function readCrazyswarm(table: Table, name: string): ShowDrone {
  const builder = new TrajectoryBuilder(0, DEGREE);
  const yaw: YawSetpoint[] = [];
  const columns = layoutOf(table);
  const header = table.header(CRAZYSWARM_COLUMNS)?.cells;
  const width = header?.includes("yaw^7") ? header.length : CRAZYSWARM_COLUMNS;
  for (const row of table.rows.slice(table.firstData)) {
    if (row.cells.length < CRAZYSWARM_COLUMNS || row.cells.length > width)
      table.refuse(row, `has ${row.cells.length} cells. Give a duration, and 8 coefficients each for x, y, z and yaw.`);
    const [duration, ...coefficients] = columns.map((column) => table.numberAt(row, column, 1e15));
    const start = builder.time;
    if (duration <= 0 || start + duration > MAX_DURATION)
      table.refuse(row, `lasts ${duration} s. Durations must be above 0, and add up to ${MAX_DURATION} s at most.`);
    builder.piece(start + duration, Float64Array.from(coefficients));
    const turning = coefficients.slice(3 * (DEGREE + 1));
    const steps = turning.slice(2).some(Boolean) ? Math.ceil(duration / YAW_STEP) : 1;
    for (let step = yaw.length > 0 ? 1 : 0; step <= steps; step++) {
      const elapsed = (duration * step) / steps;
      const radians = turning.reduceRight((sum, coefficient) => sum * elapsed + coefficient, 0);
      yaw.push([decimal(start + elapsed, 6), decimal(-radians / toRadians(1))]);
    }
  }
  return { name, trajectory: builder.build(HOVER), yaw: yaw.some(([, degrees]) => degrees !== 0) ? yaw : undefined };
}

/** Pieces are cut at the yaw's setpoints, so that both position and yaw are exact. */
export function writeCrazyswarm({ trajectory, yaw = [] }: ShowDrone): string {
  const times = [...trajectory.times, ...yaw.map(([time]) => time).filter((time) => time > 0 && time < trajectory.end)]
    .sort((a, b) => a - b)
    .filter((time, i, sorted) => i === 0 || time > sorted[i - 1] + 1e-5);
  // A drone that never moves still needs a piece.
  if (times.length === 1) times.push(1);
  const rows = times.slice(1).map((until, i) => {
    const from = times[i];
    const piece = new Float64Array(CRAZYSWARM_COLUMNS - 1);
    trajectory.addPieceTo(piece, DEGREE, trajectory.pieceAt((from + until) / 2), from, 1);
    const [before, after] = [from, until].map((time) => -toRadians(yawAt(yaw, time)));
    piece.set([before, (after - before) / (until - from)], 3 * (DEGREE + 1));
    return [until - from, ...piece].map((value) => Number(value.toPrecision(12)));
  });
  return `${[HEADINGS, ...rows].join("\n")}\n`;
}
