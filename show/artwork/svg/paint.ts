import type { Element } from "@xmldom/xmldom";
import colorString from "color-string";
import type { Bounds } from "../../../shared/geometry/polygon.ts";
import { clamp, lerp, type Vec2 } from "../../../shared/geometry/vector.ts";
import { type Color, WHITE } from "../../../shared/show/lights.ts";
import { linkOf, refuse, type SvgDocument } from "./document.ts";
import { applied, IDENTITY, inverse, lengthOf, type Matrix, product, transformOf } from "./placement.ts";
import type { Styles } from "./styles.ts";

export interface Paint {
  /** For a gradient, the colour halfway along it. */
  color: Color;
  /** Only for a gradient. It takes a point of the picture. */
  colorAt?(point: Vec2): Color;
  /** The least and the greatest opacity that it has anywhere. */
  opacity: [number, number];
}

/** The shape that is painted. */
interface Surface {
  element: Element;
  matrix: Matrix;
  /** In its own coordinates. */
  bounds: Bounds;
  view: Vec2;
  currentColor?: string;
}

const MAX_TEMPLATES = 10;
/** A pattern's colours are not read, and it may have gaps. */
const PATTERN: Paint = { color: WHITE, opacity: [0, 1] };

/** From 0 to 1, given as that or as a percentage. */
export function shareOf(text = "1"): number {
  const share = lengthOf(text, 1);
  return Number.isNaN(share) ? 1 : clamp(share, 0, 1);
}

function plainPaint(element: Element, given: string, currentColor = "black"): Paint {
  // Editors add an ICC colour for print after a colour, and a fallback inside `var()`.
  const named = (/^currentcolor$/i.test(given) ? currentColor : given).toLowerCase().split("icc-color")[0].trim();
  const text = /^var\([^,]*,(.*)\)$/.exec(named)?.[1].trim() ?? named;
  const levels = colorString.get.rgb(text.replace(/^currentcolor$/, "black")) ?? fromHsl(text);
  if (!levels) refuse(element, `whose colour, "${given.slice(0, 40)}", is not known. Write it like "#ff8800".`);
  const [red, green, blue, alpha] = levels;
  return { color: [red, green, blue], opacity: [alpha, alpha] };
}

function fromHsl(text: string): number[] | undefined {
  const [hue, saturation, lightness, alpha] = colorString.get.hsl(text) ?? [];
  if (hue === undefined) return undefined;
  const swing = (saturation / 100) * Math.min(lightness, 100 - lightness);
  const levelAt = (hour: number): number => lightness - swing * clamp(Math.min(hour - 3, 9 - hour), -1, 1);
  return [...[0, 8, 4].map((offset) => Math.round(2.55 * levelAt((offset + hue / 30) % 12))), alpha];
}

/** Reads a `fill` or a `stroke`. */
export function paintOf(given: string, surface: Surface, document: SvgDocument, styles: Styles): Paint | undefined {
  if (/^none$/i.test(given)) return undefined;
  if (!/^url\(/i.test(given)) return plainPaint(surface.element, given, surface.currentColor);
  // A gradient inherits what it leaves out from the one that it links to.
  const chain: Element[] = [];
  for (let next = document.find(given); next && chain.length < MAX_TEMPLATES; next = document.find(linkOf(next) ?? ""))
    chain.push(next);
  if (!chain[0]?.localName?.endsWith("Gradient")) return PATTERN;
  const lists = chain.map(({ children }) => [...children].filter(({ localName }) => localName === "stop"));
  const stops = (lists.find((list) => list.length > 0) ?? []).map((stop) => {
    document.spend(500);
    const style = styles.of(stop);
    const { color, opacity } = plainPaint(stop, style["stop-color"] ?? "black", surface.currentColor);
    return {
      offset: shareOf(stop.getAttribute("offset") ?? "0"),
      color,
      alpha: opacity[0] * shareOf(style["stop-opacity"]),
    };
  });
  if (stops.length === 0) return undefined;
  const colorOf = (share: number): Color => {
    const from = stops.findLast(({ offset }) => offset <= share) ?? stops[0];
    const to = stops.find(({ offset }) => offset > share) ?? from;
    return lerp(from.color, to.color, from === to ? 0 : (share - from.offset) / (to.offset - from.offset)).map(
      Math.round,
    ) as Color;
  };
  const progress = progressAlong(chain, surface);
  const alphas = stops.map(({ alpha }) => alpha).sort((a, b) => a - b);
  return {
    color: colorOf(0.5),
    colorAt: (point) => colorOf(clamp(progress(point) || 0, 0, 1)),
    opacity: [alphas[0], alphas[alphas.length - 1]],
  };
}

/** How far along a gradient a point of the picture is. A radial one is taken as centred, and none as repeating. */
function progressAlong(chain: Element[], { matrix, bounds, view }: Surface): (point: Vec2) => number {
  const attribute = (name: string): string | undefined =>
    chain.find((gradient) => gradient.hasAttribute(name))?.getAttribute(name) ?? undefined;
  const isAbsolute = attribute("gradientUnits") === "userSpaceOnUse";
  const { minX, minY, maxX, maxY } = bounds;
  const units = isAbsolute ? IDENTITY : [maxX - minX, 0, 0, maxY - minY, minX, minY];
  const back = inverse(product(matrix, units, transformOf(chain[0], { transform: attribute("gradientTransform") })));
  const [x1, y1, x2, y2, cx, cy, r] = Object.entries({ x1: 0, y1: 0, x2: 100, y2: 0, cx: 50, cy: 50, r: 50 }).map(
    ([name, percent]) => lengthOf(attribute(name) ?? `${percent}%`, isAbsolute ? view[name.includes("y") ? 1 : 0] : 1),
  );
  return (point) => {
    const [x, y] = applied(back, point);
    if (chain[0].localName === "radialGradient") return Math.hypot(x - cx, y - cy) / r;
    return ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2);
  };
}
