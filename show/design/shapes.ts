import type { ReadFile } from "../../io/input/text-file.ts";
import { FULL_TURN } from "../../shared/geometry/angle.ts";
import { scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { boxAround, type Dot, dotsAlong, spreadEvenly } from "../artwork/dots.ts";
import { lettering } from "../artwork/lettering.ts";
import { svgOutlines } from "../artwork/svg/outlines.ts";
import type { SceneFile } from "./schema.ts";
import { imageCandidates, meshCandidates } from "./surfaces.ts";

type Specs = Required<Omit<SceneFile["formation"], "points" | "draw">>;
export type ShapeKind = keyof Specs;
export type ShapeSpec = Specs[ShapeKind];

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
/** The size of a shape that is given none. It is then scaled up to fit its drones. */
const TINY = 1e-3;

const dotsOf = (count: number, at: (i: number) => Vec3): Dot[] =>
  Array.from({ length: count }, (_, i) => ({ at: at(i) }));
const inPlane = (u: number, v: number, flat = false): Vec3 => (flat ? [u, v, 0] : [u, 0, v]);
const outline = (corners: number, count: number, at: (angle: number, i: number) => Vec3): Dot[] =>
  dotsAlong([{ points: Array.from({ length: corners + 1 }, (_, i) => at((FULL_TURN * i) / corners, i)) }], count);

export function gridOf(count: number, spacing: number, columns = Math.ceil(Math.sqrt(count)), flat = true): Vec3[] {
  const [width, rows] = [Math.min(count, columns), Math.ceil(count / columns)];
  return Array.from({ length: count }, (_, i) =>
    inPlane(spacing * ((i % columns) - (width - 1) / 2), spacing * (Math.floor(i / columns) - (rows - 1) / 2), flat),
  );
}

/** Centred on the origin, and `width` across. */
function sized(dots: Dot[], count: number, width = TINY): Dot[] {
  if (dots.length < count)
    throw new InputError(
      dots.length === 0
        ? "has nothing to draw."
        : `has only ${dots.length} places for ${count} drones. Give it a count.`,
    );
  const { middle, size } = boxAround(dots.map(({ at }) => at));
  const factor = width / (size[0] || Math.max(...size) || 1);
  return dots.map(({ at, color }) => ({ at: scale(subtract(at, middle), factor), color }));
}

const SHAPES: { [Kind in ShapeKind]: (spec: Specs[Kind], count: number, read: ReadFile) => Dot[] } = {
  grid: ({ spacing = TINY, columns, flat = false }, count) =>
    gridOf(count, spacing, columns, flat).map((at) => ({ at })),
  circle: ({ radius = TINY, flat }, count) =>
    dotsOf(count, (i) =>
      inPlane(radius * Math.cos((FULL_TURN * i) / count), radius * Math.sin((FULL_TURN * i) / count), flat),
    ),
  sphere: ({ radius = TINY }, count) =>
    dotsOf(count, (i) => {
      const z = 1 - (2 * i + 1) / count;
      const ring = Math.sqrt(1 - z * z);
      return scale([ring * Math.cos(GOLDEN_ANGLE * i), ring * Math.sin(GOLDEN_ANGLE * i), z], radius);
    }),
  helix: ({ height: given, radius = given ? given / 3 : TINY, turns = 3, strands = 1 }, count) =>
    dotsOf(count, (i) => {
      const share = Math.floor(i / strands) / Math.max(1, Math.ceil(count / strands) - 1);
      const angle = FULL_TURN * (turns * share + (i % strands) / strands);
      return [radius * Math.cos(angle), radius * Math.sin(angle), (given ?? 3 * radius) * (share - 0.5)];
    }),
  heart: ({ width }, count) =>
    sized(
      outline(200, count, (t) =>
        inPlane(16 * Math.sin(t) ** 3, 13 * Math.cos(t) - 5 * Math.cos(2 * t) - 2 * Math.cos(3 * t) - Math.cos(4 * t)),
      ),
      count,
      width,
    ),
  star: ({ width }, count) =>
    sized(
      outline(10, count, (angle, i) => scale(inPlane(Math.sin(angle), Math.cos(angle)), i % 2 ? 0.4 : 1)),
      count,
      width,
    ),
  text: ({ text, width }, count) => sized(dotsAlong(lettering(text), count), count, width),
  svg: ({ file, width }, count, read) =>
    sized(dotsAlong(svgOutlines(decodeText(read(file), file)), count), count, width),
  image: ({ file, width }, count, read) =>
    sized(spreadEvenly(imageCandidates(Buffer.from(read(file)), count), count), count, width),
  mesh: ({ file, width }, count, read) =>
    sized(spreadEvenly(meshCandidates(decodeText(read(file), file), count), count), count, width),
};

/** `count` dots around the origin. Flat figures stand upright, to be seen from the south. */
export function drawShape(kind: ShapeKind, spec: ShapeSpec, count: number, read: ReadFile): Dot[] {
  return (SHAPES[kind] as (spec: ShapeSpec, count: number, read: ReadFile) => Dot[])(spec, count, read);
}

export const hasSize = (spec: ShapeSpec): boolean =>
  ["spacing", "radius", "height", "width"].some((key) => key in spec);
