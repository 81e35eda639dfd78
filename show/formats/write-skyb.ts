import { lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { compileLights, WHITE } from "../../shared/show/lights.ts";
import { type ShowDrone, yawAt } from "../../shared/show/show.ts";
import { continuousKeyframes } from "./continuous-keyframes.ts";
import {
  CHECKSUM_AT,
  checksumOf,
  HAS_CHECKSUM,
  LIGHTS,
  MAGIC,
  MAX_INT16,
  MAX_SCALE,
  MAX_UINT16,
  scaleFor,
  TRAJECTORY,
  VALUE_COUNTS,
  YAW,
} from "./skyb.ts";

/** A line or a cubic, by all of its Bézier points. */
interface Piece {
  milliseconds: number;
  hull: Vec3[];
}

const twoBytes = (value: number): number[] => [value & 0xff, (value >> 8) & 0xff];

/** Halves a piece until each part is short enough for a segment. */
function split({ milliseconds, hull }: Piece): Piece[] {
  if (milliseconds <= MAX_UINT16) return [{ milliseconds, hull }];
  const first = Math.round(milliseconds / 2);
  const rows = [hull];
  for (let row = hull; row.length > 1; rows.push(row))
    row = row.slice(1).map((point, i) => lerp(row[i], point, first / milliseconds));
  return [
    ...split({ milliseconds: first, hull: rows.map((row) => row[0]) }),
    ...split({ milliseconds: milliseconds - first, hull: rows.map((row) => row[row.length - 1]).reverse() }),
  ];
}

function trajectoryBlock(drone: ShowDrone): number[] {
  const keyframes = continuousKeyframes(drone, ".skyb");
  const pieces = keyframes.slice(1).flatMap(([time, end, controls], i) => {
    const [before, start] = keyframes[i];
    return split({ milliseconds: Math.round(1000 * (time - before)), hull: [start, ...controls, end] });
  });
  const [[, first]] = keyframes;
  const reach = pieces.reduce(
    (most, { hull }) => Math.max(most, ...hull.flat().map(Math.abs)),
    Math.max(...first.map(Math.abs)),
  );
  const scale = scaleFor(reach);
  if (scale > MAX_SCALE)
    throw new InputError(
      `${drone.name} goes ${Math.round(reach)} m from the show's origin, and a .skyb reaches ${Math.floor((MAX_SCALE * MAX_INT16) / 1000)} m. Put the origin nearer to the show.`,
    );
  const toUnits = (metres: number): number => Math.round((1000 * metres) / scale);
  const segments = pieces.flatMap(({ milliseconds, hull }) => {
    const axes = [0, 1, 2].map((axis) => {
      const [start, ...values] = hull.map((point) => toUnits(point[axis]));
      return values.every((value) => value === start) ? [] : values;
    });
    const format = axes.reduce((bits, { length }, axis) => bits | (VALUE_COUNTS.indexOf(length) << (2 * axis)), 0);
    return [format, ...[milliseconds, ...axes.flat()].flatMap(twoBytes)];
  });
  return [scale, ...[...first.map(toUnits), 0].flatMap(twoBytes), ...segments];
}

function yawBlock({ yaw = [], carried }: ShowDrone): number[] | undefined {
  const { yawControl } = (carried?.settings ?? {}) as { yawControl?: { autoYaw?: boolean; autoYawOffset?: number } };
  const wrapped = (tenths: number): number => tenths - 3600 * Math.round(tenths / 3600);
  if (yawControl?.autoYaw) return [1, ...twoBytes(wrapped(Math.round(10 * (yawControl.autoYawOffset ?? 0))))];
  if (yaw.length === 0) return undefined;
  // Times and angles are rounded before they are subtracted, so that their errors do not add up.
  let [time, tenths] = [0, Math.round(10 * yawAt(yaw, 0))];
  const bytes = [0, ...twoBytes(wrapped(tenths))];
  for (const [seconds, degrees] of yaw.filter(([at]) => at > 0)) {
    const [span, turn] = [Math.round(1000 * seconds) - time, Math.round(10 * degrees) - tenths];
    const parts = Math.max(1, Math.ceil(span / (MAX_UINT16 - 1)), Math.ceil(Math.abs(turn) / (MAX_INT16 - 1)));
    const partOf = (whole: number, k: number): number =>
      Math.round((whole * (k + 1)) / parts) - Math.round((whole * k) / parts);
    for (let k = 0; k < parts; k++) bytes.push(...twoBytes(partOf(span, k)), ...twoBytes(partOf(turn, k)));
    [time, tenths] = [time + span, tenths + turn];
  }
  return bytes;
}

/** Throws an InputError if the drone's part does not fit the format. */
export function writeSkyb(drone: ShowDrone): Uint8Array {
  // The firmware stays dark without a program, and a drone that has none is white.
  const lights = drone.lights ?? compileLights([{ time: 0, color: WHITE, isFade: false }]);
  const blocks: [number, ArrayLike<number> | undefined, string, string][] = [
    [TRAJECTORY, trajectoryBlock(drone), "path", "Give it fewer keyframes or samples."],
    [LIGHTS, lights, "light program", "Give it fewer changes of colour."],
    [YAW, yawBlock(drone), "yaw", "Give it fewer setpoints."],
  ];
  const parts = blocks.flatMap(([type, body, what, advice]) => {
    if (body && body.length > MAX_UINT16)
      throw new InputError(
        `The ${what} of ${drone.name} takes ${body.length} bytes, and a .skyb holds ${MAX_UINT16}. ${advice}`,
      );
    return body ? [Uint8Array.of(type, ...twoBytes(body.length)), Uint8Array.from(body)] : [];
  });
  const file = Buffer.concat([Buffer.from(MAGIC), Uint8Array.of(2, HAS_CHECKSUM, 0, 0, 0, 0), ...parts]);
  file.writeUInt32LE(checksumOf(file), CHECKSUM_AT);
  return file;
}
