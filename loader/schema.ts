import { Type } from "typebox";
import { Reaction } from "../shared/protocol/messages.ts";
import {
  byKey,
  CLOSED,
  described,
  NonNegative,
  Origin,
  optional,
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

const RADIUS = "Radius of the vehicle, in metres, which is kept clear of obstacles and the fence.";
const TRACKING_ERROR = "How far the vehicle may stray from its trajectory, in metres.";
const LIMITS = "What plans may ask of the vehicle.";

const battery = optional(
  Type.Object({ endurance: Battery.properties.endurance, reserve: Optional(Battery.properties.reserve) }, CLOSED),
  "Its battery. Without one, a simulated vehicle never runs low.",
);
const navigation = optional(
  shortOr(Navigation.properties.gps, settings(Navigation.properties)),
  "Simulates its instruments, so that it flies on an estimate of its state. Errors are standard deviations. Default: it knows its true state.",
);
const sensor = settings(Sensor.properties);

export const VehicleTypeFile = tagged("kind", [
  Type.Object(
    {
      kind: described(Type.Literal("multirotor"), "A vehicle that can hover, and takes off and lands vertically."),
      radius: optional(NonNegative, `${RADIUS} Default: 0.3, or 1.43 × \`airframe.arm\` for a rigid body.`),
      trackingError: optional(
        Positive,
        `${TRACKING_ERROR} A real vehicle gets 1 in place of 0.2 or less. Default: 0.1, plus 4 × \`navigation.gpsError\`.`,
      ),
      battery,
      navigation,
      sensor: optional(sensor, "A range scanner, used to find obstacles when the world is not `surveyed`."),
      limits: optional(settings(MultirotorLimits.properties), LIMITS),
      model: optional(Type.Enum(["point-mass", "rigid-body"]), "The physics that simulates it. Default: `point-mass`."),
      airframe: optional(
        shortOr(
          Preset,
          settings({
            preset: described(Preset, "The airframe that the other keys change. Default: `jamieson`."),
            ...Airframe.properties,
          }),
        ),
        "For a rigid body: a preset, or changes to one. Default: `jamieson`.",
      ),
      observer: optional(
        Type.Boolean(),
        "For a rigid body: whether a disturbance observer leans it into the wind. Default: true.",
      ),
    },
    CLOSED,
  ),
  Type.Object(
    {
      kind: described(
        Type.Literal("fixed-wing"),
        "A vehicle that cannot hover. It starts in flight, and circles when it has no route.",
      ),
      radius: optional(NonNegative, `${RADIUS} Default: 0.6.`),
      trackingError: optional(
        Positive,
        `${TRACKING_ERROR} Default: 0.5, or half of \`limits.speed\` with the \`rabbit\` tracker, and more with \`navigation\`.`,
      ),
      battery,
      navigation,
      sensor: optional(sensor, "Accepted, but a fixed-wing does not use it."),
      limits: optional(
        settings(FixedWingLimits.properties),
        `${LIMITS} Routes use 85 % of the turn rate and the middle 80 % of the speed range, and less in wind. The rest is left to the tracker.`,
      ),
      tracker: optional(
        FixedWingType.properties.tracker,
        "The controller that follows the trajectory. `rabbit` aims 2 s ahead, and cuts corners. Default: `kingston`.",
      ),
      turns: optional(
        FixedWingType.properties.turns,
        "How a corner is rounded. An `equalised` turn is as long as the corner that it replaces, and `over` passes over the waypoint. Default: `equalised`.",
      ),
    },
    CLOSED,
  ),
  Type.Object(
    {
      kind: described(
        Type.Literal("agile-fixed-wing"),
        "A small aerobatic fixed-wing that can hover on its propeller. Simulation only.",
      ),
      radius: optional(NonNegative, "Half its wingspan, in metres. Default: 0.43."),
      trackingError: optional(Positive, `${TRACKING_ERROR} Default: 0.5 at 5 m/s, 0.7 at 7 and 1.16 at 9.`),
      battery,
      limits: optional(settings(AgileLimits.properties), LIMITS),
      knifeEdge: optional(
        shortOr(Type.Boolean(), settings(KnifeEdge.properties)),
        "Whether it may roll onto its side to pass a narrow gap. Default: false.",
      ),
    },
    CLOSED,
  ),
  Type.Object(
    {
      kind: described(
        Type.Literal("slender"),
        "A craft, such as an airship, that only moves forward and cannot turn at rest. Simulation only.",
      ),
      radius: optional(NonNegative, `${RADIUS} Default: 0.2.`),
      trackingError: optional(Positive, `${TRACKING_ERROR} Default: 0.05.`),
      battery,
      limits: optional(settings(SlenderLimits.properties), LIMITS),
      curves: optional(
        SlenderType.properties.curves,
        "Whether its sub-Riemannian curves have a single body velocity, or multiple ones. Default: `single`.",
      ),
    },
    CLOSED,
  ),
]);

const zoneHeight = optional(Positive, "Height of the zone's top, in metres. Default: no top.");
const NoFlyZone = Type.Object(
  { polygon: described(Polygon, "Corners of the zone, in order."), height: zoneHeight },
  CLOSED,
);

const FileName = Type.String({ minLength: 1 });
const lineRadius = optional(Positive, "Radius given to points and lines that have no `radius` property, in metres.");
const GeoJsonZones = Type.Object(
  {
    file: described(FileName, "A GeoJSON file of zones, in place of `polygon`. It needs an `origin`."),
    height: zoneHeight,
    radius: lineRadius,
  },
  CLOSED,
);
const GeoJsonObstacles = Type.Object(
  {
    type: described(Type.Literal("geojson"), "An obstacle for each feature of a GeoJSON file. It needs an `origin`."),
    file: described(FileName, "The GeoJSON file."),
    height: optional(Positive, "Height of the features that state none, in metres."),
    radius: lineRadius,
    heightProperty: optional(
      Type.String(),
      "The property that holds a feature's height. Default: `height`, `building:height` or `render_height`.",
    ),
    known: optional(Type.Boolean(), "If false, only a sensor can find these obstacles. Default: true."),
  },
  CLOSED,
);

const WorldFile = settings({
  fence: described(
    settings({
      polygon: described(Polygon, "Corners of the fence, in order. It may be concave."),
      file: described(
        FileName,
        "A GeoJSON file, in place of `polygon`. The fence is the polygon that the first vehicle starts in, and its holes are no-fly zones.",
      ),
      floor: described(NonNegative, "Height in metres below which vehicles only fly straight up or down. Default: 0."),
      ceiling: described(Positive, "Greatest height, in metres. Default: none."),
    }),
    "The geofence, which every vehicle stays inside.",
  ),
  obstacles: described(Type.Array(tagged("type", [...SHAPES, GeoJsonObstacles])), "Solid things to keep clear of."),
  noFlyZones: described(
    Type.Array(byKey("file", GeoJsonZones, NoFlyZone)),
    "Forbidden airspace. Sensors do not see it.",
  ),
  surveyed: described(
    Type.Boolean(),
    "Whether every obstacle is known. If false, multirotors with a `sensor` fly by it. Default: true, unless an obstacle has `known: false` or an event has an `intruder`.",
  ),
  threats: described(Type.Array(Point2), "Points that routes prefer to keep away from."),
  threatRadius: described(
    Positive,
    "Distance from a threat, in metres, at which flight costs double. The extra cost falls with the fourth power of distance. Default: 25.",
  ),
  map: described(
    Type.Object(
      {
        file: described(
          FileName,
          "The map file. `.` and `G` are free cells, and any other is blocked. The first row is the northern edge.",
        ),
        cell: optional(Positive, "Size of a cell, in metres. Default: 1."),
        height: optional(Positive, "Height of the blocked cells, in metres. Default: 100."),
      },
      CLOSED,
    ),
    "A grid map in the Moving AI format. Its south-west corner is at (0, 0), and everything outside it is out of bounds.",
  ),
  wind: described(
    settings({
      mean: described(Point3, "Mean velocity of the air, in m/s. Default: still air."),
      gust: described(NonNegative, "The most that a gust adds, in m/s. Gusts are horizontal. Default: 0."),
      scale: Type.Number({
        minimum: 1,
        description: "Size of the eddies, in metres. Default: gusts are the same everywhere.",
      }),
    }),
    "The wind that plans allow for, and that a simulation applies.",
  ),
});

const Share = Type.Number({ minimum: 0, maximum: 1 });
const typeName = optional(Type.String(), "A name from `vehicleTypes`, or a kind of vehicle. Default: `multirotor`.");

const VehicleFile = Type.Object(
  {
    id: described(VehicleId, "Its name, which must be unique."),
    type: typeName,
    position: described(
      Point3,
      "Where it starts. A multirotor starts on the ground at height 0, and otherwise in a hover. A fixed-wing needs room to circle to its left or right.",
    ),
    heading: optional(Type.Number(), "The way it faces at the start, in compass degrees. Default: 0."),
    battery: optional(Share, "Its share of a full charge at the start. Its type must have a `battery`. Default: 1."),
  },
  CLOSED,
);

const PadFleet = Type.Object(
  {
    onPadsOf: described(
      FileName,
      "A show or a show design. One vehicle is put on each of its pads, named 1, 2, 3 and so on.",
    ),
    type: typeName,
    spares: optional(
      Type.Integer({ minimum: 0, maximum: 1000 }),
      "Extra vehicles, which stand in a row south of the pads. Default: 0.",
    ),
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

const Intruder = Type.Object(
  {
    from: described(Point3, "Where it appears."),
    to: described(Point3, "Where it flies to."),
    speed: described(Positive, "Its speed, in m/s."),
    radius: optional(Positive, "Its radius, in metres. Default: 0.5."),
  },
  CLOSED,
);

const EventFile = Type.Object(
  {
    at: described(NonNegative, "Seconds from the start of the mission."),
    fail: optional(
      VehicleId,
      "This vehicle goes silent for good, finishes its committed trajectory and lands. The run does not require it to arrive.",
    ),
    linkDown: optional(
      VehicleId,
      "No message reaches or leaves this vehicle for `for` seconds. It then carries on, and takes off again if it has landed.",
    ),
    gpsOutage: optional(
      VehicleId,
      "This vehicle gets no GPS fix for `for` seconds. Its type must have `navigation`. By default a multirotor then lands.",
    ),
    for: optional(Positive, "Seconds that a `linkDown`, a `gpsOutage` or a `wind` lasts. Required with those."),
    addObstacle: optional(Obstacle, "This obstacle appears, and vehicles bound through it get new routes."),
    addNoFlyZone: optional(
      NoFlyZone,
      "This zone appears. The run fails if a vehicle enters it more than 8 s later, or is still inside after 60 s.",
    ),
    intruder: optional(Intruder, "A sphere flies in a straight line. Only sensors see it."),
    wind: optional(Point3, "A squall adds this velocity to the wind for `for` seconds."),
    battery: optional(VehicleId, "This vehicle's charge drops to `level`."),
    level: optional(Share, "The share of a full charge that is left. Required with `battery`."),
    command: optional(Type.Enum(["hold", "resume", "home", "land", "stop-motors"]), "An operator gives this command."),
    vehicles: optional(
      Type.Array(VehicleId, { minItems: 1 }),
      "The vehicles that `command` is for. Default: the whole fleet.",
    ),
  },
  CLOSED,
);

const LostLink = settings({
  declareAfter: Type.Number({
    minimum: 1,
    description: "Seconds of silence after which the mission goes on without the vehicle. Default: 5.",
  }),
  landAfter: Type.Number({
    minimum: 5,
    maximum: 3600,
    description: "The least seconds of silence before a multirotor lands by itself. Default: 15.",
  }),
});

const Failsafes = settings({
  lostLink: described(
    Type.Enum(["land", "home", "hover"]),
    "When its flight has ended and it has been silent for `lostLink.landAfter`. `home` flies straight there at its present height, or lands if it cannot. Default: `land`.",
  ),
  lowBattery: described(
    Type.Enum(["home", "land", "warn"]),
    "When its charge will only just get it home, or is at 20 % if its type has no `battery`. Default: `home`.",
  ),
  fenceBreach: described(
    Reaction,
    "When it reports itself outside the fence or above the ceiling. Default: `land`, or the action of `trackingError` if that is not `warn`.",
  ),
  lostNavigation: described(
    Type.Enum(["land", "warn"]),
    "When it has had no position that it trusts for 2.5 s. Default: `land`.",
  ),
  trackingError: described(
    Reaction,
    "When it reports itself further from its trajectory than its margin. Default: `warn`.",
  ),
});

const PreflightLimits = settings({
  battery: described(Share, "The least share of a full charge. Default: 0.8."),
  placement: described(Positive, "The furthest that a vehicle may stand from its start, in metres. Default: 1."),
  mixed: described(Type.Boolean(), "Whether real and simulated vehicles may fly together. Default: false."),
});

const Link = settings({
  latency: described(NonNegative, "Delay, in seconds. Default: 0."),
  jitter: described(NonNegative, "The delay varies uniformly by up to this many seconds either way. Default: 0."),
  loss: described(Share, "Share of messages that are lost. Default: 0."),
});

const ScenarioFile = Type.Object(
  {
    $schema: optional(Type.String(), "Path of the JSON Schema, for editors. Volery ignores it."),
    version: Type.Unsafe<1>({ type: "number", const: 1, description: "Version of the file format." }),
    name: optional(Type.String(), "Title of the report. Default: the file's name."),
    seed: optional(
      Type.Integer(),
      "Seeds every random draw. The same seed gives the same run, byte for byte. Default: 1.",
    ),
    timeLimit: optional(
      Positive,
      "Seconds after which an unfinished run fails. A server has no such limit. Default: 1800.",
    ),
    separation: optional(
      Positive,
      "The least distance between the true centres of any two vehicles, in metres. Default: 1.5, or the two largest radii plus 0.3 if that is more.",
    ),
    clockError: optional(
      Type.Number({ minimum: 0.001, maximum: 1 }),
      "The most that an agent's clock may differ from the coordinator's, in seconds. Default: 0.01.",
    ),
    lostLink: optional(LostLink, "How long a vehicle may be silent."),
    failsafes: optional(Failsafes, "What a vehicle does when something goes wrong."),
    headway: optional(
      Type.Boolean(),
      "Whether others keep far enough behind a real vehicle to stop if its agent dies. Default: true.",
    ),
    preflight: optional(PreflightLimits, "What the pre-flight checks require of each vehicle."),
    reportRate: optional(
      Type.Number({ minimum: 1, maximum: 10 }),
      "Reports a second from each vehicle. Default: 5, or at most 2 with over 100 vehicles.",
    ),
    origin: optional(Origin, "Where (0, 0, 0) is on Earth. With an origin, any point may be given as `{ lat, lon }`."),
    world: optional(WorldFile, "The fence, obstacles, no-fly zones and wind. Default: an empty field in still air."),
    link: optional(
      Link,
      "The simulated radio link. It applies to each message, in each direction. Default: a perfect link.",
    ),
    vehicleTypes: optional(
      Type.Record(Type.String(), VehicleTypeFile),
      "Types of vehicle, by a name of your choice. Each kind is also a type, with its defaults, that needs no declaration.",
    ),
    vehicles: described(
      Vehicles,
      "The fleet: a list of vehicles, or one vehicle on each pad of a show. Vehicles listed first choose their routes first.",
    ),
    mission: described(
      Type.Array(StepFile, { minItems: 1 }),
      "The steps to fly, in order. Each has one key, which names its kind.",
    ),
    events: optional(
      Type.Array(EventFile),
      "Faults and changes that `run` and `serve --simulate` stage. Each has `at` and exactly one action.",
    ),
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
