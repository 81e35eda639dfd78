import { type AxisLimits, type AxisMove, AxisProfile, type AxisState, Ramp } from "./axis-profile.ts";
import { brakingMoment } from "./braking-moment.ts";
import { findRoot } from "./root.ts";

const ON_TARGET = 1e-12;
const NEWTON_STEPS = 12;

/**
 * The least-time, jerk-limited move to rest at `target`. A start outside the limits is brought back inside them
 * first. Throws a RangeError that names the value, if one is not finite or has the wrong sign.
 */
export function planAxis(start: AxisState, target: number, limits: AxisLimits): AxisMove {
  const { minVelocity, maxVelocity, minAcceleration, maxAcceleration, maxJerk } = limits;
  const { isFinite: finite } = Number;
  const isValid =
    finite(start.position) &&
    finite(start.velocity) &&
    finite(start.acceleration) &&
    finite(target) &&
    finite(minVelocity) &&
    finite(maxVelocity) &&
    finite(minAcceleration) &&
    finite(maxAcceleration) &&
    finite(maxJerk) &&
    minVelocity < 0 &&
    maxVelocity > 0 &&
    minAcceleration < 0 &&
    maxAcceleration > 0 &&
    maxJerk > 0;
  // Building the error message takes several times as long as planning the move, so a quick check comes first.
  if (!isValid) checkValues(start, target, limits);
  return moveToRest(start, target, limits);
}

function checkValues({ position, velocity, acceleration }: AxisState, target: number, limits: AxisLimits): void {
  for (const [name, value] of Object.entries({ position, velocity, acceleration, target })) {
    if (!Number.isFinite(value)) throw new RangeError(`${name} must be a finite number, but is ${value}.`);
  }
  for (const name of ["minVelocity", "maxVelocity", "minAcceleration", "maxAcceleration", "maxJerk"] as const) {
    const sign = name.startsWith("min") ? -1 : 1;
    if (!(Number.isFinite(limits[name]) && sign * limits[name] > 0)) {
      throw new RangeError(`${name} must be a ${sign < 0 ? "negative" : "positive"} number, but is ${limits[name]}.`);
    }
  }
}

const first = new Ramp();
const last = new Ramp();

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
  const { velocity, acceleration } = start;
  const distance = target - start.position;
  const shortfall = distance - first.solve(velocity, acceleration, 0, limits).distance;
  // The time to correct an error grows as its cube root, so correcting rounding error would take noticeable time.
  if (Math.abs(shortfall) < 1e-11) return new AxisProfile(start).rampTo(0, limits);

  const cruise = shortfall > 0 ? limits.maxVelocity : limits.minVelocity;
  const ramps =
    first.solve(velocity, acceleration, cruise, limits).distance + last.solve(cruise, 0, 0, limits).distance;
  const cruiseTime = (distance - ramps) / cruise;
  if (cruiseTime >= 0) return cruising(start, cruise, cruiseTime, limits);

  const rampTime = first.duration;
  const moment = brakingMoment(start, distance, shortfall > 0 ? 1 : -1, limits);
  const guess = moment >= 0 && moment <= rampTime ? brakingAfter(start, cruise, moment, limits) : undefined;
  if (guess && Math.abs(guess.end.position - target) < ON_TARGET) return guess;
  return searchBraking(start, target, cruise, rampTime, limits);
}

function searchBraking(
  start: AxisState,
  target: number,
  cruise: number,
  latest: number,
  limits: AxisLimits,
): AxisProfile {
  const miss = (seconds: number): number => brakingAfter(start, cruise, seconds, limits).end.position - target;
  return brakingAfter(start, cruise, findRoot(miss, 0, latest, 1e-13), limits);
}

/** A move to rest at `target` that takes `duration`, or the `quickest` one if that is too little. */
export function moveToRestIn(
  start: AxisState,
  target: number,
  limits: AxisLimits,
  duration: number,
  quickest = moveToRest(start, target, limits),
): AxisProfile {
  if (quickest.duration === 0 || quickest.duration >= duration - 1e-9) return quickest;

  const cruise = cruiseFor(start, target, limits, duration);
  const slower = cruising(start, cruise, cruiseTimeAt(start, cruise, limits, duration), limits);
  if (Math.abs(slower.duration - duration) < 1e-9 && Math.abs(slower.end.position - target) < 1e-9) return slower;
  return blendOfExtremes(start, target, limits, duration);
}

/** The part of `duration` that is left between the two ramps. Leaves the solved ramps in `first` and `last`. */
const cruiseTimeAt = (start: AxisState, cruise: number, limits: AxisLimits, duration: number): number =>
  duration -
  first.solve(start.velocity, start.acceleration, cruise, limits).duration -
  last.solve(cruise, 0, 0, limits).duration;

/** The velocity at which to cruise, so as to be at rest at `target` after `duration`. */
function cruiseFor(start: AxisState, target: number, limits: AxisLimits, duration: number): number {
  // Newton's method. The slope of distance against cruise speed is the cruise time plus half of each ramp's last phase.
  for (
    let step = 0, cruise = 0;
    step < NEWTON_STEPS && cruise >= limits.minVelocity && cruise <= limits.maxVelocity;
    step++
  ) {
    const seconds = cruiseTimeAt(start, cruise, limits, duration);
    if (seconds < 0) break;
    const miss = cruise * seconds + first.distance + last.distance + start.position - target;
    if (Math.abs(miss) <= ON_TARGET) return cruise;
    cruise -= miss / (seconds + (first.fall + last.fall) / 2);
  }
  return searchCruise(start, target, limits, duration);
}

function searchCruise(start: AxisState, target: number, limits: AxisLimits, duration: number): number {
  const miss = (cruise: number): number =>
    cruise * Math.max(0, cruiseTimeAt(start, cruise, limits, duration)) +
    first.distance +
    last.distance +
    start.position -
    target;
  return findRoot(miss, 0, miss(0) < 0 ? limits.maxVelocity : limits.minVelocity, ON_TARGET);
}

/**
 * For durations that no cruise velocity gives. The limits are convex, so any weighted mean of the farthest forward and
 * backward moves of that duration keeps them. One such mean ends on the target.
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

/**
 * A change to `velocity` that takes `duration`, at a lower acceleration. It is the quickest change if that takes
 * longer.
 */
export function rampIn(start: AxisState, velocity: number, limits: AxisLimits, duration: number): AxisProfile {
  const gentler = { ...limits };
  const limitsAt = (share: number): AxisLimits => {
    gentler.minAcceleration = limits.minAcceleration * share;
    gentler.maxAcceleration = limits.maxAcceleration * share;
    return gentler;
  };
  const overrun = (share: number): number =>
    first.solve(start.velocity, start.acceleration, velocity, limitsAt(share)).duration - duration;
  const share = overrun(1) < 0 && overrun(1e-9) > 0 ? findRoot(overrun, 1e-9, 1, 1e-12) : 1;
  return new AxisProfile(start).rampTo(velocity, limitsAt(share));
}
