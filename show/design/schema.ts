import { Type } from "typebox";
import { CLOSED, NonNegative, Point3, Positive, settings } from "../../shared/schema.ts";
import { PICTURE_KEYS } from "../drawing/picture.ts";

const { Optional } = Type;

const MAX_DRONES = 50_000;
const Count = Type.Integer({ minimum: 1, maximum: MAX_DRONES });
const Limit = Type.Number({ minimum: 0.05, maximum: 1e4 });
const Seconds = Type.Number({ minimum: 0, maximum: 3600 });
const Period = Type.Number({ minimum: 1, maximum: 3600 });
const Name = Type.String({ minLength: 1 });

/** `fit: false` keeps a formation at its stated size, even where its drones are then too close. */
const placed = { center: Point3, count: Count, fit: Type.Boolean() };
const picture = <Keys extends Type.TProperties>(keys: Keys) =>
  Type.Object({ ...keys, ...settings({ ...placed, width: Positive }).properties }, CLOSED);

const Formations = {
  grid: settings({ ...placed, spacing: Positive, columns: Count, flat: Type.Boolean() }),
  circle: settings({ ...placed, radius: Positive, flat: Type.Boolean() }),
  sphere: settings({ ...placed, radius: Positive }),
  helix: settings({
    ...placed,
    radius: Positive,
    height: Positive,
    turns: Type.Number({ minimum: 0.1, maximum: 100 }),
    strands: Type.Integer({ minimum: 1, maximum: 100 }),
  }),
  heart: picture({}),
  star: picture({}),
  text: picture({ text: Name }),
  svg: picture({ file: Name }),
  image: picture({ file: Name }),
  mesh: picture({ file: Name }),
  draw: Type.Object({ ...PICTURE_KEYS, count: Optional(Count) }, CLOSED),
  /** A CSV file, or a list. */
  points: Type.Unsafe<string | [number, number, number][]>({
    type: ["string", "array"],
    items: Point3,
    minItems: 1,
    minLength: 1,
  }),
};

const Lights = settings({
  color: Name,
  gradient: Type.Array(Name, { minItems: 2 }),
  rainbow: settings({ period: Period }),
  along: Type.Enum(["x", "y", "z"]),
  sweep: Type.Object({ color: Name, period: Optional(Period) }, CLOSED),
  sparkle: Type.Number({ minimum: 0, maximum: 1 }),
  fadeTo: Name,
});

const Motion = settings({
  turn: Type.Number({ minimum: -180, maximum: 180 }),
  drift: Point3,
  pulse: Type.Object({ by: Type.Number({ minimum: 0, maximum: 10 }), period: Period }, CLOSED),
  wave: Type.Object({ height: NonNegative, length: Positive, period: Period }, CLOSED),
});

const Scene = Type.Object(
  {
    name: Optional(Name),
    formation: Type.Partial(Type.Object(Formations), { ...CLOSED, minProperties: 1, maxProperties: 1 }),
    hold: Optional(Seconds),
    transition: Optional(Seconds),
    motion: Optional(Motion),
    lights: Optional(Lights),
  },
  CLOSED,
);

export const DesignFile = Type.Object(
  {
    $schema: Optional(Type.String()),
    version: Type.Unsafe<1>({ type: "number", const: 1 }),
    name: Optional(Type.String()),
    seed: Optional(Type.Integer()),
    drones: Count,
    limits: Optional(
      settings({
        minDistance: Limit,
        downwash: Type.Number({ minimum: 1, maximum: 10 }),
        speed: Limit,
        climb: Limit,
        descent: Limit,
        acceleration: Limit,
        jerk: Limit,
        ceiling: Limit,
      }),
    ),
    launch: Optional(settings({ spacing: Positive, columns: Count, pads: Formations.points })),
    scenes: Type.Array(Scene, { minItems: 1 }),
  },
  CLOSED,
);

export type DesignFile = Type.Static<typeof DesignFile>;
export type SceneFile = Type.Static<typeof Scene>;
export type MotionFile = Type.Static<typeof Motion>;
export type DesignLimits = Required<NonNullable<DesignFile["limits"]>>;
