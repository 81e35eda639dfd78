import { Type } from "typebox";
import { hypot } from "../geometry/vector.ts";
import { CLOSED, NonNegative, Positive, tagged } from "../schema.ts";
import { Airframe } from "./airframe.ts";

const Limit = Type.Number({ minimum: 0.01, maximum: 1e4 });

export const MultirotorLimits = Type.Object(
  { speed: Limit, climb: Limit, descent: Limit, acceleration: Limit, jerk: Limit },
  CLOSED,
);
export const FixedWingLimits = Type.Object(
  { minSpeed: Limit, speed: Limit, turnRate: Limit, climb: Limit, descent: Limit },
  CLOSED,
);

const range = (minimum: number, maximum: number) => Type.Number({ minimum, maximum });
export const AgileLimits = Type.Object(
  { speed: range(5, 9), turnRate: range(10, 110), climb: range(0, 2), descent: range(0, 2) },
  CLOSED,
);
export const SlenderLimits = Type.Object({ speed: Limit, acceleration: Limit, turnRadius: Limit }, CLOSED);
/** Half its thickness when it flies on edge, and how far it may then stray to either side. */
export const KnifeEdge = Type.Object({ radius: Positive, trackingError: Positive }, CLOSED);

export const Sensor = Type.Object({
  range: Type.Number({ minimum: 3, maximum: 1e4 }),
  /** Degrees, centred on the nose. */
  fov: Type.Number({ minimum: 10, maximum: 360 }),
  /** The standard deviation of a range, in metres. */
  noise: Type.Number({ minimum: 0, maximum: 0.2 }),
  /** Plan this many times a second, rather than on events. */
  replanRate: Type.Optional(Type.Number({ minimum: 0.1, maximum: 10 })),
});
export type Sensor = Type.Static<typeof Sensor>;

/** A scanner sees this many metres above and below itself. */
export const SLAB = 2.5;
/** The map uses no more of a scanner's range than this, in metres. */
export const MAX_MAPPED_RANGE = 30;

/** The share of a charge that is kept for landing, unless the type says otherwise. */
export const DEFAULT_RESERVE = 0.1;

export const Battery = Type.Object({
  /** Seconds in the air on a full charge. */
  endurance: Positive,
  /** The share of a charge to be left on getting home. */
  reserve: Type.Number({ minimum: 0, maximum: 0.9 }),
});

/** How many times its acceleration and jerk limits a multirotor may use in a dodge, as the last resort. */
export const RAISED_LIMITS = 2;

/** A vehicle's instruments, as standard deviations in metres, seconds and degrees. A drift is over a root of a second. */
export const Navigation = Type.Object({
  gps: Type.Enum(["plain", "rtk"]),
  gpsError: Type.Number({ minimum: 0, maximum: 100 }),
  gpsLatency: Type.Number({ minimum: 0, maximum: 1 }),
  altitudeError: Type.Number({ minimum: 0, maximum: 100 }),
  gyroNoise: Type.Number({ minimum: 0, maximum: 10 }),
  gyroDrift: Type.Number({ minimum: 0, maximum: 10 }),
  accelerometerNoise: Type.Number({ minimum: 0, maximum: 10 }),
  accelerometerDrift: Type.Number({ minimum: 0, maximum: 10 }),
});
export type Navigation = Type.Static<typeof Navigation>;

/** Seconds for which a GPS error lasts, and the standard deviation of the velocity that GPS gives, in m/s. */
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
/** Those that go where they point, can stop, and find their own ways by a tree of motions. */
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
