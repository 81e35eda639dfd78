import { clamp, type Vec3 } from "../geometry/vector.ts";
import { BINOMIAL } from "../trajectory/bezier.ts";
import { HOVER, Trajectory } from "../trajectory/trajectory.ts";

/** For each control point of a span, its basis function in rising powers. */
function basisOf(degree: number): number[][] {
  const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
  return Array.from({ length: degree + 1 }, (_, control) =>
    Array.from({ length: degree + 1 }, (_, power) => {
      let sum = 0;
      for (let s = control; s <= degree; s++)
        sum += (-1) ** (s - control) * BINOMIAL[degree + 1][s - control] * (degree - s) ** (degree - power);
      return (sum * BINOMIAL[degree][power]) / factorial(degree);
    }),
  );
}

/** How many numbers a control point has: x, y, z, and a yaw. */
export const CHANNELS = 4;

/**
 * A B-spline with one knot every `step` seconds, of degree 6 at most. Its parameter counts knots. Repeating a control
 * point `degree` times clamps it there, at rest.
 */
export class UniformSpline {
  readonly controls: Float64Array;
  readonly spans: number;
  /** At the parameter last sampled: the value and each derivative in time, one set of channels after another. */
  readonly jet: Float64Array;
  /** The weight of each of the span's control points in each derivative, and the index of the first of them. */
  readonly weights: Float64Array;
  first = 0;
  private readonly basis: number[][];

  constructor(
    readonly degree: number,
    controls: number[][],
    public step: number,
    /** Derivatives are kept up to one less than this. */
    readonly orders = degree + 1,
    /** How many of the channels are used. */
    readonly channels = controls[0].length,
  ) {
    this.controls = Float64Array.from(controls.flat());
    this.spans = controls.length - degree;
    this.basis = basisOf(degree);
    this.jet = new Float64Array(CHANNELS * orders);
    this.weights = new Float64Array(orders * (degree + 1));
  }

  sample(parameter: number, orders = this.orders): Float64Array {
    const { degree, basis, weights, jet, controls, channels } = this;
    const first = clamp(Math.floor(parameter), 0, this.spans - 1);
    const u = parameter - first;
    this.first = first;
    jet.fill(0);
    for (let order = 0, scale = 1; order < orders; order++, scale /= this.step) {
      const falling = FALLING[order];
      for (let k = 0; k <= degree; k++) {
        const powers = basis[k];
        let weight = 0;
        for (let power = degree; power >= order; power--) weight = weight * u + powers[power] * falling[power];
        weight *= scale;
        weights[order * (degree + 1) + k] = weight;
        for (let channel = 0; channel < channels; channel++)
          jet[CHANNELS * order + channel] += weight * controls[(first + k) * channels + channel];
      }
    }
    return jet;
  }

  /** The parameter in [low, high] at which the spline passes nearest a point, by Newton's method from `guess`. */
  nearest(point: Vec3, guess: number, low = 0, high = this.spans): number {
    let parameter = clamp(guess, low, high);
    for (let round = 0; round < 12; round++) {
      const jet = this.sample(parameter, 3);
      let [slope, speed, bend] = [0, 1e-12, 0];
      for (let axis = 0; axis < 3; axis++) {
        slope += (jet[axis] - point[axis]) * jet[CHANNELS + axis];
        speed += jet[CHANNELS + axis] ** 2;
        bend += (jet[axis] - point[axis]) * jet[2 * CHANNELS + axis];
      }
      const move = clamp(-slope / (speed + Math.max(0, bend)) / this.step, -0.5, 0.5);
      parameter = clamp(parameter + move, low, high);
      if (Math.abs(move) < 1e-4) break;
    }
    return parameter;
  }

  /** The trajectory starts at time 0, and ends in a hover. */
  toTrajectory(): Trajectory {
    const { degree, basis, spans, step, controls, channels } = this;
    const coefficients = new Float64Array(spans * 3 * (degree + 1));
    for (let span = 0, at = 0; span < spans; span++)
      for (let axis = 0; axis < 3; axis++)
        for (let power = 0; power <= degree; power++, at++) {
          // Work relative to one control point, so that no precision is lost far from the origin.
          const base = controls[span * channels + axis];
          for (let k = 1; k <= degree; k++)
            coefficients[at] += (basis[k][power] * (controls[(span + k) * channels + axis] - base)) / step ** power;
          if (power === 0) coefficients[at] += base;
        }
    const times = Float64Array.from({ length: spans + 1 }, (_, knot) => knot * step);
    return new Trajectory(times, coefficients, degree, HOVER);
  }
}

/** Falling factorials: the factor that differentiating `order` times gives each power. */
const FALLING = Array.from({ length: 7 }, (_, order) =>
  Array.from({ length: 7 }, (_, power) =>
    Array.from({ length: order }, (_, i) => power - i).reduce((product, factor) => product * factor, 1),
  ),
);
