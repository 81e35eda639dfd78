import colorString from "color-string";
import { distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import type { Color } from "../../shared/show/lights.ts";

/** A place in a formation, and the colour that its source gives it. */
export interface Dot {
  at: Vec3;
  color?: Color;
}

export interface Stroke {
  points: Vec3[];
  color?: Color;
  /** Where the colour changes along it. */
  colorAt?(point: Vec3): Color;
}

/** A stroke in one colour. */
export type LitStroke = Required<Omit<Stroke, "colorAt">>;

/** Candidate points to generate for each dot that is wanted. */
export const CANDIDATES_PER_DOT = 30;

/** A CSS colour, or undefined if it is not one. */
export const parseColor = (text: string): Color | undefined =>
  colorString.get.rgb(text.trim().toLowerCase())?.slice(0, 3) as Color | undefined;

/** Whether a colour is bright enough to show. Black, the usual colour of a logo on paper, would be a dark drone. */
export const isLight = (color: Color): boolean => Math.max(...color) > 60;

export function boxAround(points: Vec3[]): { low: Vec3; high: Vec3; middle: Vec3; size: Vec3 } {
  const low = [0, 1, 2].map((axis) => points.reduce((least, point) => Math.min(least, point[axis]), Infinity)) as Vec3;
  const high = [0, 1, 2].map((axis) => points.reduce((most, point) => Math.max(most, point[axis]), -Infinity)) as Vec3;
  return { low, high, middle: lerp(low, high, 0.5), size: high.map((value, axis) => value - low[axis]) as Vec3 };
}

/** The closest two points, by a sweep along the widest axis. */
export function closestTwo(points: Vec3[]): { apart: number; pair: [number, number] } {
  const { size } = boxAround(points);
  const axis = size.indexOf(Math.max(...size));
  const order = [...points.keys()].sort((a, b) => points[a][axis] - points[b][axis]);
  let closest = { apart: Infinity, pair: [0, 0] as [number, number] };
  for (const [rank, a] of order.entries()) {
    for (
      let next = rank + 1;
      next < order.length && points[order[next]][axis] - points[a][axis] < closest.apart;
      next++
    ) {
      const apart = distance(points[a], points[order[next]]);
      if (apart < closest.apart) closest = { apart, pair: [Math.min(a, order[next]), Math.max(a, order[next])] };
    }
  }
  return closest;
}

export function dotsAlong(strokes: Stroke[], count: number): Dot[] {
  const lengths = strokes.flatMap(({ points }) => points.slice(1).map((end, i) => distance(points[i], end)));
  const step = lengths.reduce((sum, length) => sum + length, 0) / (CANDIDATES_PER_DOT * count + 200) || 1;
  const candidates = strokes.flatMap(({ points, color, colorAt }) =>
    points.flatMap((start, i) => {
      const end = points[i + 1] ?? start;
      const steps = Math.max(1, Math.round(distance(start, end) / step));
      return Array.from({ length: steps }, (_, k) => {
        const at = lerp(start, end, k / steps);
        return { at, color: colorAt?.(at) ?? color };
      });
    }),
  );
  return spreadEvenly(candidates, count);
}

/**
 * Picks `count` evenly spread candidates, by greedy thinning with a bisection on the gap. Fewer if there are too few.
 */
export function spreadEvenly(candidates: Dot[], count: number): Dot[] {
  const { low, size } = boxAround(candidates.map(({ at }) => at));
  const extent = Math.hypot(...size) || 1;
  if (candidates.length > 0 && !(extent < 1e100))
    throw new InputError("has coordinates that are far too large. Check its numbers.");
  let [near, far] = [1e-5 * extent, 1.01 * extent];
  let chosen: Dot[] | undefined;
  while (far > 1.002 * near && chosen?.length !== count) {
    const gap = Math.sqrt(near * far);
    const taken = thinned(candidates, gap, low, 2 * count);
    if (taken.length >= count) [near, chosen] = [gap, taken];
    else far = gap;
  }
  const spread = chosen ?? thinned(candidates, near, low, count);
  return Array.from(
    { length: Math.min(count, spread.length) },
    (_, i) => spread[Math.floor((i * spread.length) / Math.min(count, spread.length))],
  );
}

function thinned(candidates: Dot[], gap: number, low: Vec3, enough: number): Dot[] {
  const cells = new Map<number, Vec3[]>();
  const keyOf = (at: Vec3): number =>
    [0, 1, 2].reduce((key, axis) => key * 2 ** 17 + Math.floor((at[axis] - low[axis]) / gap) + 1, 0);
  const around = [-1, 0, 1].flatMap((x) =>
    [-1, 0, 1].flatMap((y) => [-1, 0, 1].map((z) => (x * 2 ** 17 + y) * 2 ** 17 + z)),
  );
  const taken: Dot[] = [];
  let obstacle: Vec3 | undefined;
  for (const dot of candidates) {
    // The point that rejected the last candidate is the most likely to reject this one.
    if (obstacle && distance(obstacle, dot.at) < gap) continue;
    const key = keyOf(dot.at);
    obstacle = undefined;
    for (let i = 0; i < around.length && !obstacle; i++)
      obstacle = cells.get(key + around[i])?.find((at) => distance(at, dot.at) < gap);
    if (obstacle) continue;
    cells.set(key, [...(cells.get(key) ?? []), dot.at]);
    obstacle = dot.at;
    if (taken.push(dot) > enough) break;
  }
  return taken;
}
