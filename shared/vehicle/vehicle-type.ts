import { Type } from "typebox";
import { hypot } from "../geometry/vector.ts";
import { CLOSED, described, NonNegative, Positive, tagged } from "../schema.ts";
import { Airframe } from "./airframe.ts";

const Limit = Type.Number({ minimum: 0.01, maximum: 1e4 });

const CLIMB = "Fastest climb, in m/s. Default: 2.";
const DESCENT = "Fastest descent, in m/s. Default: 2.";

export const MultirotorLimits = Type.Object(
  {
    speed: described(Limit, "Greatest horizontal speed, in m/s. Default: 5."),
    climb: described(Limit, CLIMB),
    descent: described(Limit, DESCENT),
    acceleration: described(
      Limit,
      "Greatest acceleration, in m/s². It bounds the horizontal vector and the vertical part separately. Default: 2.5.",
    ),
    jerk: described(
      Limit,
      "Greatest jerk, in m/s³. It bounds the horizontal vector and the vertical part separately. Default: 5.",
    ),
  },
  CLOSED,
);
export const FixedWingLimits = Type.Object(
  {
    minSpeed: described(Limit, "Least airspeed, in m/s. Default: 10."),
    speed: described(Limit, "Greatest airspeed, in m/s. Default: 18."),
    turnRate: described(Limit, "Fastest turn, in degrees a second. Default: 25."),
    climb: described(Limit, CLIMB),
    descent: described(Limit, DESCENT),
  },
  CLOSED,
);

const range = (minimum: number, maximum: number, description: string) => Type.Number({ minimum, maximum, description });
export const AgileLimits = Type.Object(
  {
    speed: range(5, 9, "Its one cruising speed, in m/s. Default: 7."),
    turnRate: range(10, 110, "Fastest turn, in degrees a second. Turns are flown in steps of 10. Default: 110."),
    climb: range(0, 2, "Fastest climb, in m/s. Climbs are flown in steps of 1. Default: 2."),
    descent: range(0, 2, "Fastest descent, in m/s. Descents are flown in steps of 1. Default: 2."),
  },
  CLOSED,
);
export const SlenderLimits = Type.Object(
  {
    speed: described(
      Limit,
      "Greatest speed, in m/s. It cruises more slowly if its tightest turn would need over three quarters of `acceleration`. Default: 1.5.",
    ),
    acceleration: described(Limit, "Greatest acceleration, in m/s². Default: 1."),
    turnRadius: described(Limit, "Radius of its tightest turn in any plane, in metres. Default: 2."),
  },
  CLOSED,
);
export const KnifeEdge = Type.Object(
  {
    radius: described(
      Positive,
      "Half its width in knife-edge flight, in metres. Default: a third of the type's `radius`.",
    ),
    trackingError: described(Positive, "How far it may stray sideways in knife-edge flight, in metres. Default: 0.1."),
  },
  CLOSED,
);

export const Sensor = Type.Object({
  range: range(3, 1e4, "Range, in metres. The onboard map uses at most 30. Default: 30."),
  fov: range(10, 360, "Field of view in degrees, centred on the nose. Default: 270."),
  noise: range(0, 0.2, "Standard deviation of a measured range, in metres. Default: 0.02."),
  replanRate: Type.Optional(range(0.1, 10, "Also replan this many times a second. Default: only when needed.")),
});
export type Sensor = Type.Static<typeof Sensor>;

/** A scanner sees this many metres above and below itself. */
export const SLAB = 2.5;
/** The map uses no more of a scanner's range than this, in metres. */
export const MAX_MAPPED_RANGE = 30;

/** The share of a charge that is kept for landing, unless the type says otherwise. */
export const DEFAULT_RESERVE = 0.1;

export const Battery = Type.Object({
  endurance: described(Positive, "Seconds of flight on a full charge."),
  reserve: range(0, 0.9, "Share of a full charge that should be left on reaching home. Default: 0.1."),
});

/** How many times its acceleration and jerk limits a multirotor may use in an evasion, as a last resort. */
export const RAISED_LIMITS = 2;

/** The errors of a vehicle's instruments, as standard deviations. */
export const Navigation = Type.Object({
  gps: described(
    Type.Enum(["plain", "rtk"]),
    "The kind of GPS, which sets the defaults of the errors. Default: `plain`.",
  ),
  gpsError: range(
    0,
    100,
    "Horizontal GPS error, in metres. It wanders over 100 s, so no filter averages it away. Default: 1.5 for a multirotor, 5 for a fixed-wing, 0.02 with RTK.",
  ),
  gpsLatency: range(0, 1, "Seconds by which each fix is late. Default: 0.1."),
  altitudeError: range(
    0,
    100,
    "Altitude error, in metres. Default: 0.3 for a multirotor, 2 for a fixed-wing, 0.03 with RTK.",
  ),
  gyroNoise: range(0, 10, "Gyro noise, in degrees a second. Default: 0.03."),
  gyroDrift: range(0, 10, "Random walk of the gyro bias, in degrees a second per √s. Default: 0.05."),
  accelerometerNoise: range(0, 10, "Accelerometer noise, in m/s². Default: 0.002."),
  accelerometerDrift: range(0, 10, "Random walk of the accelerometer bias, in m/s² per √s. Default: 0.0005."),
});
export type Navigation = Type.Static<typeof Navigation>;

/** The correlation time of a GPS error in seconds, and the standard deviation of the velocity that GPS gives, in m/s. */
export const GPS_MEMORY = 100;
export const GPS_SPEED_ERROR = { plain: 0.1, rtk: 0.03 };

const airframe = {
  navigation: Type.Optional(Navigation),
  battery: Type.Optional(Battery),
  radius: NonNegative,
  /** How far the vehicle may stray from its trajectory, in metres. The safety rule assumes that it never does more. */
  trackingError: Positive,
};

export const MultirotorType = Type.Object({
  kind: Type.Literal("multirotor"),
  ...airframe,
  limits: MultirotorLimits,
  sensor: Type.Optional(Sensor),
  /** Set if it is simulated as a rigid body. */
  airframe: Type.Optional(Type.Required(Airframe)),
  observer: Type.Optional(Type.Boolean()),
  /** Set if `limits` have been lowered for its rotors. A race, whose thrust is checked, may use these. */
  statedLimits: Type.Optional(MultirotorLimits),
});
export const FixedWingType = Type.Object({
  kind: Type.Literal("fixed-wing"),
  ...airframe,
  limits: FixedWingLimits,
  tracker: Type.Enum(["kingston", "rabbit"]),
  turns: Type.Enum(["equalised", "shortest", "over"]),
});
export const AgileType = Type.Object({
  kind: Type.Literal("agile-fixed-wing"),
  ...airframe,
  limits: AgileLimits,
  knifeEdge: Type.Optional(KnifeEdge),
});
export const SlenderType = Type.Object({
  kind: Type.Literal("slender"),
  ...airframe,
  limits: Type.Object({ ...SlenderLimits.properties, climb: Limit, descent: Limit }),
  curves: Type.Enum(["single", "multiple"]),
});
export const VehicleType = tagged("kind", [MultirotorType, FixedWingType, AgileType, SlenderType]);

export type MultirotorType = Type.Static<typeof MultirotorType>;
export type FixedWingType = Type.Static<typeof FixedWingType>;
export type AgileType = Type.Static<typeof AgileType>;
export type SlenderType = Type.Static<typeof SlenderType>;
/** Vehicles that move only where they point. They can stop, and plan on board with a tree of motion primitives. */
export type NonHolonomicType = AgileType | SlenderType;
export type VehicleType = MultirotorType | FixedWingType | NonHolonomicType;

export const isNonHolonomicType = (type: VehicleType): type is NonHolonomicType =>
  type.kind === "agile-fixed-wing" || type.kind === "slender";

/** The room that a vehicle needs, in metres. */
export function clearancesOf(
  type: VehicleType,
  clockError: number,
): { margin: number; clearance: number; edgeClearance?: number } {
  const margin = errorMargin(type, clockError);
  const edge = type.kind === "agile-fixed-wing" ? type.knifeEdge : undefined;
  // On a straight line, a wrong clock moves it only along that line.
  return { margin, clearance: type.radius + margin, edgeClearance: edge && edge.radius + edge.trackingError };
}

/** How far a vehicle can be from where the ledger has it: its tracking error, and what it flies in `clockError`. */
export function errorMargin(type: VehicleType, clockError: number): number {
  const limits = (type.kind === "multirotor" && type.statedLimits) || type.limits;
  return type.trackingError + clockError * hypot(limits.speed, Math.max(limits.climb, limits.descent));
}

export const topSpeedOf = (type: VehicleType): number =>
  ((type.kind === "multirotor" && type.statedLimits) || type.limits).speed;
