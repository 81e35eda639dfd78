import type { Vec3 } from "../../shared/geometry/vector.ts";
import { planMove } from "../../shared/motion/move.ts";
import { type Envelope, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import { atRest, type Trajectory } from "../../shared/trajectory/trajectory.ts";

/** The share of its limits that a vehicle uses to get back, on top of what its trajectory uses. */
const RETURN_SHARE = 0.5;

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

  /** `share` is β: how much of what the controller asked for could be had. `reference` is the governed one. */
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
