// How a test autopilot moves when it limits its own speed, acceleration and jerk: to a target, down, or home.
import { clamp, STEP, shortened } from "./autopilot-airframe.ts";

export const STILL = [0, 0, 0];
/** Gains on the errors of position and of velocity, along each axis. */
const [STIFFNESS, DAMPING] = [
  [2.5, 2.5, 5],
  [3, 3, 5],
];
/** Metres above home below which it descends at its landing speed. */
const LOW = 10;

/** The rate at which to close a gap: in proportion when it is small, and otherwise no faster than can be braked. */
function closingRate(gap, gain, braking) {
  const knee = braking / gain;
  return gain * gap <= knee ? gain * gap : Math.sqrt(2 * braking * gap - knee * knee);
}

/** The same for a vector, whose horizontal and vertical parts have their own [gain, braking, most, most downward]. */
function closing([x, y, z], [gain, braking, most], [gainZ, brakingZ, up, down = up]) {
  const gap = Math.sqrt(x * x + y * y);
  const share = gap && Math.min(most, closingRate(gap, gain, braking)) / gap;
  return [share * x, share * y, clamp(Math.sign(z) * closingRate(Math.abs(z), gainZ, brakingZ), -down, up)];
}

/** Moves a state on by one step. */
export function advance({ position, velocity, acceleration }) {
  for (const axis of [0, 1, 2]) {
    if (position) position[axis] += STEP * (velocity[axis] + (STEP * acceleration[axis]) / 2);
    velocity[axis] += STEP * acceleration[axis];
  }
}

/** Leads a smooth reference toward what is asked, and gives the acceleration that keeps the copter on the reference. */
export class Guidance {
  /** `limits` has speed, climb, descent, acceleration, accelerationZ, jerk and jerkZ, in metres and seconds. */
  constructor(craft, limits) {
    Object.assign(this, { craft, limits });
    const { position, velocity } = craft.estimator;
    this.reference = { position, velocity: [...velocity], acceleration: [0, 0, 0] };
  }

  /** The limits bind only the correction: the target's own velocity and acceleration are added on top. */
  follow({ position, velocity = STILL, acceleration = STILL }) {
    const { reference, craft } = this;
    const { speed, climb, descent, acceleration: most, accelerationZ: mostZ, jerk, jerkZ } = this.limits;
    const gap = position?.map((value, axis) => value - reference.position[axis]) ?? STILL;
    const approach = closing(gap, [jerk / most / 2, most / 2, speed], [jerkZ / mostZ / 2, mostZ / 2, climb, descent]);
    const lack = approach.map((value, axis) => value + velocity[axis] - reference.velocity[axis]);
    const change = closing(lack, [jerk / most, jerk, most], [jerkZ / mostZ, jerkZ, mostZ]).map(
      (value, axis) => value + acceleration[axis] - reference.acceleration[axis],
    );
    const allowed = [...shortened(change, jerk * STEP), clamp(change[2], -jerkZ * STEP, jerkZ * STEP)];
    for (const axis of [0, 1, 2]) reference.acceleration[axis] += allowed[axis];

    const { position: here, velocity: moving } = craft.estimator;
    // The reference does not run on into the ground, or away from a tether.
    if (craft.airframe.isTouching) reference.position[2] = clamp(reference.position[2], here[2] - 0.2, here[2] + 0.2);
    const wanted = reference.acceleration.map(
      (value, axis) =>
        value +
        STIFFNESS[axis] * (reference.position[axis] - here[axis]) +
        DAMPING[axis] * (reference.velocity[axis] - moving[axis]),
    );
    advance(reference);
    return wanted;
  }

  brake() {
    return this.follow({});
  }

  descend(landingSpeed) {
    const fastest = Math.max(landingSpeed, this.limits.descent);
    return this.follow({ velocity: [0, 0, -clamp(this.craft.height - LOW, landingSpeed, fastest)] });
  }

  /** Brakes, climbs to `height` above home if it is lower, flies home, waits there for `pause` seconds, and lands. */
  returnHome({ height, pause, landingSpeed }) {
    const { craft, reference } = this;
    if (!this.route) {
      if (Math.hypot(...reference.velocity) > 0.2) return this.brake();
      const [[x, y, z], [east, north, ground]] = [reference.position, craft.home];
      const top = Math.max(z, ground + height);
      this.route = [
        [x, y, top],
        [east, north, top],
      ];
    }
    const [position] = this.route;
    const isThere = Math.hypot(...position.map((value, axis) => value - reference.position[axis])) < 0.1;
    if (isThere && this.route.length > 1) this.route.shift();
    else if (isThere) this.descendsAt ??= craft.time + pause;
    return this.isOnFinalDescent ? this.descend(landingSpeed) : this.follow({ position });
  }

  get isOnFinalDescent() {
    return this.craft.time >= this.descendsAt;
  }
}
