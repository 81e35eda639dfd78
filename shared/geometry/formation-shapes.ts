import { FULL_TURN } from "./angle.ts";
import type { Vec3 } from "./vector.ts";

/** The offset of slot i of n, as forward and left in spacings. Slot 0 is the leader's. */
const SHAPES = {
  line: (i) => [0, sideOf(i)],
  column: (i) => [-i, 0],
  wedge: (i) => [-Math.abs(sideOf(i)), sideOf(i)],
  echelon: (i) => [-i, -i],
  grid: (i, n) => [-Math.floor(i / Math.ceil(Math.sqrt(n))), sideOf(i % Math.ceil(Math.sqrt(n)))],
  circle: (i, n) => {
    const radius = 0.5 / Math.sin(Math.PI / Math.max(2, n));
    return [radius * (Math.cos((FULL_TURN * i) / n) - 1), radius * Math.sin((FULL_TURN * i) / n)];
  },
} satisfies Record<string, (i: number, n: number) => [number, number]>;

/** 0, 1, −1, 2, −2 and so on. */
const sideOf = (i: number): number => (i % 2 ? (i + 1) / 2 : -i / 2);

export type ShapeName = keyof typeof SHAPES;
export const SHAPE_NAMES = Object.keys(SHAPES) as ShapeName[];

/** Gives the slots for `count` members, as offsets forward, left and up from the leader. */
export type Shape = (count: number) => Vec3[];

export function namedShape(name: ShapeName, spacing: number): Shape {
  return (count) =>
    Array.from({ length: count }, (_, i): Vec3 => {
      const [forward, left] = SHAPES[name](i, count);
      return [forward * spacing, left * spacing, 0];
    });
}
