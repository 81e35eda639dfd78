import type { AxisLimits, AxisState } from "./axis-profile.ts";

const MAX_STEPS = 30;

/**
 * How long to speed up in the direction of `sign` before braking, so as to stop `distance` further on without cruising.
 * The caller must check the result, which is wrong for a start outside the limits.
 *
 * Traced back to zero acceleration, such a move is one symmetric ramp from velocity u up to a peak w, and another down
 * to rest. Each ramp covers its mean velocity times its duration.
 */
export function brakingMoment(start: AxisState, distance: number, sign: number, limits: AxisLimits): number {
  const j = limits.maxJerk;
  const up = sign > 0 ? limits.maxAcceleration : -limits.minAcceleration;
  const down = sign > 0 ? -limits.minAcceleration : limits.maxAcceleration;
  const top = sign > 0 ? limits.maxVelocity : -limits.minVelocity;
  const since = (sign * start.acceleration) / j;
  const u = sign * start.velocity - 0.5 * j * since * since;
  const length = sign * distance + since * (u + (j * since * since) / 6);
  const upTime = up / j;
  const downTime = down / j;

  // With both accelerations at their limits, w is the root of a quadratic.
  const a = 1 / up + 1 / down;
  const b = 0.5 * (upTime + downTime);
  const w = (Math.sqrt(b * b + a * (2 * length + (u * u) / up - u * upTime)) - b) / a;
  if (w - u >= up * upTime && w >= down * downTime) return (w - u) / up - since;

  // If a ramp stays under its limit, use bracketed Newton's method on t, the time since the acceleration was zero.
  const timeTo = (peak: number): number => (peak - u >= up * upTime ? (peak - u) / up : Math.sqrt((peak - u) / j));
  let low = u < 0 ? Math.max(since, timeTo(0)) : since;
  let high = timeTo(top);
  let t = w > u ? timeTo(w) : low;
  if (!(t > low && t < high)) t = (low + high) / 2;
  for (let step = 0; step < MAX_STEPS; step++) {
    const isHeld = t > upTime;
    const peak = u + (isHeld ? up * t : j * t * t);
    const peakRate = isHeld ? up : 2 * j * t;
    const rising = isHeld ? t + upTime : 2 * t;
    const brakesFully = peak >= down * downTime;
    const falling = brakesFully ? peak / down + downTime : 2 * Math.sqrt(peak / j);
    const miss = 0.5 * ((u + peak) * rising + peak * falling) - length;
    const fallRate = brakesFully ? peak / down + 0.5 * downTime : 0.75 * falling;
    const change = miss / (peakRate * (0.5 * rising + fallRate) + (u + peak) * (isHeld ? 0.5 : 1));
    if (Math.abs(change) < 1e-9 * (high - low + Math.abs(t))) return t - change - since;
    if (miss > 0) high = t;
    else low = t;
    t = t - change > low && t - change < high ? t - change : (low + high) / 2;
  }
  return t - since;
}
