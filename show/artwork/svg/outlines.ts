import RBush from "rbush";
import { type Bounds, boundsOf } from "../../../shared/geometry/polygon.ts";
import { planarDistance, type Vec2, type Vec3 } from "../../../shared/geometry/vector.ts";
import { isLight, type Stroke } from "../dots.ts";
import { SvgDocument } from "./document.ts";
import { type Layer, LayerStack, type Stencil } from "./layers.ts";
import type { Region } from "./region.ts";

/**
 * The sampling step, as a share of the picture's diagonal. A line that runs this close along an edge is not cut by it.
 */
const GRAIN = 1 / 600;
const diagonalOf = ({ minX, minY, maxX, maxY }: Bounds): number => Math.hypot(maxX - minX, maxY - minY);

const passes = (stencil: Stencil, point: Vec2): boolean =>
  stencil.findLast(({ region }) => region.contains(point))?.isOpen ?? false;
const showsAt = ({ stencils }: Layer, point: Vec2): boolean => stencils.every((stencil) => passes(stencil, point));
const fillsAt = (layer: Layer, point: Vec2): boolean => layer.region.contains(point) && showsAt(layer, point);

function isPaper({ region, fill, stroke }: Layer, page: Region): boolean {
  const { minX, minY, maxX, maxY } = page.bounds;
  const inset = (x: number, y: number): Vec2 => [minX + x * (maxX - minX), minY + y * (maxY - minY)];
  const isWhite = !stroke && !fill?.colorAt && fill?.color.every((level) => level > 240) === true;
  return isWhite && [0.005, 0.995].every((x) => [0.005, 0.995].every((y) => region.contains(inset(x, y))));
}

/** The outlines that can be seen in an SVG, upright in the x–z plane. */
export function svgOutlines(text: string): Stroke[] {
  const document = new SvgDocument(text);
  const { layers, page } = new LayerStack(document);
  if (page && layers.length > 1 && isPaper(layers[0], page)) layers.shift();
  const drawn = diagonalOf(boundsOf(layers.flatMap(({ region }) => region.lines.flat())));
  const grain = GRAIN * Math.min(drawn, page ? diagonalOf(page.bounds) : Infinity);
  const around = ([x, y]: Vec2): Vec2[] => [
    [x + grain, y + grain / 3],
    [x - grain / 3, y + grain],
    [x - grain, y - grain / 3],
    [x + grain / 3, y - grain],
  ];
  const covers = new RBush<Bounds & { rank: number }>().load(
    layers.flatMap(({ region, isOpaque }, rank) => (isOpaque ? { ...region.bounds, rank } : [])),
  );

  return layers.flatMap((layer, rank) => {
    const near = covers.search(layer.region.bounds);
    document.spend(10 * near.length);
    const above = near.filter((cover) => cover.rank > rank).map((cover) => layers[cover.rank]);
    // The edge of a fill is visible only if the fill beside it is. Many logos have a white copy of themselves
    // underneath.
    const isBare = (points: Vec2[]): boolean => {
      const painted = layer.stroke || above.length === 0 ? [] : points.filter((one) => fillsAt(layer, one));
      return (painted.length > 0 ? painted : points).some((one) => !above.some((cover) => fillsAt(cover, one)));
    };
    const seen = (lines: Vec2[][], isEdge: (points: Vec2[]) => boolean): Vec2[][] =>
      lines.flatMap((line) =>
        partsOf(line, grain, document, (point) => {
          const points = around(point);
          return isEdge(points) && isBare(points);
        }),
      );

    const outline = seen(layer.region.lines, (points) => points.some((one) => showsAt(layer, one)));
    // Where a stencil cuts through a fill, its edge is the outline.
    const cuts = seen(
      layer.fill ? layer.stencils.flat().flatMap(({ region }) => region.lines) : [],
      (points) =>
        points.every((one) => layer.region.contains(one)) && new Set(points.map((one) => showsAt(layer, one))).size > 1,
    );
    return [...outline, ...cuts].map((line) => strokeOf(line, layer));
  });
}

function strokeOf(line: Vec2[], { stroke, fill }: Layer): Stroke {
  const points = line.map(([x, y]): Vec3 => [x, 0, -y]);
  const paint = [stroke, fill].find((one) => one && isLight(one.color));
  if (!paint?.colorAt) return { points, color: paint?.color };
  const { color, colorAt } = paint;
  return { points, color, colorAt: ([x, , z]) => [colorAt([x, -z])].find(isLight) ?? color };
}

/** The stretches of a line that are seen. Its own corners stay, and points are added only where it is cut. */
function partsOf(line: Vec2[], grain: number, document: SvgDocument, isSeen: (point: Vec2) => boolean): Vec2[][] {
  const parts: Vec2[][] = [];
  let part: Vec2[] | undefined;
  for (let i = 1; i < line.length; i++) {
    const [from, to] = [line[i - 1], line[i]];
    // A side that runs far off the page need not be followed finely.
    const steps = Math.min(20 / GRAIN, Math.ceil(planarDistance(from, to) / grain)) || 1;
    const at = (step: number): Vec2 => [0, 1].map((k) => from[k] + (step / steps) * (to[k] - from[k])) as Vec2;
    document.spend(20 * steps);
    for (let step = 0; step < steps; step++) {
      if (isSeen(at(step + 0.5)) === (part !== undefined)) continue;
      if (part && step > 0) part.push(at(step));
      part = part ? undefined : [step > 0 ? at(step) : from];
      if (part) parts.push(part);
    }
    part?.push(to);
  }
  return parts;
}
