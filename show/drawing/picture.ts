import { Type } from "typebox";
import type { ReadFile } from "../../io/input/text-file.ts";
import { toRadians } from "../../shared/geometry/angle.ts";
import { add, rotate, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { Point2, Point3, Positive } from "../../shared/schema.ts";
import { WHITE } from "../../shared/show/lights.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { boxAround, type LitStroke, parseColor, type Stroke } from "../artwork/dots.ts";
import { lettering } from "../artwork/lettering.ts";
import { svgOutlines } from "../artwork/svg/outlines.ts";
import { readPen, steadied } from "./pen-samples.ts";

const { Optional } = Type;
const Name = Type.String({ minLength: 1 });

/** The keys that a `draw` step and a `draw` scene share. */
export const PICTURE_KEYS = {
  text: Optional(Name),
  svg: Optional(Name),
  /** A CSV file, or a list of strokes. */
  pen: Optional(
    Type.Unsafe<string | [number, number][][]>({
      type: ["string", "array"],
      items: Type.Array(Point2, { minItems: 1 }),
      minItems: 1,
      minLength: 1,
    }),
  ),
  center: Point3,
  height: Optional(Positive),
  width: Optional(Positive),
  bearing: Optional(Type.Number({ minimum: -360, maximum: 360 })),
  color: Optional(Name),
  tolerance: Optional(Type.Number({ minimum: 0.005, maximum: 1e3 })),
  speed: Optional(Type.Number({ minimum: 0.1 })),
};
export type PictureFile = Type.Static<Type.TObject<typeof PICTURE_KEYS>>;

/** Strokes on an upright canvas. */
export interface Picture {
  strokes: LitStroke[];
  center: Vec3;
  /** Radians by which the canvas is turned from one that is seen from the south. */
  turn: number;
  width: number;
  /** A picture with no height to speak of counts as a fifth of its width. */
  height: number;
  /** Metres by which the planned path may stray from the strokes. */
  tolerance: number;
}

const DEFAULT_HEIGHT = 10;
/** Of the height. */
const DEFAULT_TOLERANCE = 0.012;
const MAX_STROKES = 2000;

/** Throws an InputError whose message goes on from the name of the field. */
export function readPicture(given: PictureFile, read: ReadFile): Picture {
  const { text, svg, pen, center, bearing = 0 } = given;
  if ([text, svg, pen].filter((source) => source !== undefined).length !== 1)
    throw new InputError("has to have exactly one of text, svg and pen.");
  if (given.height && given.width)
    throw new InputError("has both a height and a width. Keep one, and the other follows.");
  const color = given.color === undefined ? undefined : parseColor(given.color);
  if (given.color !== undefined && !color?.some(Boolean))
    throw new InputError(`has the color "${given.color}", which is no light. Write it like "#ff8800" or "orange".`);
  const drawn =
    text !== undefined
      ? lettering(text)
      : svg !== undefined
        ? svgOutlines(decodeText(read(svg), svg))
        : penStrokes(pen ?? [], read);
  const { middle, size } = boxAround(drawn.flatMap(({ points }) => points));
  if (!(Math.max(...size) > 0 && Number.isFinite(size[0] + size[2]))) throw new InputError("has nothing to draw.");
  if (drawn.length > MAX_STROKES)
    throw new InputError(`has ${drawn.length} strokes, and the limit is ${MAX_STROKES}. Simplify it.`);

  const factor = given.width
    ? given.width / (size[0] || size[2])
    : (given.height ?? DEFAULT_HEIGHT) / (size[2] || size[0]);
  const [width, height] = [factor * size[0], factor * (size[2] < size[0] / 50 ? size[0] / 5 : size[2])];
  const { tolerance = DEFAULT_TOLERANCE * height } = given;
  const turn = -toRadians(bearing);
  const strokes = drawn.map((stroke) => {
    const points = stroke.points.map((point) => add(center, rotate(scale(subtract(point, middle), factor), turn)));
    return { points: pen ? steadied(points, tolerance / 3) : points, color: color ?? stroke.color ?? WHITE };
  });
  return { strokes, center, turn, width, height, tolerance };
}

function penStrokes(pen: NonNullable<PictureFile["pen"]>, read: ReadFile): Stroke[] {
  if (typeof pen === "string") return readPen(pen, read(pen));
  return pen.map((samples) => ({ points: samples.map(([x, y]): Vec3 => [x, 0, y]) }));
}
