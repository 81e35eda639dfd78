import type { Element } from "@xmldom/xmldom";
import svgpath from "svgpath";
import type { Vec2, Vec3 } from "../../../shared/geometry/vector.ts";
import { pointOnCurve } from "../../../shared/show/keyframes.ts";
import { refuse } from "./document.ts";
import { sizesOf } from "./placement.ts";

const CURVE_STEPS = 16;
/** The most characters in one path. Parsing takes a hundred bytes of memory for each. */
const MAX_PATH_LENGTH = 2 ** 20;

const oval = (x: number, y: number, a: number, b: number): string =>
  a > 0 && b > 0 ? `M${x - a},${y}a${a},${b} 0 1 0 ${2 * a},0a${a},${b} 0 1 0 ${-2 * a},0` : "";

function roundedRectangle([x, y, width, height, rx, ry]: number[]): string {
  if (!(width > 0 && height > 0)) return "";
  const [a, b] = [Math.min(rx || ry, width / 2), Math.min(ry || rx, height / 2)];
  const corner = (dx: number, dy: number): string => `a${a},${b} 0 0 1 ${dx * a},${dy * b}`;
  return `M${x + a},${y}H${x + width - a}${corner(1, 1)}V${y + height - b}${corner(-1, 1)}H${x + a}${corner(-1, -1)}V${y + b}${corner(1, -1)}`;
}

function pathOf(element: Element, view: Vec2): string {
  const sizes = (...names: string[]): number[] => sizesOf(element, view, ...names);
  const points = element.getAttribute("points")?.trim();
  switch (element.localName) {
    case "path":
      return element.getAttribute("d") ?? "";
    case "line":
      return `M${sizes("x1", "y1", "x2", "y2")}`;
    case "polyline":
      return points ? `M${points}` : "";
    case "polygon":
      return points ? `M${points}Z` : "";
    case "circle":
    case "ellipse": {
      const [x, y, a, b] = sizes("cx", "cy", ...(element.localName === "circle" ? ["r", "r"] : ["rx", "ry"]));
      return oval(x, y, a || b, b || a);
    }
    case "rect":
      return roundedRectangle(sizes("x", "y", "width", "height", "rx", "ry"));
    default:
      return "";
  }
}

/** A shape's outline, in its own coordinates. Any other element has none. */
export function linesOf(element: Element, view: Vec2): Vec2[][] {
  const data = pathOf(element, view);
  if (data.length > MAX_PATH_LENGTH) refuse(element, `of more than ${MAX_PATH_LENGTH} characters. Simplify it.`);
  const path = svgpath(data);
  const { err } = path as { err?: string };
  if (err) refuse(element, `that cannot be read: ${err.replace("SvgPath: ", "")}.`);
  const lines: Vec2[][] = [];
  let isClosed = false;
  path
    .abs()
    .unshort()
    .unarc()
    .iterate(([command, ...values], _index, x, y) => {
      const given = command === "H" ? [values[0], y] : command === "V" ? [x, values[0]] : values;
      const hull = [x, y, ...given].flatMap((value, i, list): Vec3[] =>
        i % 2 ? [] : [[value as number, list[i + 1] as number, 0]],
      );
      if (command === "M") lines.push([]);
      else if (isClosed) lines.push([[x, y]]);
      isClosed = command.toUpperCase() === "Z";
      const line = lines[lines.length - 1];
      if (isClosed) line.push(line[0]);
      else if (hull.length === 2) line.push([hull[1][0], hull[1][1]]);
      else
        for (let step = 1; step <= CURVE_STEPS; step++)
          line.push(pointOnCurve(hull, step / CURVE_STEPS).slice(0, 2) as Vec2);
    });
  return lines.filter((line) => line.length > 1);
}
