import { hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { planMove } from "../../shared/motion/move.ts";
import { type Envelope, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import { atRest, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { MultirotorAutopilot } from "../hardware/autopilot.ts";
import type { Tracker } from "./tracker.ts";

/** Lai's ωn/ε in rad/s, and ζ. The outer loop must stay well below the attitude loop's bandwidth. */
const BANDWIDTH = 4.5;
const DAMPING = 0.9;
/** The integral term, which cancels a steady wind: its gain, and its limit in m/s². */
const INTEGRAL_GAIN = 25;
const MAX_INTEGRAL = 4;
/** Seconds by which the acceleration is fed forward, to make up for the attitude loop's lag. */
const ATTITUDE_LAG = 0.05;
/** The share of its limits that a vehicle uses to get back, on top of what its trajectory uses. */
const RETURN_SHARE = 0.5;

const reference = new Float64Array(9);
const ahead = new Float64Array(9);
const command = new Float64Array(3);
const offset = new Float64Array(9);

/**
 * Lai's reference governor. While the controller is saturated, the reference is pulled toward the vehicle. Afterwards it
 * returns on a jerk-limited move. Without it, a vehicle that was blown far away comes back as fast as it can fly.
 */
export class ReferenceGovernor {
  private readonly limits: Envelope;
  /** How far the governed reference is from the committed one. */
  private departure?: Trajectory;

  constructor(limits: Envelope) {
    this.limits = mapEnvelope((key) => RETURN_SHARE * limits[key]);
  }

  /** Moves a sample of the committed trajectory to the governed one. */
  govern(reference: Float64Array, time: number): void {
    if (!this.departure || time >= this.departure.end) return;
    this.departure.sample(time, offset);
    for (let i = 0; i < 9; i++) reference[i] += offset[i];
  }

  /** `share` is β: the share of the controller's command that was achievable. `reference` is the governed one. */
  onSaturation(
    share: number,
    reference: Float64Array,
    { position, velocity }: { position: Vec3; velocity: Vec3 },
    time: number,
  ): void {
    const state = this.departure?.stateAt(time) ?? atRest([0, 0, 0]);
    for (let axis = 0; axis < 3; axis++) {
      state.position[axis] += (1 - share) * (position[axis] - reference[axis]);
      state.velocity[axis] += (1 - share) * (velocity[axis] - reference[3 + axis]);
      state.acceleration[axis] *= share;
    }
    this.departure = planMove(state, [0, 0, 0], this.limits).delayed(time);
  }
}

/** Lai's robust perfect tracking law: feed the reference acceleration forward, and feed back position and velocity. */
export class RobustPerfectTracker implements Tracker {
  private readonly integral = new Float64Array(3);
  private readonly governor: ReferenceGovernor;

  constructor(
    private readonly autopilot: MultirotorAutopilot,
    limits: Envelope,
  ) {
    this.governor = new ReferenceGovernor(limits);
  }

  update(trajectory: Trajectory, time: number, period: number): void {
    const { autopilot, governor, integral } = this;
    trajectory.sample(time, reference);
    governor.govern(reference, time);
    if (reference[2] < 1e-9 && autopilot.position[2] < 0.01 && reference[8] === 0) {
      integral[0] = integral[1] = integral[2] = 0;
      autopilot.rest();
      return;
    }
    trajectory.sample(time + ATTITUDE_LAG, ahead);
    governor.govern(ahead, time + ATTITUDE_LAG);
    const { position, velocity } = autopilot;
    for (let axis = 0; axis < 3; axis++) {
      const error = reference[axis] - position[axis];
      const rateError = reference[3 + axis] - velocity[axis];
      integral[axis] = Math.min(MAX_INTEGRAL, Math.max(-MAX_INTEGRAL, integral[axis] + INTEGRAL_GAIN * error * period));
      command[axis] = ahead[6 + axis] + BANDWIDTH ** 2 * error + 2 * DAMPING * BANDWIDTH * rateError + integral[axis];
    }
    const share = Math.min(
      1,
      autopilot.maxAcceleration / Math.max(hypot(command[0], command[1]), Math.abs(command[2])),
    );
    if (share < 1) governor.onSaturation(share, reference, autopilot, time);
    autopilot.accelerate(share * command[0], share * command[1], share * command[2]);
  }
}
