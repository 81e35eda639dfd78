export interface AxisState {
  position: number;
  velocity: number;
  acceleration: number;
}

/** The two minima are negative; the rest are positive. */
export interface AxisLimits {
  minVelocity: number;
  maxVelocity: number;
  minAcceleration: number;
  maxAcceleration: number;
  maxJerk: number;
}

/** A jerk-limited move along one axis. */
export interface AxisMove {
  /** Seconds until the move is complete. */
  readonly duration: number;
  /** The state `time` seconds in. After the move, its final velocity is kept. */
  stateAt(time: number): AxisState;
}

interface RampLimits {
  minAcceleration: number;
  maxAcceleration: number;
  maxJerk: number;
}

/** The quickest change to a velocity with no acceleration left: jerk to a peak acceleration, hold it, and jerk back. */
export class Ramp {
  /** The duration of each of the three phases, in seconds. */
  rise = 0;
  hold = 0;
  fall = 0;
  riseJerk = 0;
  fallJerk = 0;
  duration = 0;
  distance = 0;

  /** Solves in place, because searches solve many ramps for each move. */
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

const ramp = new Ramp();

function advance(state: AxisState, seconds: number, jerk: number): void {
  state.position += seconds * (state.velocity + seconds * (state.acceleration / 2 + (seconds * jerk) / 6));
  state.velocity += seconds * (state.acceleration + (seconds * jerk) / 2);
  state.acceleration += seconds * jerk;
}

/** Motion along one axis, as phases of constant jerk. */
export class AxisProfile implements AxisMove {
  duration = 0;
  readonly end: AxisState;
  /** When each phase ends, and its jerk. */
  readonly phaseEnds: number[] = [];
  readonly jerks: number[] = [];
  readonly start: AxisState;

  constructor({ position, velocity, acceleration }: AxisState) {
    this.start = { position, velocity, acceleration };
    this.end = { position, velocity, acceleration };
  }

  phase(seconds: number, jerk: number): this {
    if (seconds > 0) {
      advance(this.end, seconds, jerk);
      this.duration += seconds;
      this.phaseEnds.push(this.duration);
      this.jerks.push(jerk);
    }
    return this;
  }

  /** Appends the quickest change to `velocity`. Only the first `cutAfter` seconds of it are kept. */
  rampTo(velocity: number, limits: AxisLimits, cutAfter = Infinity): this {
    const { rise, hold, fall, riseJerk, fallJerk } = ramp.solve(
      this.end.velocity,
      this.end.acceleration,
      velocity,
      limits,
    );
    this.phase(Math.min(rise, cutAfter), riseJerk);
    this.phase(Math.min(hold, cutAfter - rise), 0);
    this.phase(Math.min(fall, cutAfter - rise - hold), fallJerk);
    if (cutAfter === Infinity) {
      // Rounding left here would grow through a long cruise.
      this.end.velocity = velocity;
      this.end.acceleration = 0;
    }
    return this;
  }

  /** The first `seconds` of this profile. */
  until(seconds: number): AxisProfile {
    return new AxisProfile(this.start).append(this, seconds);
  }

  /** Appends a profile that starts in the state in which this one ends. */
  followedBy(next: AxisProfile): this {
    this.append(next, Infinity);
    Object.assign(this.end, next.end);
    return this;
  }

  private append({ phaseEnds, jerks }: AxisProfile, seconds: number): this {
    for (let i = 0, begin = 0; i < phaseEnds.length && begin < seconds; begin = phaseEnds[i++])
      this.phase(Math.min(phaseEnds[i], seconds) - begin, jerks[i]);
    return this;
  }

  jerkAt(time: number): number {
    return this.jerks[this.phaseEnds.findIndex((end) => time < end)] ?? 0;
  }

  stateAt(time: number): AxisState {
    if (time >= this.duration) {
      const { position, velocity } = this.end;
      return {
        position: velocity ? position + velocity * (time - this.duration) : position,
        velocity,
        acceleration: 0,
      };
    }
    const state = { ...this.start };
    for (let i = 0, begin = 0; begin < time; begin = this.phaseEnds[i++]) {
      advance(state, Math.min(time, this.phaseEnds[i]) - begin, this.jerks[i]);
    }
    return state;
  }
}
