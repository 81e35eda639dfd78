import type { Vec3 } from "../../shared/geometry/vector.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { type Keyframe, trajectoryOf } from "../../shared/show/keyframes.ts";
import { compileLights, type LightCue, runLights } from "../../shared/show/lights.ts";
import type { ShowDrone, YawSetpoint } from "../../shared/show/show.ts";
import { MAX_DURATION } from "./samples.ts";
import {
  CHECKSUM_AT,
  checksumOf,
  HAS_CHECKSUM,
  isSkyb,
  LIGHTS,
  MAGIC,
  MAX_SCALE,
  TRAJECTORY,
  VALUE_COUNTS,
  YAW,
} from "./skyb.ts";

/** Seconds given to a segment that moves in no time. The check then reports its speed. */
const INSTANT = 1e-6;

class ByteReader {
  private at = 0;

  /** `what` names the bytes in the error for reading past their end. */
  constructor(
    private readonly bytes: Buffer,
    private readonly what: string,
  ) {}

  get isDone(): boolean {
    return this.at === this.bytes.length;
  }

  take(count: number): Buffer {
    if (this.at + count > this.bytes.length) throw new Error(`${this.what} is cut short`);
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  uint8(): number {
    return this.take(1)[0];
  }

  uint16(): number {
    return this.take(2).readUInt16LE();
  }

  int16s(count: number): number[] {
    return Array.from({ length: count }, () => this.take(2).readInt16LE());
  }
}

/** The first block of each type, as in the firmware. */
function blocksOf(file: Buffer): Map<number, Buffer> {
  if (!isSkyb(file)) throw new Error(`it does not begin with "${MAGIC}"`);
  const reader = new ByteReader(file, "it");
  reader.take(MAGIC.length);
  const version = reader.uint8();
  if (version !== 1 && version !== 2) throw new Error(`it is of version ${version}, and only 1 and 2 are known`);
  const hasChecksum = version === 2 && (reader.uint8() & HAS_CHECKSUM) !== 0;
  if (hasChecksum) reader.take(4);
  const blocks = new Map<number, Buffer>();
  while (!reader.isDone) {
    const [type, body] = [reader.uint8(), reader.take(reader.uint16())];
    if (!blocks.has(type)) blocks.set(type, body);
  }
  if (hasChecksum && file.readUInt32LE(CHECKSUM_AT) !== checksumOf(file))
    throw new Error("its checksum is wrong, so it is damaged");
  return blocks;
}

/** The same Bézier curve, with `count` points. */
function elevated(points: number[], count: number): number[] {
  if (points.length >= count) return points;
  const { length } = points;
  const inner = points.slice(1).map((point, i) => point + ((points[i] - point) * (i + 1)) / length);
  return elevated([points[0], ...inner, points[length - 1]], count);
}

function readTrajectory(block: Buffer | undefined): { keyframes: Keyframe[]; yaw?: YawSetpoint[] } {
  const reader = new ByteReader(block ?? Buffer.of(0), "its trajectory");
  const flags = reader.uint8();
  const scale = flags & MAX_SCALE;
  if (scale === 0) throw new Error("it has no trajectory");
  const pointOf = (units: number[]): Vec3 => [0, 1, 2].map((axis) => (scale * units[axis]) / 1000) as Vec3;
  let last = reader.int16s(4);
  const keyframes: Keyframe[] = [[0, pointOf(last), []]];
  const yaw: YawSetpoint[] = [[0, last[3] / 10]];
  for (let milliseconds = 0; !reader.isDone; ) {
    const format = reader.uint8();
    const span = reader.uint16();
    const axes = last.map((start, axis) => [start, ...reader.int16s(VALUE_COUNTS[(format >> (2 * axis)) & 3])]);
    const count = Math.max(2, ...axes.slice(0, 3).map(({ length }) => length));
    const curves = axes.slice(0, 3).map((values) => elevated(values, count));
    const controls = Array.from({ length: count - 2 }, (_, k) => pointOf(curves.map((values) => values[k + 1])));
    const moves = curves.some((values) => values.some((value) => value !== values[0]));
    last = axes.map((values) => values[values.length - 1]);
    milliseconds += span;
    if (milliseconds > 1000 * MAX_DURATION) throw new Error(`it lasts more than ${MAX_DURATION} s`);
    const time = Math.max(milliseconds / 1000, keyframes[keyframes.length - 1][0] + INSTANT);
    if (span > 0 || moves) keyframes.push([time, pointOf(last), controls]);
    yaw.push([time, last[3] / 10]);
  }
  return { keyframes, yaw: flags > MAX_SCALE ? yaw : undefined };
}

function readYaw(block: Buffer): Pick<ShowDrone, "yaw" | "carried"> {
  const reader = new ByteReader(block, "its yaw");
  const isAutomatic = (reader.uint8() & 1) !== 0;
  let [milliseconds, tenths] = [0, reader.int16s(1)[0]];
  if (isAutomatic) {
    const yawControl = { version: 1, autoYaw: true, autoYawOffset: tenths / 10, setpoints: [] };
    return { yaw: undefined, carried: { entry: {}, settings: { yawControl }, trajectory: {} } };
  }
  const yaw: YawSetpoint[] = [[0, tenths / 10]];
  while (!reader.isDone) {
    milliseconds += reader.uint16();
    tenths += reader.int16s(1)[0];
    yaw.push([milliseconds / 1000, tenths / 10]);
  }
  return { yaw };
}

/** The firmware stays dark without a program. It flies with a faulty one too, whose light stops changing at the fault. */
function readLights(block: Buffer | undefined, until: number, note: (text: string) => void): Uint8Array {
  const cues: LightCue[] = [];
  try {
    const program = Uint8Array.from(block ?? compileLights([]));
    runLights(program, until, cues);
    return program;
  } catch (error) {
    note(`${messageOf(error)} The light does not change after that.`);
    return compileLights(cues);
  }
}

/** `path` names the file in errors. Comments, return plans and events are passed over. */
export function readSkyb(bytes: Uint8Array, path: string, name: string, note?: (text: string) => void): ShowDrone {
  try {
    const blocks = blocksOf(Buffer.from(bytes));
    const { keyframes, yaw } = readTrajectory(blocks.get(TRAJECTORY));
    const trajectory = trajectoryOf(keyframes);
    const lights = readLights(blocks.get(LIGHTS), trajectory.end, (fault) => note?.(`${path}: ${fault}`));
    const turns = blocks.get(YAW);
    // The firmware takes off from the first point, so that is a pad.
    return { name, trajectory, lights, yaw, home: keyframes[0][1], ...(turns && readYaw(turns)) };
  } catch (error) {
    throw new InputError(`${path} cannot be read as a .skyb: ${messageOf(error).replace(/\.$/, "")}.`);
  }
}
