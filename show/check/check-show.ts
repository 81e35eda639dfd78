import { suggestion } from "../../io/input/problem.ts";
import { InputError } from "../../shared/input-error.ts";
import { durationOf, type Show, type ShowLimits, SIGNED_LIMITS } from "../../shared/show/show.ts";
import type { Approach } from "../../shared/trajectory/closest-approach.ts";
import type { Airframe } from "../../shared/vehicle/airframe.ts";
import { unprovedOnFirmware } from "./firmware-phases.ts";
import { FlightCheck } from "./flight-check.ts";
import { MotionCheck } from "./motion-check.ts";
import { groundOf } from "./pad-times.ts";
import { type ClosestPair, SpacingCheck } from "./spacing-check.ts";
import { ThrustCheck } from "./thrust-check.ts";
import type { Violation } from "./violation.ts";

export interface Spacing {
  distance: number | null;
  time: number | null;
  drones: string[];
}

export interface ShowReport {
  ok: boolean;
  title: string;
  drones: number;
  duration: number;
  /** The closest pair in the air, and on the ground. */
  minDistance: Spacing;
  groundDistance: Spacing;
  maxSpeedXY: number;
  maxSpeedZ: number;
  maxClimb: number;
  maxDescent: number;
  maxAccelerationXY: number;
  maxAccelerationZ: number;
  maxAltitude: number;
  /** The least height of any drone, pads included. */
  minAltitude?: number;
  /** Each of these three is measured only if it has a limit. */
  maxJerk?: number;
  maxYawRate?: number;
  maxLandingSpeed?: number;
  /** The range of thrust that any rotor must give, in newtons, and the airframe that it was computed for. */
  thrust?: { least: number; most: number; airframe: Airframe };
  /** The limits that the show was checked against. */
  limits: ShowLimits;
  /** In time order. If there are very many, only the worst of each kind. */
  violations: Violation[];
  /** How many were found. The search for close pairs stops counting at 20,000. */
  violationCount: number;
  /** For a show of `.skyb` files: what the firmware flies by itself, and the proof does not cover. */
  notProved?: string[];
}

/** The distance to check when a show states none, so that no show passes unchecked. */
export const DEFAULT_DISTANCE = 1.5;
export const DEFAULT_GROUND_DISTANCE = 0.5;
const LIMITS: (keyof ShowLimits)[] = [
  "minDistance",
  "groundDistance",
  "downwash",
  "speed",
  "climb",
  "descent",
  "acceleration",
  "verticalAcceleration",
  "jerk",
  "yawRate",
  "landingSpeed",
  "ceiling",
  "floor",
  "ground",
];
const MAX_LISTED_OF_A_KIND = 500;

/** Proves a show against its own limits, or against those given in their place. With an airframe, checks its rotors too. */
export function checkShow(show: Show, limits: ShowLimits = {}, airframe?: Airframe): ShowReport {
  return examineShow(show, limits, airframe).report;
}

export function examineShow(
  show: Show,
  overrides: ShowLimits,
  airframe?: Airframe,
): { report: ShowReport; timeline: Approach[] } {
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  if (!Array.isArray(show?.drones)) throw new InputError("That is not a Show. Read one with loadShow.");
  for (const [name, value] of given) {
    // A misspelt limit would go unchecked, and the show would pass.
    if (!LIMITS.includes(name as keyof ShowLimits))
      throw new InputError(`There is no limit "${name}". ${suggestion(name, LIMITS)}`);
    const isHeight = SIGNED_LIMITS.includes(name as keyof ShowLimits);
    if (!(typeof value === "number" && value >= (isHeight ? -Number.MAX_VALUE : 0)))
      throw new InputError(`The limit ${name} is ${value}. Give a number${isHeight ? "" : " of 0 or more"}.`);
  }
  const stated: ShowLimits = { ...show.limits, ...Object.fromEntries(given) };
  // A file that states a distance of 0 has switched its own check off.
  const minDistance = overrides.minDistance ?? (stated.minDistance || DEFAULT_DISTANCE);
  const groundDistance = Math.min(minDistance, DEFAULT_GROUND_DISTANCE);
  const limits = { groundDistance, ground: groundOf(show.drones), ...stated, minDistance };
  const duration = durationOf(show);
  const spacing = new SpacingCheck(show.drones, duration, { ...limits, downwash: 1 });
  const downwashViolations =
    (limits.downwash ?? 1) > 1
      ? new SpacingCheck(show.drones, duration, { ...limits, groundDistance: 0 }).violations
      : [];
  const motion = new MotionCheck(limits, show.fence);
  const flight = new FlightCheck(limits, show.scenes);
  const thrust = airframe && new ThrustCheck(airframe);
  for (const drone of show.drones) for (const check of [motion, flight, thrust]) check?.add(drone);

  const named = ({ distance, time, pair }: ClosestPair): Spacing =>
    pair
      ? { distance, time, drones: pair.map((drone) => show.drones[drone].name) }
      : { distance: null, time: null, drones: [] };
  const violations = [
    ...spacing.violations,
    ...downwashViolations.map((run): Violation => ({ ...run, kind: "downwash" })),
    ...motion.violations,
    ...flight.violations,
    ...(thrust?.violations ?? []),
  ];
  const { peaks } = motion;
  const report = {
    ok: violations.length === 0,
    title: show.title,
    drones: show.drones.length,
    duration,
    minDistance: named(spacing.air.closest),
    groundDistance: named(spacing.ground.closest),
    maxSpeedXY: peaks.speed,
    maxSpeedZ: Math.max(peaks.climb, peaks.descent),
    maxClimb: peaks.climb,
    maxDescent: peaks.descent,
    maxAccelerationXY: peaks.acceleration,
    maxAccelerationZ: peaks.verticalAcceleration,
    maxAltitude: peaks.ceiling,
    ...flight.peaks,
    thrust: airframe && thrust && { ...thrust.range, airframe },
    limits,
    violations: worstOfEachKind(violations),
    violationCount: violations.length,
    notProved: show.isForFirmware ? unprovedOnFirmware(show.drones, limits) : undefined,
  };
  return { report, timeline: spacing.timeline };
}

function worstOfEachKind(violations: Violation[]): Violation[] {
  const counts = new Map<string, number>();
  const excess = ({ value, limit }: Violation): number => Math.abs(value - limit);
  return violations
    .sort((a, b) => excess(b) - excess(a))
    .filter(({ kind }) => (counts.set(kind, (counts.get(kind) ?? 0) + 1).get(kind) as number) <= MAX_LISTED_OF_A_KIND)
    .sort((a, b) => a.time - b.time);
}
