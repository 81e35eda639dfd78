import { Type } from "typebox";
import type { ReadFile } from "../../io/input/text-file.ts";
import { toRadians } from "../../shared/geometry/angle.ts";
import { add, rotate, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { described, optional, Point2, Point3, Positive } from "../../shared/schema.ts";
import { WHITE } from "../../shared/show/lights.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { boxAround, type LitStroke, parseColor, type Stroke } from "../artwork/dots.ts";
import { lettering } from "../artwork/lettering.ts";
import { svgOutlines } from "../artwork/svg/outlines.ts";
import { readPen, steadied } from "./pen-samples.ts";

const Name = Type.String({ minLength: 1 });

/** The keys that a `draw` step and a `draw` scene share. */
export const PICTURE_KEYS = {
  text: optional(Name, "Text to write: capitals A to Z with the common accents, digits and `!?.,:'-+/&`."),
  svg: optional(Name, "An SVG file, whose outlines are the strokes."),
  pen: optional(
    Type.Unsafe<string | [number, number][][]>({
      type: ["string", "array"],
      items: Type.Array(Point2, { minItems: 1 }),
      minItems: 1,
      minLength: 1,
    }),
    "A list of strokes, with y up. Or a CSV file of `x,y`, in which a blank line or a change in a `stroke` column ends a stroke. Jitter is measured and smoothed away.",
  ),
  center: described(Point3, "Centre of the picture."),
  height: optional(Positive, "Height of the picture, in metres. The width follows from it. Default: 10."),
  width: optional(Positive, "Width of the picture, in metres, in place of `height`."),
  bearing: optional(
    Type.Number({ minimum: -360, maximum: 360 }),
    "Compass direction in which the audience looks. Default: 0.",
  ),
  color: optional(Name, "A CSS colour for every stroke. Default: the SVG's own colours, or white."),
  tolerance: optional(
    Type.Number({ minimum: 0.005, maximum: 1e3 }),
    "Metres by which the planned path may leave a stroke. Tracking error adds to it. Default: 1.2 % of the height.",
  ),
  speed: optional(Type.Number({ minimum: 0.1 }), "A cap on speed, in m/s. Default: the drones' limit."),
};
export type PictureFile = Type.Static<Type.TObject<typeof PICTURE_KEYS>>;

/** Strokes on an upright canvas. */
export interface Picture {
  strokes: LitStroke[];
  center: Vec3;
  /** Radians by which the canvas is turned from one that is seen from the south. */
  turn: number;
  width: number;
  /** For an almost flat picture, this is a fifth of its width. */
  height: number;
  /** Metres by which the planned path may stray from the strokes. */
  tolerance: number;
}

const DEFAULT_HEIGHT = 10;
/** As a share of the picture's height. */
const DEFAULT_TOLERANCE = 0.012;
const MAX_STROKES = 2000;

/** Throws an InputError whose message is written to follow the name of the field. */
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
