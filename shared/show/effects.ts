import { Type } from "typebox";
import { wrapAngle } from "../geometry/angle.ts";
import { lastAtOrBefore } from "../search/last-at-or-before.ts";
import { BLACK, type Color } from "./lights.ts";

type Row = [time: number, number, number, number];
const Rows = Type.Array(Type.Unsafe<Row>(Type.Array(Type.Number(), { minItems: 4, maxItems: 4 })), { minItems: 1 });

/** What a vehicle does along a trajectory besides flying it. Times count from the trajectory's start. */
export const Effects = Type.Object({
  /** From each time on: red, green and blue. */
  lights: Type.Optional(Rows),
  /** At each time: the heading in radians anticlockwise from east, the body's yaw rate, and its yaw acceleration. */
  yaws: Type.Optional(Rows),
});
export type Effects = Type.Static<typeof Effects>;

const rowAt = (rows: Row[], time: number): number => lastAtOrBefore(rows.length, (index) => rows[index][0], time);

export function lightOf({ lights }: Effects, time: number): Color | undefined {
  if (!lights) return undefined;
  return time < lights[0][0] ? BLACK : (lights[rowAt(lights, time)].slice(1) as Color);
}

export function yawOf({ yaws }: Effects, time: number): [yaw: number, rate: number, acceleration: number] | undefined {
  if (!yaws) return undefined;
  const index = rowAt(yaws, time);
  const [from, to] = [yaws[index], yaws[index + 1]];
  if (!to || time < from[0]) return [from[1], 0, 0];
  const share = (time - from[0]) / (to[0] - from[0]);
  const between = (k: number): number => from[k] + share * (to[k] - from[k]);
  return [from[1] + share * wrapAngle(to[1] - from[1]), between(2), between(3)];
}
