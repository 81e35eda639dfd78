import { Type } from "typebox";
import { Reaction } from "../shared/protocol/messages.ts";
import {
  byKey,
  CLOSED,
  NonNegative,
  Origin,
  Point2,
  Point3,
  Positive,
  settings,
  shortOr,
  tagged,
  VehicleId,
} from "../shared/schema.ts";
import { AIRFRAMES, Airframe } from "../shared/vehicle/airframe.ts";
import {
  AgileLimits,
  Battery,
  FixedWingLimits,
  FixedWingType,
  KnifeEdge,
  MultirotorLimits,
  Navigation,
  Sensor,
  SlenderLimits,
  SlenderType,
} from "../shared/vehicle/vehicle-type.ts";
import { Obstacle, Polygon, SHAPES } from "../shared/world/obstacle.ts";

const { Optional } = Type;

const Preset = Type.Unsafe<string>({ enum: Object.keys(AIRFRAMES) });

const body = {
  radius: Optional(NonNegative),
  trackingError: Optional(Positive),
  battery: Optional(Type.Object({ endurance: Positive, reserve: Optional(Battery.properties.reserve) }, CLOSED)),
};

const airframe = {
  ...body,
  navigation: Optional(shortOr(Navigation.properties.gps, settings(Navigation.properties))),
  sensor: Optional(settings(Sensor.properties)),
};

export const VehicleTypeFile = tagged("kind", [
  Type.Object(
    {
      kind: Type.Literal("multirotor"),
      ...airframe,
      limits: Optional(settings(MultirotorLimits.properties)),
      model: Optional(Type.Enum(["point-mass", "rigid-body"])),
      airframe: Optional(shortOr(Preset, settings({ preset: Preset, ...Airframe.properties }))),
      observer: Optional(Type.Boolean()),
    },
    CLOSED,
  ),
  Type.Object(
    {
      kind: Type.Literal("fixed-wing"),
      ...airframe,
      limits: Optional(settings(FixedWingLimits.properties)),
      tracker: Optional(FixedWingType.properties.tracker),
      turns: Optional(FixedWingType.properties.turns),
    },
    CLOSED,
  ),
  Type.Object(
    {
      kind: Type.Literal("agile-fixed-wing"),
      ...body,
      limits: Optional(settings(AgileLimits.properties)),
      knifeEdge: Optional(shortOr(Type.Boolean(), settings(KnifeEdge.properties))),
    },
    CLOSED,
  ),
  Type.Object(
    {
      kind: Type.Literal("slender"),
      ...body,
      limits: Optional(settings(SlenderLimits.properties)),
      curves: Optional(SlenderType.properties.curves),
    },
    CLOSED,
  ),
]);

const NoFlyZone = Type.Object({ polygon: Polygon, height: Optional(Positive) }, CLOSED);

const FileName = Type.String({ minLength: 1 });
const fromFile = { file: FileName, height: Optional(Positive), radius: Optional(Positive) };
const GeoJsonObstacles = Type.Object(
  {
    type: Type.Literal("geojson"),
    ...fromFile,
    heightProperty: Optional(Type.String()),
    known: Optional(Type.Boolean()),
  },
  CLOSED,
);

const WorldFile = settings({
  fence: settings({ polygon: Polygon, file: FileName, floor: NonNegative, ceiling: Positive }),
  obstacles: Type.Array(tagged("type", [...SHAPES, GeoJsonObstacles])),
  noFlyZones: Type.Array(byKey("file", Type.Object(fromFile, CLOSED), NoFlyZone)),
  surveyed: Type.Boolean(),
  threats: Type.Array(Point2),
  threatRadius: Positive,
  map: Type.Object({ file: FileName, cell: Optional(Positive), height: Optional(Positive) }, CLOSED),
  wind: settings({ mean: Point3, gust: NonNegative, scale: Type.Number({ minimum: 1 }) }),
});

const Share = Type.Number({ minimum: 0, maximum: 1 });

const VehicleFile = Type.Object(
  {
    id: VehicleId,
    type: Optional(Type.String()),
    position: Point3,
    heading: Optional(Type.Number()),
    battery: Optional(Share),
  },
  CLOSED,
);

const PadFleet = Type.Object(
  {
    onPadsOf: FileName,
    type: Optional(Type.String()),
    spares: Optional(Type.Integer({ minimum: 0, maximum: 1000 })),
  },
  CLOSED,
);

const Vehicles = byKey("onPadsOf", PadFleet, Type.Array(VehicleFile, { minItems: 1 }));

/** Each kind of mission adds its key, in `scenarioSchema`. */
const StepFile = Type.Unsafe<Record<string, unknown>>({
  type: "object",
  minProperties: 1,
  maxProperties: 1,
  ...CLOSED,
});

const EventFile = Type.Object(
  {
    at: NonNegative,
    fail: Optional(VehicleId),
    linkDown: Optional(VehicleId),
    gpsOutage: Optional(VehicleId),
    for: Optional(Positive),
    addObstacle: Optional(Obstacle),
    addNoFlyZone: Optional(NoFlyZone),
    intruder: Optional(Type.Object({ from: Point3, to: Point3, speed: Positive, radius: Optional(Positive) }, CLOSED)),
    wind: Optional(Point3),
    battery: Optional(VehicleId),
    level: Optional(Share),
    command: Optional(Type.Enum(["hold", "resume", "home", "land", "stop-motors"])),
    vehicles: Optional(Type.Array(VehicleId, { minItems: 1 })),
  },
  CLOSED,
);

const ScenarioFile = Type.Object(
  {
    $schema: Optional(Type.String()),
    version: Type.Unsafe<1>({ type: "number", const: 1 }),
    name: Optional(Type.String()),
    seed: Optional(Type.Integer()),
    timeLimit: Optional(Positive),
    separation: Optional(Positive),
    clockError: Optional(Type.Number({ minimum: 0.001, maximum: 1 })),
    lostLink: Optional(
      settings({ declareAfter: Type.Number({ minimum: 1 }), landAfter: Type.Number({ minimum: 5, maximum: 3600 }) }),
    ),
    failsafes: Optional(
      settings({
        lostLink: Type.Enum(["land", "home", "hover"]),
        lowBattery: Type.Enum(["home", "land", "warn"]),
        fenceBreach: Reaction,
        lostNavigation: Type.Enum(["land", "warn"]),
        trackingError: Reaction,
      }),
    ),
    headway: Optional(Type.Boolean()),
    preflight: Optional(settings({ battery: Share, placement: Positive })),
    reportRate: Optional(Type.Number({ minimum: 1, maximum: 10 })),
    origin: Optional(Origin),
    world: Optional(WorldFile),
    link: Optional(
      settings({ latency: NonNegative, jitter: NonNegative, loss: Type.Number({ minimum: 0, maximum: 1 }) }),
    ),
    vehicleTypes: Optional(Type.Record(Type.String(), VehicleTypeFile)),
    vehicles: Vehicles,
    mission: Type.Array(StepFile, { minItems: 1 }),
    events: Optional(Type.Array(EventFile)),
  },
  CLOSED,
);

/** The JSON Schema of a scenario whose steps are of these kinds. */
export function scenarioSchema(kinds: readonly { name: string; schema: object }[]): object {
  const { properties } = ScenarioFile;
  const items = { ...StepFile, properties: Object.fromEntries(kinds.map(({ name, schema }) => [name, schema])) };
  return { ...ScenarioFile, properties: { ...properties, mission: { ...properties.mission, items } } };
}

export type ScenarioFile = Type.Static<typeof ScenarioFile>;
export type VehicleFile = Type.Static<typeof VehicleFile>;
export type VehicleTypeFile = Type.Static<typeof VehicleTypeFile>;
