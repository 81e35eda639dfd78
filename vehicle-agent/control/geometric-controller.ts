import { wrapAngle } from "../../shared/geometry/angle.ts";
import { clamp, hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { dragAt, GRAVITY, type Quadrotor, yawAuthorityOf } from "../../shared/vehicle/airframe.ts";
import { RotorMixer } from "./rotor-mixer.ts";

/** A quadrotor's estimated state. `axes` are its forward, left and up in the world, one after another. */
export interface QuadrotorState {
  position: Vec3;
  velocity: Vec3;
  axes: Float64Array;
  /** About those axes, in rad/s. */
  rates: Vec3;
  hasLanded: boolean;
}

/** The thesis's gains, divided by its mass and its inertia, so that they suit any airframe. */
const [POSITION_GAIN, VELOCITY_GAIN] = [10, 5.6];
const [TILT_GAIN, RATE_GAIN] = [15 / 0.0845, 2.54 / 0.0845];
/** The most metres of error that are acted on, so that a vehicle which was blown far away comes back at a calm 3 m/s. */
const MAX_ERROR = 1.7;
const MAX_YAW_RATE = 2;
/**
 * The finite-difference step for jerk and snap, in seconds. A jump in jerk would otherwise ask for an infinite moment.
 */
const SMOOTHING = 0.06;
/** A vehicle whose trajectory is on the ground sinks at this speed until it touches it. */
const SINKING = 0.3;
/** Seconds after lift-off until the full tilt is allowed. */
const LIFT_OFF = 1.5;
/** Jamieson's β₁ and β₂. */
const [OBSERVER_GAIN, DISTURBANCE_GAIN] = [15, 50];

const [before, after] = [new Float64Array(9), new Float64Array(9)];

/** A linear extended state observer: whatever change of velocity the rotors and gravity do not explain is disturbance. */
class DisturbanceObserver {
  /** In m/s². */
  readonly disturbance: Vec3 = [0, 0, 0];
  private readonly expected: Vec3;

  constructor(velocity: Vec3) {
    this.expected = [...velocity];
  }

  /** `explained` is the acceleration that the rotors and gravity give along one axis, over the next `step` seconds. */
  update(axis: number, velocity: number, explained: number, step: number): void {
    const innovation = velocity - this.expected[axis];
    this.expected[axis] += step * (explained + this.disturbance[axis] + OBSERVER_GAIN * innovation);
    this.disturbance[axis] += step * DISTURBANCE_GAIN * innovation;
  }

  /** Call on the ground, whose reaction force would be taken for a disturbance. */
  reset(): void {
    this.disturbance.fill(0);
    this.expected.fill(0);
  }
}

/** Lee's tracking controller on SE(3), with Jamieson's observer. Its output is each rotor's thrust. */
export class GeometricController {
  readonly mixer: RotorMixer;
  readonly observer?: DisturbanceObserver;
  /** Radians anticlockwise from east. */
  wantedYaw = 0;
  wantedYawRate = 0;
  yawFeedforward = 0;
  /** Whether the trajectory stands on the ground. */
  isDown = false;
  /** Position and its first four derivatives, when the reference was last taken. */
  private readonly reference = new Float64Array(15);
  /** The still-air drag along the reference, and its rate of change. */
  private readonly drag = new Float64Array(6);
  private readonly specificThrust: Vec3 = [0, 0, 0];
  private readonly yawAuthority: number;
  private timeAloft = Infinity;

  constructor(
    private readonly airframe: Quadrotor,
    velocity: Vec3,
    hasObserver: boolean,
  ) {
    this.mixer = new RotorMixer(airframe);
    this.observer = hasObserver ? new DisturbanceObserver(velocity) : undefined;
    this.yawAuthority = yawAuthorityOf(airframe);
  }

  follow(trajectory: Trajectory, time: number): void {
    const { reference } = this;
    trajectory.sample(time, reference);
    trajectory.sample(time - SMOOTHING, before);
    trajectory.sample(time + SMOOTHING, after);
    for (let axis = 0; axis < 3; axis++) {
      reference[9 + axis] = (after[6 + axis] - before[6 + axis]) / (2 * SMOOTHING);
      reference[12 + axis] = (after[6 + axis] - 2 * reference[6 + axis] + before[6 + axis]) / SMOOTHING ** 2;
    }
    for (let axis = 0; axis < 3; axis++) {
      const dragOf = (state: Float64Array): number => dragAt(this.airframe, state[3 + axis]);
      this.drag[axis] = dragOf(reference);
      this.drag[3 + axis] = (dragOf(after) - dragOf(before)) / (2 * SMOOTHING);
    }
    this.isDown = reference[2] < 1e-9 && reference[8] === 0;
  }

  /** Sets the thrusts for `step` seconds, `elapsed` after the reference was taken. */
  control({ position, velocity, axes, rates, hasLanded }: QuadrotorState, elapsed: number, step: number): void {
    const { airframe, reference, specificThrust, observer, drag } = this;
    for (let axis = 0; axis < 3; axis++) {
      const acceleration = reference[6 + axis] + elapsed * reference[9 + axis];
      const wanted = reference[3 + axis] + (elapsed * (reference[6 + axis] + acceleration)) / 2;
      const place = reference[axis] + (elapsed * (reference[3 + axis] + wanted)) / 2;
      const feedback =
        POSITION_GAIN * clamp(place - position[axis], -MAX_ERROR, MAX_ERROR) +
        VELOCITY_GAIN * (wanted - velocity[axis]);
      const sinking = VELOCITY_GAIN * (-SINKING - velocity[axis]);
      specificThrust[axis] =
        acceleration +
        drag[axis] +
        elapsed * drag[3 + axis] +
        (axis === 2 && this.isDown ? sinking : feedback) -
        (observer?.disturbance[axis] ?? 0);
    }
    // Height has priority: a vehicle that tilted further than its rotors allow would fall.
    const most = (4 * airframe.maxThrust) / airframe.mass;
    specificThrust[2] = clamp(specificThrust[2] + GRAVITY, 0.1 * GRAVITY, most);
    const room = Math.sqrt(most ** 2 - Math.min(specificThrust[2], (GRAVITY + most) / 2) ** 2);
    // Tilting near the ground would take thrust that the lift-off needs.
    this.timeAloft = hasLanded ? 0 : this.timeAloft + step;
    const leaning = Math.min(
      1,
      (room * Math.min(1, this.timeAloft / LIFT_OFF)) / (hypot(specificThrust[0], specificThrust[1]) || 1),
    );
    specificThrust[0] *= leaning;
    specificThrust[1] *= leaning;

    const size = hypot(specificThrust[0], specificThrust[1], specificThrust[2]);
    const along = (axis: number, vector: ArrayLike<number>, from = 0): number =>
      axes[3 * axis] * vector[from] + axes[3 * axis + 1] * vector[from + 1] + axes[3 * axis + 2] * vector[from + 2];
    // The desired attitude is the nearest one with the right tilt, so that a slow yaw never spoils roll and pitch.
    const [p, q, r] = rates;
    const changeAlong = (axis: number): number =>
      (along(axis, reference, 9) + elapsed * along(axis, reference, 12) + along(axis, drag, 3)) / size;
    const [rolling, pitching, growing] = [-changeAlong(1), changeAlong(0), changeAlong(2)];
    const roll =
      (-TILT_GAIN * along(1, specificThrust) - along(1, reference, 12)) / size +
      RATE_GAIN * (rolling - p) -
      2 * growing * rolling +
      r * pitching;
    const pitch =
      (TILT_GAIN * along(0, specificThrust) + along(0, reference, 12)) / size +
      RATE_GAIN * (pitching - q) -
      2 * growing * pitching -
      r * rolling;
    const yawError = wrapAngle(this.wantedYaw - Math.atan2(axes[1], axes[0]));
    // Limit the yaw rate to what half of the yaw authority can stop in time.
    const stoppable = Math.min(MAX_YAW_RATE, Math.sqrt(this.yawAuthority * Math.abs(yawError)));
    const rateError = this.wantedYawRate + clamp(2 * yawError, -stoppable, stoppable) - r;
    const yaw = this.yawFeedforward + clamp(8 * rateError, -this.yawAuthority, this.yawAuthority);

    const { mass, rollInertia, inertia, yawInertia } = airframe;
    this.mixer.mix(
      mass * Math.max(0, along(2, specificThrust)),
      rollInertia * roll + (yawInertia - inertia) * q * r,
      inertia * pitch + (rollInertia - yawInertia) * r * p,
      yawInertia * yaw + (inertia - rollInertia) * p * q,
    );
    const { thrusts } = this.mixer;
    const given = (thrusts[0] + thrusts[1] + thrusts[2] + thrusts[3]) / mass;
    for (let axis = 0; observer && axis < 3; axis++)
      observer.update(
        axis,
        velocity[axis],
        given * axes[6 + axis] - drag[axis] - elapsed * drag[3 + axis] - (axis === 2 ? GRAVITY : 0),
        step,
      );
  }
}
