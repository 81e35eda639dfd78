// What really happens to a test autopilot's copter: thrust, drag, gravity and the ground.

/** Seconds in a step of the whole model. */
export const STEP = 0.02;
export const GRAVITY = 9.81;
/** Seconds that it takes to lean. */
const LEAN_LAG = 0.1;
/** Drag per unit of mass, by airspeed and by its square. At a lean of 30 degrees it allows 10 m/s. */
const [LINEAR_DRAG, SQUARE_DRAG] = [0.4, 0.0165];
const MAX_CLIMB_ACCELERATION = 10;

export const radians = (degrees) => (degrees * Math.PI) / 180;
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** The horizontal part of a vector, shortened to `limit` if it is longer. */
export function shortened([x, y], limit) {
  const length = Math.sqrt(x * x + y * y);
  return length > limit ? [(x * limit) / length, (y * limit) / length] : [x, y];
}

export class Airframe {
  /** The horizontal acceleration that its lean gives. */
  lean = [0, 0];
  /** The drag that its controller has learnt to allow for. */
  trim = [0, 0];

  constructor(craft) {
    this.craft = craft;
  }

  get isTouching() {
    return this.craft.position[2] <= this.craft.groundHeight;
  }

  rest() {
    this.craft.position[2] = this.craft.groundHeight;
    this.craft.velocity.fill(0);
    this.lean = [0, 0];
    this.trim = [0, 0];
  }

  fall() {
    this.fly([0, 0, -GRAVITY], 0);
  }

  /** Gives it the acceleration that is wanted, as far as it may lean. At a `maxLean` of 0 degrees it goes with the wind. */
  fly(wanted, maxLean) {
    const { craft } = this;
    const { position, velocity, wind, groundHeight } = craft;
    const air = [velocity[0] - wind[0], velocity[1] - wind[1]];
    const drag = LINEAR_DRAG + SQUARE_DRAG * Math.hypot(...air);
    for (const axis of [0, 1])
      this.trim[axis] += Math.min(1, STEP / craft.trimLag) * (drag * air[axis] - this.trim[axis]);
    const lean = shortened([wanted[0] + this.trim[0], wanted[1] + this.trim[1]], GRAVITY * Math.tan(radians(maxLean)));
    for (const axis of [0, 1]) {
      this.lean[axis] += (STEP / LEAN_LAG) * (lean[axis] - this.lean[axis]);
      velocity[axis] += STEP * (this.lean[axis] - drag * air[axis]);
    }
    velocity[2] += STEP * clamp(wanted[2], -GRAVITY, MAX_CLIMB_ACCELERATION);
    if (position[2] + STEP * velocity[2] <= groundHeight || (craft.isTethered && this.isTouching)) {
      craft.hardestTouchdown = Math.max(craft.hardestTouchdown, -velocity[2]);
      position[2] = groundHeight;
      velocity.fill(0);
    }
    for (const axis of [0, 1, 2]) position[axis] += STEP * velocity[axis];
    craft.highest = Math.max(craft.highest, position[2] - groundHeight);
  }
}
