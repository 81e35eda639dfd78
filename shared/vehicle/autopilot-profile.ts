import { Type } from "typebox";
import { add, norm, scale, type Vec3 } from "../geometry/vector.ts";
import { NonNegative, Point2, Positive } from "../schema.ts";
import type { State } from "../trajectory/trajectory.ts";
import type { MultirotorType, VehicleType } from "./vehicle-type.ts";

const { Optional } = Type;

/** How an autopilot stops when its setpoints do: it goes on for `delay` seconds, and then brakes within these limits. */
const Braking = Type.Object({ delay: NonNegative, acceleration: Positive, jerk: Positive });
export type Braking = Type.Static<typeof Braking>;

/** What plans must allow for in a real vehicle. Its agent reads it from the autopilot. */
export const AutopilotProfile = Type.Object({
  /** Metres by which its pad is above the origin, rounded away from 0. */
  ground: Type.Number({ minimum: -100, maximum: 100 }),
  /** The most that its agent plans with, in m/s². */
  acceleration: Optional(Positive),
  braking: Optional(Braking),
  /** The autopilot's own fence, less its margin. */
  fence: Optional(Type.Object({ center: Point2, radius: Optional(NonNegative), ceiling: Optional(NonNegative) })),
});
export type AutopilotProfile = Type.Static<typeof AutopilotProfile>;

/** A real vehicle whose `trackingError` is at most the first figure is given the second. docs/real-vehicles.md has the measurements. */
const [SIMULATED_TRACKING_ERROR, REAL_TRACKING_ERROR] = [0.2, 1];
/** The acceleration up to which that margin holds, in m/s². With more, a copter that flies into a wind runs out of tilt. */
const REAL_ACCELERATION = 1.5;

/** The least `trackingError` that is taken to have room for a fix without RTK. */
export const PLAIN_GPS_TRACKING_ERROR = 3;

const hasOwnMargin = (type: VehicleType): boolean => type.trackingError > SIMULATED_TRACKING_ERROR;

export const realTrackingError = (type: VehicleType): number =>
  hasOwnMargin(type) ? type.trackingError : REAL_TRACKING_ERROR;

export const realAcceleration = (type: MultirotorType): number =>
  Math.min(type.limits.acceleration, hasOwnMargin(type) ? Infinity : REAL_ACCELERATION);

/** The type as a real vehicle flies it. An agent that gives no `acceleration` plans with the type's own. */
export function realType<Kind extends VehicleType>(type: Kind, profile: AutopilotProfile | undefined): Kind {
  const real = { ...type, trackingError: realTrackingError(type) };
  if (type.kind !== "multirotor") return real;
  const acceleration = Math.min(type.limits.acceleration, profile?.acceleration ?? Infinity);
  return { ...real, limits: { ...type.limits, acceleration } };
}

/** In m/s. Leaving slowly gives a late vehicle time to catch up, and the ground may be higher than it is thought to be. */
export const [TAKE_OFF_SPEED, LANDING_SPEED] = [1, 0.7];

/**
 * The height below which a vehicle on a raised or sunken pad is not at the height of its trajectory. A trajectory has
 * every pad at 0, so the difference is made up on the way to this height, which must therefore be straight up or down.
 */
export const blendHeight = ({ ground }: AutopilotProfile): number => 2.5 * Math.abs(ground);

/** ArduCopter's defaults, for an agent that does not read its autopilot's parameters. */
const UNTUNED: Braking = { delay: 3, acceleration: 2.5, jerk: 5 };
/** Seconds by which the airframe trails its autopilot's own reference. */
const RESPONSE = 0.15;

/** The furthest point that a vehicle reaches if its last setpoint was `state`. It comes to rest between that point and `state`. */
export function overrunFrom({ position, velocity, acceleration }: State, profile: AutopilotProfile): Vec3 {
  const { delay, acceleration: braking, jerk } = profile.braking ?? UNTUNED;
  const coasted = add(velocity, scale(acceleration, delay));
  const easing = norm(acceleration) / jerk;
  const top = add(coasted, scale(acceleration, easing / 2));
  const seconds = easing + norm(top) / (2 * braking) + braking / (2 * jerk) + RESPONSE;
  return add(add(position, scale(add(velocity, coasted), delay / 2)), scale(top, seconds));
}
