import { type AxisLimits, type AxisMove, AxisProfile, type AxisState } from "./axis-profile.ts";
import { findRoot } from "./root.ts";

/**
 * The least-time, jerk-limited move to rest at `target`. A start outside the limits is brought back inside them
 * first. Throws a RangeError that names the value, if one is not finite or has the wrong sign.
 */
export function planAxis(start: AxisState, target: number, limits: AxisLimits): AxisMove {
  const { position, velocity, acceleration } = start;
  for (const [name, value] of Object.entries({ position, velocity, acceleration, target })) {
    if (!Number.isFinite(value)) throw new RangeError(`${name} must be a finite number, but is ${value}.`);
  }
  for (const name of ["minVelocity", "maxVelocity", "minAcceleration", "maxAcceleration", "maxJerk"] as const) {
    const sign = name.startsWith("min") ? -1 : 1;
    if (!(Number.isFinite(limits[name]) && sign * limits[name] > 0)) {
      throw new RangeError(`${name} must be a ${sign < 0 ? "negative" : "positive"} number, but is ${limits[name]}.`);
    }
  }
  return moveToRest(start, target, limits);
}

/** Heads for `cruise` velocity, keeps it once reached, and starts to brake after `seconds`. */
function brakingAfter(start: AxisState, cruise: number, seconds: number, limits: AxisLimits): AxisProfile {
  const profile = new AxisProfile(start).rampTo(cruise, limits, seconds);
  return profile.phase(seconds - profile.duration, 0).rampTo(0, limits);
}

function cruising(start: AxisState, cruise: number, seconds: number, limits: AxisLimits): AxisProfile {
  return new AxisProfile(start).rampTo(cruise, limits).phase(seconds, 0).rampTo(0, limits);
}

/** Lai's search: head for full speed, and find the moment to brake. */
export function moveToRest(start: AxisState, target: number, limits: AxisLimits): AxisProfile {
  const stop = new AxisProfile(start).rampTo(0, limits);
  const shortfall = target - stop.end.position;
  // The time to mend an error grows as its cube root, so chasing rounding would cost real time.
  if (Math.abs(shortfall) < 1e-11) return stop;

  const cruise = shortfall > 0 ? limits.maxVelocity : limits.minVelocity;
  const cruiseTime = (target - cruising(start, cruise, 0, limits).end.position) / cruise;
  if (cruiseTime >= 0) return cruising(start, cruise, cruiseTime, limits);

  const rampTime = new AxisProfile(start).rampTo(cruise, limits).duration;
  const miss = (seconds: number): number => brakingAfter(start, cruise, seconds, limits).end.position - target;
  return brakingAfter(start, cruise, findRoot(miss, 0, rampTime, 1e-13), limits);
}

/** A move to rest at `target` that takes `duration`, or the quickest one if that is too little. */
export function moveToRestIn(start: AxisState, target: number, limits: AxisLimits, duration: number): AxisProfile {
  const quickest = moveToRest(start, target, limits);
  if (quickest.duration === 0 || quickest.duration >= duration - 1e-9) return quickest;

  const atCruise = (cruise: number): AxisProfile =>
    cruising(start, cruise, duration - cruising(start, cruise, 0, limits).duration, limits);
  const miss = (cruise: number): number => atCruise(cruise).end.position - target;
  const slower = atCruise(findRoot(miss, 0, miss(0) < 0 ? limits.maxVelocity : limits.minVelocity, 1e-12));
  if (Math.abs(slower.duration - duration) < 1e-9 && Math.abs(slower.end.position - target) < 1e-9) return slower;
  return blendOfExtremes(start, target, limits, duration);
}

/**
 * For the durations that no cruise velocity gives. Limits are convex, so a weighted mean of the farthest moves
 * forward and back in the same time keeps them, and one such mean ends on the target.
 */
function blendOfExtremes(start: AxisState, target: number, limits: AxisLimits, duration: number): AxisProfile {
  const [back, forward] = [limits.minVelocity, limits.maxVelocity].map((cruise) => {
    const overrun = (seconds: number): number => brakingAfter(start, cruise, seconds, limits).duration - duration;
    return brakingAfter(start, cruise, findRoot(overrun, 0, duration, 1e-12), limits);
  });
  const weight = (target - back.end.position) / (forward.end.position - back.end.position || 1);
  const blend = new AxisProfile(start);
  for (const end of [...back.phaseEnds, ...forward.phaseEnds].sort((a, b) => a - b)) {
    const middle = (blend.duration + end) / 2;
    blend.phase(end - blend.duration, weight * forward.jerkAt(middle) + (1 - weight) * back.jerkAt(middle));
  }
  blend.end.velocity = blend.end.acceleration = 0;
  return blend;
}

/** The change to `velocity` that takes `duration`, on a gentler acceleration, or the quickest one. */
export function rampIn(start: AxisState, velocity: number, limits: AxisLimits, duration: number): AxisProfile {
  const gentler = (share: number): AxisProfile =>
    new AxisProfile(start).rampTo(velocity, {
      ...limits,
      minAcceleration: limits.minAcceleration * share,
      maxAcceleration: limits.maxAcceleration * share,
    });
  const overrun = (share: number): number => gentler(share).duration - duration;
  return gentler(overrun(1) < 0 && overrun(1e-9) > 0 ? findRoot(overrun, 1e-9, 1, 1e-12) : 1);
}
