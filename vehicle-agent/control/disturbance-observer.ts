import type { Vec3 } from "../../shared/geometry/vector.ts";

/** Jamieson's β₁ and β₂. */
const VELOCITY_GAIN = 15;
const DISTURBANCE_GAIN = 50;

/** A linear extended state observer: whatever change of velocity the rotors and gravity do not explain is disturbance. */
export class DisturbanceObserver {
  /** In m/s². */
  readonly disturbance: Vec3 = [0, 0, 0];
  private readonly expected: Vec3;

  constructor(velocity: Vec3) {
    this.expected = [...velocity];
  }

  /** `explained` is the acceleration that the rotors and gravity give along one axis, over the next `step` seconds. */
  update(axis: number, velocity: number, explained: number, step: number): void {
    const surprise = velocity - this.expected[axis];
    this.expected[axis] += step * (explained + this.disturbance[axis] + VELOCITY_GAIN * surprise);
    this.disturbance[axis] += step * DISTURBANCE_GAIN * surprise;
  }

  /** On the ground, which would pass for a disturbance. */
  reset(): void {
    this.disturbance.fill(0);
    this.expected.fill(0);
  }
}
