import { decimal, type Table } from "../../io/input/table.ts";
import { toRadians, wrapAngle } from "../../shared/geometry/angle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { type Keyframe, trajectoryOf } from "../../shared/show/keyframes.ts";
import { compileLights, type LightCue } from "../../shared/show/lights.ts";
import { type ShowDrone, type YawSetpoint, yawAt } from "../../shared/show/show.ts";
import { MAX_DURATION, samplesOf } from "./samples.ts";

/** Seconds that a row lasts, until a row of two cells says otherwise. */
const FRAME_DELAY = 0.1;

export function readCleverShow(table: Table, name: string): ShowDrone {
  const keyframes: Keyframe[] = [];
  const cues: LightCue[] = [];
  const yaw: YawSetpoint[] = [];
  const { firstData } = table;
  let [time, delay, heading] = [0, FRAME_DELAY, 0];
  for (const [i, row] of table.rows.entries()) {
    const isDelay = row.cells.length === 2 && !Number.isNaN(table.valueOf(row.cells[1]));
    if (isDelay) delay = table.numberAt(row, 1);
    if (delay < 1e-3) table.refuse(row, `sets a delay of ${delay} s. Make it at least 0.001.`);
    if (isDelay || i < firstData) continue;
    if (row.cells.length !== 8)
      table.refuse(row, `has ${row.cells.length} cells. Give frame, x, y, z, yaw, red, green and blue.`);
    if (time > MAX_DURATION) table.refuse(row, `is more than ${MAX_DURATION} s into the show.`);
    keyframes.push([time, [1, 2, 3].map((column) => table.numberAt(row, column)) as Vec3, []]);
    cues.push({ time, color: table.colorAt(row, [5, 6, 7]), isFade: false });
    heading += wrapAngle(table.numberAt(row, 4) - heading);
    yaw.push([time, decimal(-heading / toRadians(1))]);
    time = decimal(time + delay, 9);
  }
  return {
    name,
    trajectory: trajectoryOf(keyframes),
    lights: compileLights(cues),
    yaw: yaw.some(([, degrees]) => degrees !== 0) ? yaw : undefined,
  };
}

export function writeCleverShow(drone: ShowDrone, duration: number, title: string): string {
  const rows = samplesOf(drone, duration, 1 / FRAME_DELAY).map(({ time, position, color }, frame) => [
    frame,
    ...[...position, wrapAngle(-toRadians(yawAt(drone.yaw, time)))].map((value) => decimal(value, 5)),
    ...color,
  ]);
  return `${[title.replace(/[^\w-]+/g, "_") || "show", ...rows].join("\r\n")}\r\n`;
}
