import type { Wind } from "../planning/world/wind.ts";
import { hypot } from "../shared/geometry/vector.ts";
import type { Envelope } from "../shared/trajectory/envelope.ts";
import { dragAt, GRAVITY, type Quadrotor, rotorsOf } from "../shared/vehicle/airframe.ts";

/** The share of the thrust beyond a hover that plans may use. The rest is for tilting, and for feedback. */
const PLANNED_SHARE = 0.8;
/** Drag may take this share of that, which leaves the rest for speeding up. */
const DRAG_SHARE = 0.5;
/** Seconds in which the rate of tilt must be able to swing from one end of its range to the other. */
const SWING_TIME = 0.2;
const SLOWEST = 0.2;

/** The largest share of 1 that passes, to a thousandth. */
function largestShare(passes: (share: number) => boolean): number {
  let [low, high] = [0, 1];
  if (passes(1)) return 1;
  while (high - low > 1e-4) {
    if (passes((low + high) / 2)) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return low;
}

const roundedDown = (asked: number, allowed: number): number =>
  allowed >= asked ? asked : Math.floor(100 * allowed) / 100;

/**
 * The limits that are asked for, lowered until the rotors can give the worst of them all at once, into the strongest
 * wind. Undefined if the airframe can barely fly in that wind at all.
 */
export function limitsWithin(airframe: Quadrotor, asked: Envelope, { mean, gust }: Wind): Envelope | undefined {
  const { mass, minThrust, maxThrust, inertia } = airframe;
  const [spare, slack] = [(4 * maxThrust) / mass - GRAVITY, GRAVITY - (4 * minThrust) / mass];
  if (spare <= 0 || slack <= 0) return undefined;
  const fits = (speedShare: number, acceleration: number, budget: number): boolean => {
    const level = acceleration + dragAt(airframe, speedShare * asked.speed + hypot(mean[0], mean[1]) + gust);
    const [rising, sinking] = [asked.climb, asked.descent].map(
      (rate) => acceleration + dragAt(airframe, speedShare * rate + Math.abs(mean[2])),
    );
    return hypot(level, GRAVITY + rising) <= GRAVITY + budget * spare && sinking <= 0.7 * budget * slack;
  };
  const speedShare = largestShare((share) => fits(share, 0, DRAG_SHARE * PLANNED_SHARE));
  const acceleration =
    asked.acceleration * largestShare((share) => fits(speedShare, share * asked.acceleration, PLANNED_SHARE));

  // A jerk is a rate of tilt, and the moment that changes it comes out of the thrust that plans leave free.
  const rotors = rotorsOf(airframe);
  const lever = Math.min(
    ...(["forward", "left"] as const).map((key) => rotors.reduce((sum, rotor) => sum + Math.abs(rotor[key]), 0)),
  );
  const moment = (lever * (1 - PLANNED_SHARE) * mass * Math.min(spare, slack)) / 4;
  const limits = {
    speed: roundedDown(asked.speed, speedShare * asked.speed),
    climb: roundedDown(asked.climb, speedShare * asked.climb),
    descent: roundedDown(asked.descent, speedShare * asked.descent),
    acceleration: roundedDown(asked.acceleration, acceleration),
    jerk: roundedDown(asked.jerk, ((GRAVITY - acceleration) * moment * SWING_TIME) / (2 * inertia)),
  };
  return limits.speed >= Math.min(asked.speed, SLOWEST) && Object.values(limits).every((limit) => limit >= 0.01)
    ? limits
    : undefined;
}
