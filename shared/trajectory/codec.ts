import { Type } from "typebox";
import { Point3, Positive, tagged } from "../schema.ts";
import { MAX_DEGREE, Trajectory } from "./trajectory.ts";

/** Keeps a trajectory of cubics inside the 1 MB that NATS allows a message by default. */
export const MAX_PIECES = 3000;

const WireTail = tagged("kind", [
  Type.Object({ kind: Type.Literal("hover") }),
  Type.Object({ kind: Type.Literal("ground") }),
  Type.Object({
    kind: Type.Literal("loiter"),
    center: Point3,
    radius: Positive,
    rate: Type.Number({ minimum: -10, maximum: 10 }),
    phase: Type.Number(),
  }),
]);

export const WireTrajectory = Type.Object({
  degree: Type.Integer({ minimum: 0, maximum: MAX_DEGREE }),
  times: Type.Array(Type.Number({ minimum: -1e10, maximum: 1e10 }), { minItems: 2, maxItems: MAX_PIECES + 1 }),
  coefficients: Type.Array(Type.Number()),
  tail: WireTail,
});
export type WireTrajectory = Type.Static<typeof WireTrajectory>;

/** Several times quicker than spreading the typed array. */
function listOf(values: Float64Array): number[] {
  const list: number[] = [];
  for (let i = 0; i < values.length; i++) list.push(values[i]);
  return list;
}

/** JSON prints every double exactly, so both ends reason about the very same curve. */
export function encodeTrajectory({ degree, times, coefficients, tail }: Trajectory): WireTrajectory {
  if (tail.kind === "open") throw new Error("A fragment of a trajectory cannot be sent.");
  return { degree, times: listOf(times), coefficients: listOf(coefficients), tail: tail as WireTrajectory["tail"] };
}

/** Checks what the schema cannot express. */
export function isWellFormed({ degree, times, coefficients }: WireTrajectory): boolean {
  const ordered = times.every((time, i) => i === 0 || time >= times[i - 1]);
  return ordered && coefficients.length === (times.length - 1) * 3 * (degree + 1);
}

export function decodeTrajectory({ degree, times, coefficients, tail }: WireTrajectory): Trajectory {
  return new Trajectory(new Float64Array(times), new Float64Array(coefficients), degree, tail);
}
