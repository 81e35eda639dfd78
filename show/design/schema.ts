import { Type } from "typebox";
import { CLOSED, described, NonNegative, optional, Point2, Point3, Positive, settings } from "../../shared/schema.ts";
import { PICTURE_KEYS } from "../drawing/picture.ts";

const MAX_DRONES = 50_000;
const Count = Type.Integer({ minimum: 1, maximum: MAX_DRONES });
const Limit = Type.Number({ minimum: 0.05, maximum: 1e4 });
const Seconds = Type.Number({ minimum: 0, maximum: 3600 });
const Period = Type.Number({ minimum: 1, maximum: 3600 });
const Name = Type.String({ minLength: 1 });

const placed = {
  center: described(
    Point3,
    "Centre of the shape. Default: its lowest point is 15 m above the pads, or as a low ceiling or a high floor needs.",
  ),
  count: described(Count, "How many drones form it. The others wait, dark, behind it or beside it. Default: all."),
  fit: described(
    Type.Boolean(),
    "Whether a shape that is too tight is scaled until its closest pair is 1.1 × `minDistance` apart. A shape with no size always is. Default: true.",
  ),
};
const size = (what: string) => described(Positive, `${what}, in metres. Default: the least that fits the drones.`);
const flat = described(Type.Boolean(), "Whether it lies level, rather than standing upright. Default: false.");
const columns = described(Count, "Number of columns. Default: a square grid.");
const shape = <Keys extends Type.TProperties>(description: string, keys: Keys) =>
  described(settings({ ...placed, ...keys }), description);
const picture = <Keys extends Type.TProperties>(description: string, keys: Keys) =>
  Type.Object({ ...keys, ...settings({ ...placed, width: size("Width") }).properties }, { ...CLOSED, description });

const Points = Type.Unsafe<string | [number, number, number][]>({
  type: ["string", "array"],
  items: Point3,
  minItems: 1,
  minLength: 1,
});

const Formations = {
  grid: shape("A rectangular grid.", { spacing: size("Distance between neighbours"), columns, flat }),
  circle: shape("A ring.", { radius: size("Radius"), flat }),
  sphere: shape("The surface of a sphere.", { radius: size("Radius") }),
  helix: shape("An upright helix.", {
    radius: described(Positive, "Radius, in metres. Default: a third of `height`, or the least that fits the drones."),
    height: described(Positive, "Height, in metres. Default: 3 × `radius`."),
    turns: Type.Number({ minimum: 0.1, maximum: 100, description: "Number of turns. Default: 3." }),
    strands: Type.Integer({ minimum: 1, maximum: 100, description: "Number of strands. Default: 1." }),
  }),
  heart: picture("The outline of a heart.", {}),
  star: picture("The outline of a five-pointed star.", {}),
  text: picture("Lettering, on one line or more.", {
    text: described(Name, "Capitals A to Z with the common accents, digits and `!?.,:'-+/&`."),
  }),
  svg: picture("The outlines of an SVG. Use `image` for a filled picture.", { file: described(Name, "The SVG file.") }),
  image: picture("A filled picture.", {
    file: described(
      Name,
      "A PNG file. Transparent pixels are left out or, if it has none, those with the colour of its top left corner.",
    ),
  }),
  mesh: picture("The surface of a 3-D model.", { file: described(Name, "An OBJ file, with y up.") }),
  draw: Type.Object(
    { ...PICTURE_KEYS, count: optional(Count, "How many drones paint, up to 200. Default: all, up to 200.") },
    {
      ...CLOSED,
      description:
        "Light painting, from exactly one of `text`, `svg` and `pen`. The scene lasts as long as the painting, and takes no `hold`, `motion` or `lights`.",
    },
  ),
  points: described(
    Points,
    "A list of points, or a CSV file of `Name,x_m,y_m,z_m,Red,Green,Blue` in which the name and colours are optional. The points are flown as given.",
  ),
};

const Lights = settings({
  color: described(Name, "One CSS colour. Quote one that starts with `#`."),
  gradient: described(Type.Array(Name, { minItems: 2 }), "CSS colours, from bottom to top."),
  rainbow: described(
    settings({ period: described(Period, "Seconds for the colours to flow through once. Default: they stand still.") }),
    "A rainbow, from west to east.",
  ),
  along: described(
    Type.Enum(["x", "y", "z"]),
    "The axis of a gradient, rainbow or sweep. Default: `z` for a gradient, and otherwise `x`.",
  ),
  sweep: described(
    Type.Object(
      {
        color: described(Name, "CSS colour of the band."),
        period: optional(Period, "Seconds for one pass. Default: 3."),
      },
      CLOSED,
    ),
    "A band of colour that runs from west to east.",
  ),
  sparkle: Type.Number({ minimum: 0, maximum: 1, description: "Share of the drones that flash white at any moment." }),
  fadeTo: described(Name, "A CSS colour to fade to over the hold."),
});

const period = described(Period, "Seconds for one cycle.");
const Motion = settings({
  turn: Type.Number({
    minimum: -180,
    maximum: 180,
    description: "Turns anticlockwise about the vertical, in degrees a second.",
  }),
  drift: described(Point3, "Moves by this many metres over the hold."),
  pulse: described(
    Type.Object(
      { by: Type.Number({ minimum: 0, maximum: 10, description: "Share by which it grows." }), period },
      CLOSED,
    ),
    "Grows, and shrinks back.",
  ),
  wave: described(
    Type.Object(
      {
        height: described(NonNegative, "Height from trough to crest, in metres."),
        length: described(Positive, "Wavelength, in metres."),
        period,
      },
      CLOSED,
    ),
    "Ripples across its plane, toward the east.",
  ),
});

const Stagger = Type.Object(
  {
    from: described(
      Type.Enum(["west", "east", "south", "north", "bottom", "top", "center", "edge"]),
      "The part of the figure before that leaves first.",
    ),
    share: optional(
      Type.Number({ minimum: 0, maximum: 0.8 }),
      "Share of the transition for which the last drone waits. Default: 0.4.",
    ),
  },
  CLOSED,
);

const Scene = Type.Object(
  {
    name: optional(Name, "Names the scene in messages, and its cue in the `.skyc`."),
    formation: described(
      Type.Partial(Type.Object(Formations), { ...CLOSED, minProperties: 1, maxProperties: 1 }),
      "The figure that the drones form. It has one key, which names its kind.",
    ),
    hold: optional(Seconds, "Seconds spent in the formation. Default: 5."),
    transition: optional(Seconds, "Seconds to fly into the formation. Default: the least that the limits allow."),
    stagger: optional(Stagger, "Has the drones leave the scene before in an order. Default: all leave together."),
    passThrough: optional(
      Type.Boolean(),
      "Whether the drones fly through the formation without stopping. It then takes no `hold` or `motion`. Default: false.",
    ),
    motion: optional(
      Motion,
      "How the formation moves during the hold. A motion starts and stops over 4 s, so a turn covers the angle of a hold that is 4 s shorter.",
    ),
    lights: optional(
      Lights,
      "Colours during the hold, with at most one of `color`, `gradient` and `rainbow`. Default: the source's own colours, or white.",
    ),
  },
  CLOSED,
);

const Limits = settings({
  minDistance: described(
    Limit,
    "The least distance between centres in the air, in metres. Allow for your drones' navigation error. Default: 2.",
  ),
  downwash: Type.Number({
    minimum: 1,
    maximum: 10,
    description: "How many times `minDistance` to keep above and below a drone. Default: 1.",
  }),
  speed: described(Limit, "Greatest horizontal speed, in m/s. Default: 6."),
  climb: described(Limit, "Fastest climb, in m/s. Default: 3."),
  descent: described(Limit, "Fastest descent, in m/s. Default: 2."),
  acceleration: described(Limit, "Greatest acceleration, in m/s², horizontally and vertically each. Default: 2."),
  jerk: described(
    Limit,
    "Greatest jerk, in m/s³, horizontally and vertically each. Default: transitions keep to 4, and it is not checked.",
  ),
  ceiling: described(Limit, "Greatest height, in metres. Default: 120."),
  floor: described(NonNegative, "Least height from the first scene to the last, in metres. Default: none."),
  fence: described(
    Type.Array(Point2, { minItems: 3, maxItems: 200 }),
    "Corners of a polygon that the drones stay inside, pads included. Default: none.",
  ),
});

const Launch = settings({
  spacing: described(Positive, "Distance between pads, in metres, down to 0.5. Default: 1.5 × `minDistance`."),
  columns,
  pads: described(
    Points,
    "The pads, in place of a grid: a list or a CSV file, as for a `points` formation. A pad may be up to 10 m high.",
  ),
  takeoffHeight: described(
    Type.Number({ minimum: 0.2, maximum: 1e4 }),
    "Metres above the highest pad to which drones climb straight up, and from which they land straight down. Default: 5, or less under a low ceiling or a low figure.",
  ),
  landingSpeed: described(
    Limit,
    "Fastest descent below `takeoffHeight`, in m/s. Default: 0.7, or `descent` if that is less.",
  ),
  return: described(Type.Enum(["own", "any"]), "Whether each drone lands on its own pad, or on any. Default: `own`."),
});

export const DesignFile = Type.Object(
  {
    $schema: optional(Type.String(), "Path of the JSON Schema, for editors. Volery ignores it."),
    version: Type.Unsafe<1>({ type: "number", const: 1, description: "Version of the file format." }),
    name: optional(Type.String(), "Title of the show. Default: the file's name."),
    seed: optional(Type.Integer(), "Seeds the sparkle. Default: 1."),
    drones: described(Count, "Number of drones."),
    limits: optional(Limits, "What the show may ask of the drones."),
    launch: optional(Launch, "The launch pads. Default: a square grid around the origin."),
    scenes: described(
      Type.Array(Scene, { minItems: 1 }),
      "The scenes, in order. Colours fade from one to the next during the transition.",
    ),
  },
  CLOSED,
);

export type DesignFile = Type.Static<typeof DesignFile>;
export type SceneFile = Type.Static<typeof Scene>;
export type MotionFile = Type.Static<typeof Motion>;
export type StaggerFile = Type.Static<typeof Stagger>;
type LimitsFile = NonNullable<DesignFile["limits"]>;
export type DesignLimits = Required<Omit<LimitsFile, "floor" | "fence">> & Pick<LimitsFile, "floor" | "fence">;
