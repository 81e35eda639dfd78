import { hypot } from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { MultirotorAutopilot } from "../autopilot.ts";
import { ReferenceGovernor } from "./reference-governor.ts";
import type { Tracker } from "./tracker.ts";

/** Lai's ωn/ε in rad/s, and ζ. The outer loop must stay well below the attitude loop's bandwidth. */
const BANDWIDTH = 4.5;
const DAMPING = 0.9;
/** The integral term, which leans into a steady wind: its gain, and the most it may ask for in m/s². */
const INTEGRAL_GAIN = 25;
const MAX_LEAN = 4;
/** Seconds by which the acceleration is fed forward, to make up for the attitude loop's lag. */
const ATTITUDE_LAG = 0.05;

const reference = new Float64Array(9);
const ahead = new Float64Array(9);
const command = new Float64Array(3);

/** Lai's robust perfect tracking law: feed the reference acceleration forward, and feed back position and velocity. */
export class RobustPerfectTracker implements Tracker {
  private readonly lean = new Float64Array(3);
  private readonly governor: ReferenceGovernor;

  constructor(
    private readonly autopilot: MultirotorAutopilot,
    limits: Envelope,
  ) {
    this.governor = new ReferenceGovernor(limits);
  }

  steer(trajectory: Trajectory, time: number, period: number): void {
    const { autopilot, governor, lean } = this;
    trajectory.sample(time, reference);
    governor.govern(reference, time);
    if (reference[2] < 1e-9 && autopilot.position[2] < 0.01 && reference[8] === 0) {
      lean[0] = lean[1] = lean[2] = 0;
      autopilot.rest();
      return;
    }
    trajectory.sample(time + ATTITUDE_LAG, ahead);
    governor.govern(ahead, time + ATTITUDE_LAG);
    const { position, velocity } = autopilot;
    for (let axis = 0; axis < 3; axis++) {
      const error = reference[axis] - position[axis];
      const rateError = reference[3 + axis] - velocity[axis];
      lean[axis] = Math.min(MAX_LEAN, Math.max(-MAX_LEAN, lean[axis] + INTEGRAL_GAIN * error * period));
      command[axis] = ahead[6 + axis] + BANDWIDTH ** 2 * error + 2 * DAMPING * BANDWIDTH * rateError + lean[axis];
    }
    const share = Math.min(
      1,
      autopilot.maxAcceleration / Math.max(hypot(command[0], command[1]), Math.abs(command[2])),
    );
    if (share < 1) governor.onSaturation(share, reference, autopilot, time);
    autopilot.accelerate(share * command[0], share * command[1], share * command[2]);
  }
}
