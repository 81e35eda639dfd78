import type { Vec3 } from "../geometry/vector.ts";
import { type State, type Tail, Trajectory } from "./trajectory.ts";

/** Collects pieces, each beginning where the one before ended. */
export class TrajectoryBuilder {
  private readonly times: number[];
  private readonly coefficients: number[] = [];

  constructor(
    start: number,
    private readonly degree = 3,
  ) {
    this.times = [start];
  }

  get time(): number {
    return this.times[this.times.length - 1];
  }

  /** Adds a piece from its coefficients, laid out as in `Trajectory`. */
  piece(until: number, coefficients: Float64Array): void {
    for (let i = 0; i < 3 * (this.degree + 1); i++) this.coefficients.push(coefficients[i]);
    this.times.push(until);
  }

  constantJerk(until: number, { position, velocity, acceleration }: State, jerk: Vec3): void {
    for (let axis = 0; axis < 3; axis++) {
      this.cubic(position[axis], velocity[axis], acceleration[axis] / 2, jerk[axis] / 6);
    }
    this.times.push(until);
  }

  /** Adds the cubic that has the given position and velocity at both ends. */
  hermite(until: number, from: Omit<State, "acceleration">, to: Omit<State, "acceleration">): void {
    const span = until - this.time;
    for (let axis = 0; axis < 3; axis++) {
      const v0 = from.velocity[axis];
      const v1 = to.velocity[axis];
      const mean = (to.position[axis] - from.position[axis]) / span;
      // Over a sliver of time the higher terms are all rounding error.
      if (span < 1e-3) this.cubic(from.position[axis], v0, 0, 0);
      else this.cubic(from.position[axis], v0, (3 * mean - 2 * v0 - v1) / span, (v0 + v1 - 2 * mean) / span ** 2);
    }
    this.times.push(until);
  }

  build(tail: Tail): Trajectory {
    const { times, coefficients } = this;
    // Allocating a buffer costs more than filling it, so the two arrays share one.
    const both = new Float64Array(times.length + coefficients.length);
    both.set(times);
    both.set(coefficients, times.length);
    return new Trajectory(both.subarray(0, times.length), both.subarray(times.length), this.degree, tail);
  }

  private cubic(c0: number, c1: number, c2: number, c3: number): void {
    this.coefficients.push(c0, c1, c2, c3);
    for (let power = 4; power <= this.degree; power++) this.coefficients.push(0);
  }
}
