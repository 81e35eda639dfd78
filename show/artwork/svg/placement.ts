import type { Element } from "@xmldom/xmldom";
import { toRadians } from "../../../shared/geometry/angle.ts";
import type { Vec2 } from "../../../shared/geometry/vector.ts";
import { refuse } from "./document.ts";
import type { Style } from "./styles.ts";

// Where things are in an SVG: lengths, transforms and viewports.

/** a to f, as in `matrix(…)`. */
export type Matrix = number[];
export const IDENTITY: Matrix = [1, 0, 0, 1, 0, 0];
export const MAX_SIZE = 1e12;

const PIXELS: Record<string, number> = { "": 1, px: 1, in: 96, cm: 96 / 2.54, mm: 96 / 25.4, pt: 96 / 72, pc: 16 };
const NUMBER = /[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/gi;
const ALIGNMENTS: Record<string, number> = { Min: 0, Mid: 0.5, Max: 1 };

export const applied = ([a, b, c, d, e, f]: Matrix, [x, y]: Vec2): Vec2 => [a * x + c * y + e, b * x + d * y + f];
export const translation = (x: number, y: number): Matrix => [1, 0, 0, 1, x, y];

/** The last matrix is applied first. */
export const product = (...matrices: Matrix[]): Matrix =>
  matrices.reduce((outer, [a, b, c, d, e, f]) => {
    const linear = [...outer.slice(0, 4), 0, 0];
    return [...applied(linear, [a, b]), ...applied(linear, [c, d]), ...applied(outer, [e, f])];
  }, IDENTITY);

export const inverse = ([a, b, c, d, e, f]: Matrix): Matrix =>
  [d, -b, -c, a, c * f - d * e, b * e - a * f].map((value) => value / (a * d - b * c));

function rotation(degrees: number, x = 0, y = 0): Matrix {
  const [cos, sin] = [Math.cos(toRadians(degrees)), Math.sin(toRadians(degrees))];
  return product([cos, sin, -sin, cos, x, y], translation(-x, -y));
}

/** By name and number of arguments. */
const TRANSFORMS: Record<string, (...values: number[]) => Matrix> = {
  matrix6: (...values) => values,
  translate1: (x) => translation(x, 0),
  translate2: translation,
  translatex1: (x) => translation(x, 0),
  translatey1: (y) => translation(0, y),
  scale1: (factor) => [factor, 0, 0, factor, 0, 0],
  scale2: (x, y) => [x, 0, 0, y, 0, 0],
  rotate1: rotation,
  rotate3: rotation,
  skewx1: (degrees) => [1, 0, Math.tan(toRadians(degrees)), 1, 0, 0],
  skewy1: (degrees) => [1, Math.tan(toRadians(degrees)), 0, 1, 0, 0],
};

/** Undefined if the text holds anything else. */
function numbersIn(text: string): number[] | undefined {
  return /[^\s,]/.test(text.replace(NUMBER, "")) ? undefined : (text.match(NUMBER) ?? []).map(Number);
}

export function transformOf(element: Element, { transform = "none", "transform-origin": origin = "0" }: Style): Matrix {
  if (transform === "none") return IDENTITY;
  if (/[^0\spx]/.test(origin)) refuse(element, "with a transform-origin. Apply its transform, and export it again.");
  const calls = transform.split(")").filter((call) => /[^\s,]/.test(call));
  return calls.reduce((matrix, call) => {
    const [, name = "", given = ""] = /^[\s,]*([a-z]+)\s*\((.*)$/is.exec(call) ?? [];
    const values = numbersIn(given.replace(/px|deg/g, " ")) ?? [];
    const make = TRANSFORMS[`${name.toLowerCase()}${values.length}`];
    if (!make) refuse(element, `whose transform, "${transform.slice(0, 50)}", cannot be read. Correct it.`);
    return product(matrix, make(...values));
  }, IDENTITY);
}

/** NaN for what is not a length. A percentage is of `whole`. */
export function lengthOf(text: string, whole: number): number {
  const [, number, unit = ""] = /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)([a-z%]*)\s*$/i.exec(text) ?? [];
  return Number(number) * (unit === "%" ? whole / 100 : PIXELS[unit.toLowerCase()]);
}

/** In pixels, with 0 for what is not given. `view` is the size that percentages refer to. */
export function sizesOf(element: Element, [width, height]: Vec2, ...names: string[]): number[] {
  return names.map((name) => {
    const text = element.getAttribute(name)?.trim() || "0";
    const whole = /x|width/.test(name) ? width : name === "r" ? Math.hypot(width, height) / Math.SQRT2 : height;
    const size = text === "auto" ? 0 : lengthOf(text, whole);
    if (Math.abs(size) <= MAX_SIZE) return size;
    return refuse(element, `whose ${name} is "${text.slice(0, 30)}". Give a number, in pixels.`);
  });
}

/** Left, top, width and height. */
export function viewBoxOf(element: Element): number[] | undefined {
  const text = element.getAttribute("viewBox")?.trim();
  if (!text) return undefined;
  const box = numbersIn(text);
  if (box?.length === 4 && box[2] > 0 && box[3] > 0 && box.every((value) => Math.abs(value) <= MAX_SIZE)) return box;
  return refuse(element, `whose viewBox is "${text.slice(0, 40)}". Give its left, top, width and height.`);
}

/** The transform from the viewBox of an inner `svg` or a `symbol` to a viewport of this size. */
export function fitting(element: Element, [width, height]: Vec2): Matrix {
  const box = viewBoxOf(element);
  if (!box) return IDENTITY;
  const rule = element.getAttribute("preserveAspectRatio") ?? "";
  const [, alignX = "Mid", alignY = "Mid"] = /x(Min|Mid|Max)Y(Min|Mid|Max)/.exec(rule) ?? [];
  const stretch = [width / box[2], height / box[3]];
  const even = rule.includes("slice") ? Math.max(...stretch) : Math.min(...stretch);
  const [x, y] = rule.includes("none") ? stretch : [even, even];
  const [left, top] = [ALIGNMENTS[alignX] * (width - x * box[2]), ALIGNMENTS[alignY] * (height - y * box[3])];
  return [x, 0, 0, y, left - x * box[0], top - y * box[1]];
}
