import { DOMParser, type Element } from "@xmldom/xmldom";
import svgpath from "svgpath";
import type { Vec3 } from "../../../shared/geometry/vector.ts";
import { InputError, messageOf } from "../../../shared/input-error.ts";
import { pointOnCurve } from "../../../shared/show/keyframes.ts";
import { parseColor, type Stroke } from "./dots.ts";

const CURVE_STEPS = 16;
const MAX_ELEMENTS = 100_000;
const MAX_DEPTH = 100;
const MAX_SIZE = 1e12;
const PIXELS: Record<string, number> = { "": 1, px: 1, in: 96, cm: 96 / 2.54, mm: 96 / 25.4, pt: 96 / 72, pc: 16 };
const SHAPES = ["path", "line", "polyline", "polygon", "circle", "ellipse", "rect"];
const CONTAINERS = ["svg", "g", "a", "switch"];

interface Inherited {
  transform: string;
  stroke?: string;
  fill?: string;
}

/** The outlines of an SVG's shapes, upright in the x–z plane. */
export function svgOutlines(text: string): Stroke[] {
  let root: Element | null;
  try {
    root = new DOMParser({ onError: () => {} }).parseFromString(text.trim(), "text/xml").documentElement;
  } catch (error) {
    throw new InputError(`is not valid SVG: ${messageOf(error).split("\n")[0]}.`);
  }
  if (root?.localName !== "svg") throw new InputError("is not an SVG file.");
  const all = [...root.getElementsByTagName("*")];
  const byId = new Map(all.map((element) => [`#${element.getAttribute("id")}`, element]));
  const sheet = all.flatMap((element) => (element.localName === "style" ? element.textContent : [])).join("");
  const rules = [...sheet.matchAll(/([^{}]+)\{([^{}]*)\}/g)];
  const strokes: Stroke[] = [];
  let visited = 0;

  const styleOf = (element: Element, name: string): string | undefined => {
    const classes = (element.getAttribute("class") ?? "").split(/\s+/).map((one) => `.${one}`);
    const matching = rules.filter(([, selectors]) =>
      selectors.split(",").some((selector) => classes.includes(selector.trim())),
    );
    const declarations = [...matching.map(([, , body]) => body), element.getAttribute("style")].join(";");
    return (
      [...declarations.matchAll(new RegExp(`(?:^|[;\\s])${name}\\s*:([^;]+)`, "g"))].at(-1)?.[1].trim() ??
      element.getAttribute(name) ??
      undefined
    );
  };
  const visit = (element: Element, outer: Inherited, depth: number, isUsed = false): void => {
    if (++visited > MAX_ELEMENTS || depth > MAX_DEPTH)
      throw new InputError(`draws more than ${MAX_ELEMENTS} shapes, or uses itself. Simplify it.`);
    if (styleOf(element, "display") === "none") return;
    const kind = element.localName ?? "";
    if (kind === "text" || kind === "image")
      throw new InputError(`has a <${kind}>, which has no outline. Convert it to paths, or remove it.`);
    const own = {
      transform: `${outer.transform} ${element.getAttribute("transform") ?? ""}`,
      stroke: styleOf(element, "stroke") ?? outer.stroke,
      fill: styleOf(element, "fill") ?? outer.fill,
    };
    const used = kind === "use" && byId.get(element.getAttribute("href") ?? element.getAttribute("xlink:href") ?? "");
    if (used)
      visit(used, { ...own, transform: `${own.transform} translate(${sizesOf(element, "x", "y")})` }, depth + 1, true);
    if (CONTAINERS.includes(kind) || (isUsed && kind === "symbol"))
      for (const child of element.children) visit(child, own, depth + 1);
    const path = SHAPES.includes(kind) && pathOf(element);
    if (!path || (own.fill === "none" && (own.stroke ?? "none") === "none")) return;
    // Black, the usual colour of a logo on paper, would be a dark drone.
    const color = [own.stroke, own.fill]
      .map((paint) => parseColor(paint ?? ""))
      .find((levels) => levels && Math.max(...levels) > 60);
    for (const points of flatten(path, own.transform)) strokes.push({ points, color });
  };
  visit(root, { transform: "" }, 0);
  return strokes;
}

/** The width and the height that a percentage is a share of, or NaN. */
function viewOf({ ownerDocument }: Element): number[] {
  const root = ownerDocument?.documentElement;
  const box = root
    ?.getAttribute("viewBox")
    ?.trim()
    .split(/[\s,]+/)
    .slice(2)
    .map(Number);
  return box ?? ["width", "height"].map((name) => lengthOf(root?.getAttribute(name) ?? "", Number.NaN));
}

function lengthOf(text: string, whole: number): number {
  const [, number, unit = ""] = /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)([a-z%]*)\s*$/i.exec(text) ?? [];
  return Number(number) * (unit === "%" ? whole / 100 : PIXELS[unit.toLowerCase()]);
}

function sizesOf(element: Element, ...names: string[]): number[] {
  const [width, height] = viewOf(element);
  return names.map((name) => {
    const text = element.getAttribute(name)?.trim() || "0";
    const whole = /x|width/.test(name) ? width : name === "r" ? Math.hypot(width, height) / Math.SQRT2 : height;
    const size = text === "auto" ? 0 : lengthOf(text, whole);
    if (Math.abs(size) <= MAX_SIZE) return size;
    throw new InputError(
      `has a <${element.localName}> whose ${name} is "${text.slice(0, 30)}". Give a number, in pixels.`,
    );
  });
}

function pathOf(element: Element): string | undefined {
  const [x, y, width, height, cx, cy, r, rx, ry] = sizesOf(
    element,
    "x",
    "y",
    "width",
    "height",
    "cx",
    "cy",
    "r",
    "rx",
    "ry",
  );
  const oval = (a: number, b: number): string =>
    `M${cx - a},${cy}a${a},${b} 0 1 0 ${2 * a},0a${a},${b} 0 1 0 ${-2 * a},0`;
  const [a, b] = [Math.min(rx || ry, width / 2), Math.min(ry || rx, height / 2)];
  const corner = (dx: number, dy: number): string => `a${a},${b} 0 0 1 ${dx * a},${dy * b}`;
  const paths: Record<string, string | undefined> = {
    path: element.getAttribute("d") ?? undefined,
    line: `M${sizesOf(element, "x1", "y1", "x2", "y2")}`,
    polyline: `M${element.getAttribute("points")}`,
    polygon: `M${element.getAttribute("points")}Z`,
    circle: oval(r, r),
    ellipse: oval(rx, ry),
    rect: `M${x + a},${y}H${x + width - a}${corner(1, 1)}V${y + height - b}${corner(-1, 1)}H${x + a}${corner(-1, -1)}V${y + b}${corner(1, -1)}`,
  };
  return paths[element.localName ?? ""];
}

function flatten(data: string, transform: string): Vec3[][] {
  const path = svgpath(data);
  const { err } = path as { err?: string };
  if (err) throw new InputError(`has a path that cannot be read: ${err}.`);
  const lines: Vec3[][] = [];
  path
    .transform(transform)
    .abs()
    .unshort()
    .unarc()
    .iterate(([command, ...values], _index, x, y) => {
      const given = command === "H" ? [values[0], y] : command === "V" ? [x, values[0]] : values;
      const hull = [x, y, ...given].flatMap((value, i, list): Vec3[] =>
        i % 2 ? [] : [[value as number, 0, -(list[i + 1] as number)]],
      );
      if (command === "M") lines.push([]);
      const line = lines[lines.length - 1];
      if (command.toUpperCase() === "Z") line.push(line[0]);
      else if (hull.length === 2) line.push(hull[1]);
      else for (let step = 1; step <= CURVE_STEPS; step++) line.push(pointOnCurve(hull, step / CURVE_STEPS));
    });
  if (!lines.every((line) => line.every(([x, , z]) => Math.abs(x) + Math.abs(z) <= MAX_SIZE)))
    throw new InputError(`has a shape that reaches beyond ${MAX_SIZE}. Check its numbers, and its transforms.`);
  return lines.filter((line) => line.length > 1);
}
