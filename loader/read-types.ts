import type { FieldPath, Problem } from "../io/input/problem.ts";
import { wingEnvelope } from "../planning/schedules/wing-envelope.ts";
import type { Wind } from "../planning/world/wind.ts";
import { hypot } from "../shared/geometry/vector.ts";
import type { Envelope } from "../shared/trajectory/envelope.ts";
import { AIRFRAMES, type Quadrotor, quadrotorOf } from "../shared/vehicle/airframe.ts";
import {
  type AgileType,
  DEFAULT_RESERVE,
  type FixedWingType,
  type MultirotorType,
  type Navigation,
  type SlenderType,
  type VehicleType,
} from "../shared/vehicle/vehicle-type.ts";
import { limitsWithin } from "./rotor-limits.ts";
import type { VehicleTypeFile } from "./schema.ts";

/** The facts of the scenario that a vehicle type depends on, and the lists that collect its problems and notes. */
export interface TypeContext {
  isSurveyed: boolean;
  hasRace: boolean;
  wind: Wind;
  problems: Problem[];
  notes: string[];
}

/** The fastest climb, in m/s, at which a vehicle can keep being granted the next slab of air that it has seen. */
const SENSING_CLIMB = 0.8;
/** Kingston's table 6.1, with his delay. */
const KINGSTON = {
  gpsError: 5,
  altitudeError: 2,
  gpsLatency: 0.1,
  gyroNoise: 0.03,
  gyroDrift: 0.05,
  accelerometerNoise: 0.002,
  accelerometerDrift: 0.0005,
};
/** The default `trackingError` grows by this many standard deviations of the GPS error. */
const SIGMAS = 4;

function navigationOf({
  kind,
  navigation: given,
}: VehicleTypeFile & { kind: "multirotor" | "fixed-wing" }): Navigation | undefined {
  if (!given) return undefined;
  const { gps = "plain", ...figures } = typeof given === "string" ? { gps: given } : given;
  const plain = kind === "multirotor" ? { gpsError: 1.5, altitudeError: 0.3 } : {};
  return { ...KINGSTON, ...(gps === "rtk" ? { gpsError: 0.02, altitudeError: 0.03 } : plain), ...figures, gps };
}

function allowanceFor(navigation: Navigation | undefined, wander: number): number {
  return navigation ? Math.ceil(10 * (SIGMAS * navigation.gpsError + wander)) / 10 : 0;
}

function airframeOf(airframe: (VehicleTypeFile & { kind: "multirotor" })["airframe"] = {}): Quadrotor {
  const { preset = "jamieson", ...changes } = typeof airframe === "string" ? { preset: airframe } : airframe;
  const { mass, arm, inertia, maxThrust } = AIRFRAMES[preset];
  // If the size is changed, the preset's roll and yaw inertia, torque and drag no longer apply.
  const isResized = "inertia" in changes || "arm" in changes;
  return quadrotorOf({ ...(isResized ? { mass, arm, inertia, maxThrust } : AIRFRAMES[preset]), ...changes });
}

function readMultirotor(
  given: VehicleTypeFile & { kind: "multirotor" },
  path: FieldPath,
  context: TypeContext,
): Omit<MultirotorType, "battery"> {
  const { isSurveyed, hasRace, wind, problems, notes } = context;
  const isRigid = given.model === "rigid-body";
  const airframe = isRigid ? airframeOf(given.airframe) : undefined;
  const navigation = navigationOf(given);
  const { kind, observer, radius = airframe ? Number((1.43 * airframe.arm).toPrecision(2)) : 0.3 } = given;
  const { trackingError = 0.1 + allowanceFor(navigation, 0) } = given;
  for (const key of ["airframe", "observer"] as const)
    if (!isRigid && given[key] !== undefined)
      problems.push({ path: [...path, key], message: "only goes with model: rigid-body. Add that, or remove this." });

  const asked = { speed: 5, climb: 2, descent: 2, acceleration: 2.5, jerk: 5, ...given.limits };
  const limits = (airframe ? limitsWithin(airframe, asked, wind) : asked) ?? asked;
  if (airframe && limits === asked) {
    const strongest = (hypot(...wind.mean) + wind.gust).toFixed(1);
    const message = `cannot fly: ${airframe.mass} kg on rotors of ${airframe.minThrust} to ${airframe.maxThrust} N leaves too little for moving, in a wind of up to ${strongest} m/s. Give it more thrust, or less wind.`;
    problems.push({ path, message });
  }
  const lowered = (Object.keys(given.limits ?? {}) as (keyof Envelope)[]).filter((key) => limits[key] < asked[key]);
  if (lowered.length > 0 && !hasRace)
    notes.push(
      `The rotors of "${path.at(-1)}" cannot give its limits, so plans keep to: ${lowered.map((key) => `${key} ${limits[key]}`).join(", ")}.`,
    );

  const type = {
    kind,
    radius,
    trackingError,
    limits,
    airframe,
    observer,
    navigation,
    statedLimits: airframe && hasRace ? asked : undefined,
  };
  if (!given.sensor || isSurveyed) return type;
  const [climb, descent] = [limits.climb, limits.descent].map((rate) => Math.min(rate, SENSING_CLIMB));
  return {
    ...type,
    sensor: { range: 30, fov: 270, noise: 0.02, ...given.sensor },
    limits: { ...limits, climb, descent },
  };
}

function readFixedWing(
  given: VehicleTypeFile & { kind: "fixed-wing" },
  path: FieldPath,
  { wind, problems }: TypeContext,
): FixedWingType {
  const { kind, radius = 0.6, tracker = "kingston", turns = "equalised" } = given;
  const limits = { minSpeed: 10, speed: 18, turnRate: 25, climb: 2, descent: 2, ...given.limits };
  const navigation = navigationOf(given);
  // The rabbit cuts every corner, by about half a second of flight. An estimator learns of a gust a second or two late.
  const {
    trackingError = (tracker === "rabbit" ? limits.speed / 2 : 0.5) + allowanceFor(navigation, 1 + 2 * wind.gust),
  } = given;
  const type = { kind, radius, trackingError, limits, tracker, turns, navigation };
  const { minSpeed, speed } = limits;
  if (minSpeed >= speed) {
    const message = `is ${minSpeed} m/s, and the top speed is ${speed} m/s. Make it less than the top speed.`;
    problems.push({ path: [...path, "limits", "minSpeed"], message });
  } else if (!wingEnvelope(type, wind)) {
    const message = `is too strong for "${path.at(-1)}" to hold one ground speed on every heading. Keep the wind and gust together under ${(speed - minSpeed) / 2} m/s, or widen its speed range.`;
    problems.push({ path: ["world", "wind"], message });
  }
  return type;
}

/** By default, Levin's McFoamy, which has a span of 0.86 m. */
function readAgile({
  kind,
  radius = 0.43,
  trackingError,
  limits: given,
  knifeEdge,
}: VehicleTypeFile & { kind: "agile-fixed-wing" }): AgileType {
  const limits = { speed: 7, turnRate: 110, climb: 2, descent: 2, ...given };
  const edge = { radius: radius / 3, trackingError: 0.1, ...(typeof knifeEdge === "object" && knifeEdge) };
  return {
    kind,
    radius,
    trackingError: trackingError ?? (limits.speed * Math.max(7, limits.speed)) / 70,
    limits,
    knifeEdge: knifeEdge ? edge : undefined,
  };
}

function readSlender(
  given: VehicleTypeFile & { kind: "slender" },
  path: FieldPath,
  { wind, problems }: TypeContext,
): SlenderType {
  const { kind, radius = 0.2, trackingError = 0.05, curves = "single" } = given;
  const limits = { speed: 1.5, acceleration: 1, turnRadius: 2, ...given.limits };
  if (hypot(...wind.mean) + wind.gust > 0)
    problems.push({
      path: ["world", "wind"],
      message: `would carry "${path.at(-1)}" sideways, which it cannot make up for at rest. Remove it.`,
    });
  return { kind, radius, trackingError, limits: { ...limits, climb: limits.speed, descent: limits.speed }, curves };
}

function readKind(given: VehicleTypeFile, path: FieldPath, context: TypeContext): VehicleType {
  if (given.kind === "multirotor") return readMultirotor(given, path, context);
  if (given.kind === "fixed-wing") return readFixedWing(given, path, context);
  return given.kind === "slender" ? readSlender(given, path, context) : readAgile(given);
}

/** With every default filled in. */
export function readType(name: string, given: VehicleTypeFile, context: TypeContext): VehicleType {
  const type = readKind(given, ["vehicleTypes", name], context);
  return { ...type, battery: given.battery && { reserve: DEFAULT_RESERVE, ...given.battery } };
}
