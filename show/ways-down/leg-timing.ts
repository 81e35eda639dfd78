import { AxisProfile } from "../../shared/motion/axis-profile.ts";
import { descentFrom } from "../../shared/motion/descent.ts";
import { findRoot } from "../../shared/motion/root.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";

const TABLE_STEPS = 256;
/** Metres above the ground from which `descentFrom` flies its final approach, and a metre more. */
const APPROACH = 3;

/**
 * The quickest start from rest up to a cruising speed. No move within the same limits is ever ahead of it, so it bounds
 * when a leg can reach a point and, run backward from the leg's end, when it must have passed it.
 */
export class SpeedRamp {
  readonly length: number;
  private readonly duration: number;
  /** The times at which it has covered distances that grow as squares, since it starts slowly. */
  private readonly times = new Float64Array(TABLE_STEPS + 2);
  private readonly tableScale: number;

  constructor(
    readonly speed: number,
    private readonly limits: Envelope,
  ) {
    const { acceleration, jerk } = limits;
    const profile = new AxisProfile({ position: 0, velocity: 0, acceleration: 0 }).rampTo(speed, {
      minVelocity: -speed,
      maxVelocity: speed,
      minAcceleration: -acceleration,
      maxAcceleration: acceleration,
      maxJerk: jerk,
    });
    this.length = profile.end.position;
    this.duration = profile.duration;
    this.tableScale = TABLE_STEPS ** 2 / this.length;
    this.times.fill(this.duration, TABLE_STEPS);
    for (let step = 1; step < TABLE_STEPS; step++) {
      const miss = (time: number): number => profile.stateAt(time).position - step ** 2 / this.tableScale;
      this.times[step] = findRoot(miss, this.times[step - 1], this.duration, 1e-9);
    }
  }

  /** A lower bound on the seconds that it takes to cover `metres`. */
  atLeast(metres: number): number {
    if (metres >= this.length) return this.duration + (metres - this.length) / this.speed;
    return metres > 0 ? this.times[Math.sqrt(metres * this.tableScale) | 0] : 0;
  }

  /** An upper bound on the seconds that it takes to cover `metres`. */
  atMost(metres: number): number {
    if (metres >= this.length) return this.duration + (metres - this.length) / this.speed;
    return metres > 0 ? this.times[(Math.sqrt(metres * this.tableScale) | 0) + 1] : 0;
  }

  /** The seconds that `straightMove` takes over `metres`. */
  moveTime(metres: number): number {
    if (metres >= 2 * this.length) return metres / this.speed + this.duration;
    const { acceleration, jerk } = this.limits;
    const rise = acceleration / jerk;
    if (metres <= 2 * acceleration * rise * rise) return 4 * Math.cbrt(metres / (2 * jerk));
    return rise + Math.sqrt(rise * rise + (4 * metres) / acceleration);
  }

  /** How far a move of `metres` follows this ramp and its cruise exactly. It is 0 if the move never cruises. */
  steadyFor(metres: number): number {
    return metres >= 2 * this.length ? metres - this.length : 0;
  }
}

/** How long the legs of `flyWayDown` take, without building them. */
export class LegTiming {
  readonly level: SpeedRamp;
  readonly up: SpeedRamp;
  readonly down: SpeedRamp;
  private readonly slowsDown: boolean;
  /** A landing from this height or above cruises, so more height only adds time at the cruising speed. */
  private readonly cruisesFrom: number;
  private readonly shortestCruising: number;

  constructor(
    private readonly limits: Envelope,
    private readonly touchdown = limits.descent,
  ) {
    this.level = new SpeedRamp(limits.speed, limits);
    this.up = new SpeedRamp(limits.climb, limits);
    this.down = new SpeedRamp(limits.descent, limits);
    this.slowsDown = touchdown < limits.descent;
    this.cruisesFrom = APPROACH + 2 * this.down.length;
    this.shortestCruising = descentFrom([0, 0, this.cruisesFrom], limits, touchdown).end;
  }

  landingTime(height: number): number {
    if (!this.slowsDown) return this.down.moveTime(height);
    if (height < this.cruisesFrom) return descentFrom([0, 0, height], this.limits, this.touchdown).end;
    return this.shortestCruising + (height - this.cruisesFrom) / this.down.speed;
  }

  landingSteadyFor(height: number): number {
    return this.down.steadyFor(this.slowsDown ? height - APPROACH : height);
  }
}
