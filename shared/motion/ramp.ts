interface RampLimits {
  minAcceleration: number;
  maxAcceleration: number;
  maxJerk: number;
}

/** The quickest change to a velocity with no acceleration left: jerk to a peak acceleration, hold it, and jerk back. */
export class Ramp {
  /** The seconds of each of the three. */
  rise = 0;
  hold = 0;
  fall = 0;
  riseJerk = 0;
  fallJerk = 0;
  duration = 0;
  distance = 0;

  /** Searches solve many for each move, so one object is used again and again. */
  solve(v0: number, a0: number, velocity: number, limits: RampLimits): this {
    const jerk = limits.maxJerk;
    const perJerk = 1 / jerk;
    const sign = velocity >= v0 + 0.5 * a0 * Math.abs(a0) * perJerk ? 1 : -1;
    // Mirrored, so that the peak is positive.
    const gain = sign * (velocity - v0);
    const first = sign * a0;
    const ceiling = sign > 0 ? limits.maxAcceleration : -limits.minAcceleration;
    const squared = jerk * gain + 0.5 * first * first;
    const isHeld = squared >= ceiling * ceiling;
    const peak = isHeld ? ceiling : squared > 0 ? Math.sqrt(squared) : 0;
    const rise = Math.abs(peak - first) * perJerk;
    const fall = peak * perJerk;
    const risen = 0.5 * rise * (first + peak);
    const spare = gain - risen - 0.5 * fall * peak;
    const hold = isHeld && spare > 0 ? spare / peak : 0;
    const ahead = (rise * rise * (2 * first + peak) - fall * fall * peak) / 6 + hold * (risen + 0.5 * hold * peak);
    this.rise = rise;
    this.hold = hold;
    this.fall = fall;
    this.riseJerk = peak > first ? sign * jerk : -sign * jerk;
    this.fallJerk = -sign * jerk;
    this.duration = rise + hold + fall;
    this.distance = v0 * (rise + hold) + velocity * fall + sign * ahead;
    return this;
  }
}
