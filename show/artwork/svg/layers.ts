import type { Element } from "@xmldom/xmldom";
import { boundsOf, rectangle } from "../../../shared/geometry/polygon.ts";
import { planarDistance, type Vec2 } from "../../../shared/geometry/vector.ts";
import { InputError } from "../../../shared/input-error.ts";
import { isLight } from "../dots.ts";
import { linkOf, refuse, type SvgDocument } from "./document.ts";
import { type Paint, paintOf, shareOf } from "./paint.ts";
import {
  applied,
  fitting,
  IDENTITY,
  lengthOf,
  MAX_SIZE,
  type Matrix,
  product,
  sizesOf,
  transformOf,
  translation,
  viewBoxOf,
} from "./placement.ts";
import { Region } from "./region.ts";
import { linesOf } from "./shapes.ts";
import { type Style, Styles } from "./styles.ts";

/** One shape as it is painted, in the coordinates of the page. */
export interface Layer {
  region: Region;
  fill?: Paint;
  stroke?: Paint;
  /** Whether its fill hides what is under it. */
  isOpaque: boolean;
  /** The layer is visible only where all of these are open. */
  stencils: Stencil[];
}

/** A clip, a mask or a viewport. At each point, the last part that contains it decides whether anything shows. */
export type Stencil = { region: Region; isOpen: boolean }[];

interface Context {
  matrix: Matrix;
  /** The size that percentages refer to. */
  view: Vec2;
  style: Style;
  opacity: number;
  stencils: Stencil[];
  depth: number;
  /** In a clip, only the geometry counts. */
  isClip?: boolean;
}

const MAX_DEPTH = 100;
const MAX_POINTS = 1_000_000;
/** Paint no more opaque than this is taken for a shadow or a highlight, and is not traced. */
const FAINT = 0.3;
const CONTAINERS = ["svg", "g", "a", "switch"];

/** A fill ends in a straight edge back to its start. */
const closed = (line: Vec2[]): Vec2[] =>
  line.length > 2 && planarDistance(line[0], line[line.length - 1]) > 1e-9 ? [...line, line[0]] : line;

/** Walks an SVG as a browser would paint it. */
export class LayerStack {
  /** From the bottom up. */
  readonly layers: Layer[];
  /** Undefined if the file has no size. */
  readonly page?: Region;
  private readonly styles: Styles;
  private points = 0;

  constructor(private readonly document: SvgDocument) {
    const { root } = document;
    this.styles = new Styles(document);
    const size = ["width", "height"].map((name) => lengthOf(root.getAttribute(name) ?? "", Number.NaN));
    const [left, top, width, height] = viewBoxOf(root) ?? [0, 0, ...size];
    if (width > 0 && height > 0) this.page = this.viewport(translation(left, top), [width, height]);
    const stencils = this.page ? [[{ region: this.page, isOpen: true }]] : [];
    const view: Vec2 = [width, height];
    this.layers = this.walk(root, { matrix: IDENTITY, view, style: {}, opacity: 1, stencils, depth: 0 });
  }

  /** `user` is the `use` element that refers to this one. */
  private walk(element: Element, outer: Context, user?: Element): Layer[] {
    this.document.spend(1000);
    if (outer.depth > MAX_DEPTH) throw new InputError(`is nested more than ${MAX_DEPTH} deep, or uses itself.`);
    const kind = element.localName ?? "";
    const style = this.styles.of(element, outer.style);
    if (style.display === "none") return [];
    if (kind === "image" || (["text", "flowRoot"].includes(kind) && element.textContent?.trim()))
      refuse(element, "with no outline. Convert it to paths, or remove it.");
    const own = this.enter(element, style, outer);
    if (kind === "use") {
      const link = linkOf(element) ?? "";
      if (!link.startsWith("#")) refuse(element, `of "${link.slice(0, 40)}", which is not in the file. Paste it in.`);
      const used = this.document.find(link);
      if (!used) return [];
      const [x, y] = sizesOf(element, own.view, "x", "y");
      return this.walk(used, { ...own, matrix: product(own.matrix, translation(x, y)) }, element);
    }
    if ((kind === "svg" && element.parentElement) || (kind === "symbol" && user))
      return this.inside(element, this.nested(element, own, user));
    return CONTAINERS.includes(kind) ? this.inside(element, own) : this.paint(element, own);
  }

  private inside(element: Element, context: Context): Layer[] {
    const children = [...element.children];
    const isChoice = (child: Element): boolean =>
      !child.hasAttribute("requiredExtensions") && !["title", "desc", "foreignObject"].includes(child.localName ?? "");
    const shown = element.localName === "switch" ? children.filter(isChoice).slice(0, 1) : children;
    return shown.flatMap((child) => this.walk(child, context));
  }

  private enter(element: Element, style: Style, outer: Context): Context {
    const isBlended = (style.filter ?? "none") !== "none" || (style["mix-blend-mode"] ?? "normal") !== "normal";
    const own = {
      ...outer,
      style,
      // The page's own transform moves the page with it.
      matrix: element.parentElement ? product(outer.matrix, transformOf(element, style)) : outer.matrix,
      opacity: outer.opacity * shareOf(style.opacity) * (isBlended ? 0.9 : 1),
      depth: outer.depth + 1,
    };
    const sources = [style["clip-path"], style.mask].flatMap((link = "none") => {
      if (link !== "none" && !/^url\(/i.test(link))
        refuse(element, `that is cut by "${link.slice(0, 30)}". Use a <clipPath>.`);
      return this.document.find(link) ?? [];
    });
    return { ...own, stencils: [...outer.stencils, ...sources.flatMap((source) => this.stencilsOf(source, own))] };
  }

  private stencilsOf(source: Element, user: Context): Stencil[] {
    if ((source.getAttribute("clipPathUnits") ?? source.getAttribute("maskContentUnits")) === "objectBoundingBox")
      refuse(source, "that is sized by what it cuts. Apply it, or export the picture as a PNG.");
    if (user.depth > MAX_DEPTH) refuse(source, "that cuts itself.");
    const isClip = source.localName === "clipPath";
    const style = this.styles.of(source);
    const context = this.enter(source, style, { ...user, opacity: 1, stencils: [], isClip });
    const isOpen = ({ fill }: Layer): boolean =>
      isClip ||
      style["mask-type"] === "alpha" ||
      fill?.colorAt !== undefined ||
      (fill !== undefined && isLight(fill.color));
    const parts = this.inside(source, context).filter(({ fill }) => fill);
    return [...context.stencils, parts.map((part) => ({ region: part.region, isOpen: isOpen(part) }))];
  }

  private nested(element: Element, context: Context, user?: Element): Context {
    const [x, y] = sizesOf(element, context.view, "x", "y");
    const box = viewBoxOf(element);
    const size = ["width", "height"].map((name, axis) => {
      const sized = [user, element].find((one) => one?.hasAttribute(name));
      return sized ? sizesOf(sized, context.view, name)[0] : context.view[axis] || (box?.[2 + axis] ?? Number.NaN);
    }) as Vec2;
    const matrix = product(context.matrix, translation(x, y));
    const isCut = size.every(Number.isFinite) && !/visible/.test(element.getAttribute("overflow") ?? "");
    return {
      ...context,
      matrix: product(matrix, fitting(element, size)),
      view: box ? [box[2], box[3]] : size,
      stencils: isCut
        ? [...context.stencils, [{ region: this.viewport(matrix, size), isOpen: true }]]
        : context.stencils,
    };
  }

  private viewport(matrix: Matrix, [width, height]: Vec2): Region {
    const corners = rectangle({ minX: 0, minY: 0, maxX: width, maxY: height }).map((corner) => applied(matrix, corner));
    return new Region([[...corners, corners[0]]], undefined, this.document);
  }

  private paint(element: Element, { matrix, view, style, opacity, stencils, isClip }: Context): Layer[] {
    const local = linesOf(element, view);
    if (local.length === 0 || /hidden|collapse/.test(style.visibility ?? "")) return [];
    const points = local.flat();
    this.points += points.length;
    if (this.points > MAX_POINTS) throw new InputError(`has more than ${MAX_POINTS} points. Simplify it.`);
    const lines = local.map((line) => line.map((point) => applied(matrix, point)));
    if (!lines.every((line) => line.every(([x, y]) => Math.abs(x) + Math.abs(y) <= MAX_SIZE)))
      refuse(element, `that reaches beyond ${MAX_SIZE}. Check its numbers, and its transforms.`);

    const surface = { element, matrix, view, bounds: boundsOf(points), currentColor: style.color };
    const seen = (given: string, share: number): Paint | undefined => {
      const paint = paintOf(given, surface, this.document, this.styles);
      return paint && share * paint.opacity[1] > FAINT ? paint : undefined;
    };
    const filled = opacity * shareOf(style["fill-opacity"]);
    const fill = isClip ? seen("white", 1) : seen(style.fill ?? "black", filled);
    const hasWidth = lengthOf(style["stroke-width"] ?? "1", 1) !== 0;
    const stroke = seen(hasWidth ? (style.stroke ?? "none") : "none", opacity * shareOf(style["stroke-opacity"]));
    const region = new Region(
      stroke ? lines : lines.map(closed),
      style[isClip ? "clip-rule" : "fill-rule"],
      this.document,
    );
    return fill || stroke
      ? [{ region, fill, stroke, stencils, isOpaque: filled * (fill?.opacity[0] ?? 0) > 0.98 }]
      : [];
  }
}
