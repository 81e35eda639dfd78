import type { ReadFile } from "../../io/input/text-file.ts";
import { add, scale } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { boxAround, closestTwo, type Dot } from "../artwork/dots.ts";
import { flattenedPoint } from "../check/downwash.ts";
import type { DesignLimits } from "./schema.ts";
import { drawShape, hasSize, type ShapeKind, type ShapeSpec } from "./shapes.ts";

/** A shape that is scaled keeps this many times the limit, which leaves its drones room to move off. */
export const FIT = 1.1;
/** The height of the lowest point of a shape with no `center`, in metres over the highest pad. */
const FOOT = 15;

/** Metres above the highest pad that a formation must keep. */
export const LEAST_HEIGHT = 0.5;

const MAX_TRIES = 8;

interface Context {
  drones: number;
  limits: DesignLimits;
  /** The height of the highest pad. */
  ground: number;
  read: ReadFile;
  note(text: string): void;
}

/** A shape that is too tall to stand on the usual foot is centred under the ceiling, but keeps a fifth of its height off the ground. */
function usualFoot(height: number, ground: number, { ceiling, floor = -Infinity }: DesignLimits): number {
  const room = ceiling - ground;
  const foot = FOOT + height <= room ? FOOT : Math.max(LEAST_HEIGHT, Math.min(FOOT, height / 5), (room - height) / 2);
  return Math.max(floor, ground + foot);
}

/** A shape's dots, scaled to keep their distance and put in the air. */
export function placeShape(kind: ShapeKind, spec: ShapeSpec, { drones, limits, ground, read, note }: Context): Dot[] {
  const dots = drawShape(kind, spec, spec.count ?? drones, read);
  const { apart } = closestTwo(dots.map(({ at }) => flattenedPoint(at, limits.downwash)));
  const isTooTight = apart < 1.01 * limits.minDistance && (spec.fit !== false || !hasSize(spec));
  const factor = isTooTight ? (FIT * limits.minDistance) / apart : 1;
  if (!Number.isFinite(factor)) throw new InputError("has two drones in one place. Change its size or its count.");
  const { low, size } = boxAround(dots.map(({ at }) => at));
  const foot = factor * low[2];
  const center = spec.center ?? [0, 0, usualFoot(factor * size[2], ground, limits) - foot];
  const lowest = Math.max(ground + Math.max(LEAST_HEIGHT, limits.minDistance), limits.floor ?? -Infinity);
  const lift = isTooTight && spec.center ? Math.max(0, lowest - center[2] - foot) : 0;
  if (isTooTight && hasSize(spec)) note(`is scaled by ${factor.toFixed(2)}, to keep its drones apart.`);
  if (lift > 0)
    note(`is raised by ${lift.toFixed(1)} m, to clear the ${lowest === limits.floor ? "floor" : "ground"}.`);
  return dots.map(({ at, color }) => ({ at: add(scale(at, factor), add(center, [0, 0, lift])), color }));
}

/** For a shape that passes the ceiling, a count with which it does not, if one is found. */
export function countThatFits(kind: ShapeKind, spec: ShapeSpec, dots: Dot[], context: Context): number | undefined {
  const { ceiling } = context.limits;
  for (let tries = 0, tried = dots; tries < MAX_TRIES; tries++) {
    const { high, size } = boxAround(tried.map(({ at }) => at));
    if (high[2] <= ceiling) return tries > 0 ? tried.length : undefined;
    const count = Math.floor(0.98 * tried.length * (1 - (high[2] - ceiling) / size[2]));
    if (!(count > 1)) break;
    tried = placeShape(kind, { ...spec, count }, { ...context, note: () => undefined });
  }
  return undefined;
}
