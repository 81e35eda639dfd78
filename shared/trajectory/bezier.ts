import type { Vec3 } from "../geometry/vector.ts";
import { MAX_DEGREE, type Trajectory } from "./trajectory.ts";

const SIZE = MAX_DEGREE + 1;
const choose = (n: number, k: number): number => (k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
export const BINOMIAL = Array.from({ length: SIZE }, (_, n) => Array.from({ length: n + 1 }, (_, k) => choose(n, k)));

/**
 * A polynomial curve in Bernstein form. Every continuous-time bound rests on two of its properties: it stays in the
 * convex hull of its control points, and halving it makes that hull four times thinner.
 */
export class Bezier {
  degree = 0;
  /** Control point k of an axis is at `axis * (degree + 1) + k`. */
  readonly points = new Float64Array(3 * SIZE);
  private half?: Bezier;

  /** Loads `span` seconds of polynomials that are laid out as a trajectory's piece at `offset`. */
  load(coefficients: Float64Array, offset: number, degree: number, span: number): this {
    if (degree === 3) return this.loadCubic(coefficients, offset, 0, span);
    this.degree = degree;
    const { points } = this;
    for (let base = 0; base < 3 * (degree + 1); base += degree + 1) {
      for (let k = 0, power = 1; k <= degree; k++, power *= span) {
        points[base + k] = (coefficients[offset + base + k] * power) / BINOMIAL[degree][k];
      }
      for (let round = 1; round <= degree; round++) {
        for (let k = degree; k >= round; k--) points[base + k] += points[base + k - 1];
      }
    }
    return this;
  }

  /** Loads a piece's position, or its velocity, acceleration or jerk for a `derivative` of 1, 2 or 3. */
  loadPiece({ coefficients, degree, times }: Trajectory, piece: number, derivative = 0): this {
    if (degree === 3) return this.loadCubic(coefficients, 12 * piece, derivative, times[piece + 1] - times[piece]);
    const lower = Math.max(0, degree - derivative);
    for (let axis = 0; axis < 3; axis++) {
      for (let k = 0; k <= lower; k++) {
        let value = k + derivative > degree ? 0 : coefficients[(piece * 3 + axis) * (degree + 1) + k + derivative];
        for (let factor = k + 1; factor <= k + derivative; factor++) value *= factor;
        this.points[axis * (lower + 1) + k] = value;
      }
    }
    return this.load(this.points, 0, lower, times[piece + 1] - times[piece]);
  }

  /** A fast path: nearly every piece is a cubic, and planning loads millions of them. */
  private loadCubic(coefficients: Float64Array, offset: number, derivative: number, span: number): this {
    const { points } = this;
    this.degree = 3 - derivative;
    for (let from = offset, to = 0; from < offset + 12; from += 4) {
      const c0 = coefficients[from];
      const c1 = coefficients[from + 1];
      const c2 = coefficients[from + 2];
      const c3 = coefficients[from + 3];
      if (derivative === 0) {
        points[to++] = c0;
        points[to++] = c0 + (span * c1) / 3;
        points[to++] = c0 + (span * (2 * c1 + span * c2)) / 3;
        points[to++] = c0 + span * (c1 + span * (c2 + span * c3));
      } else if (derivative === 1) {
        points[to++] = c1;
        points[to++] = c1 + span * c2;
        points[to++] = c1 + span * (2 * c2 + 3 * span * c3);
      } else if (derivative === 2) {
        points[to++] = 2 * c2;
        points[to++] = 2 * c2 + 6 * span * c3;
      } else points[to++] = 6 * c3;
    }
    return this;
  }

  /**
   * De Casteljau subdivision: returns the first half and becomes the second. The first half is valid until the next
   * split.
   */
  splitOffFirstHalf(): Bezier {
    this.half ??= new Bezier();
    const { half, points, degree } = this;
    half.degree = degree;
    for (let base = 0; base < 3 * (degree + 1); base += degree + 1) {
      for (let round = 0; round <= degree; round++) {
        half.points[base + round] = points[base];
        for (let k = 0; k < degree - round; k++) points[base + k] = (points[base + k] + points[base + k + 1]) / 2;
      }
    }
    return half;
  }

  point(k: number): Vec3 {
    const size = this.degree + 1;
    return [this.points[k], this.points[size + k], this.points[2 * size + k]];
  }

  /** A lower bound on the curve's extent along the direction (x, y, z). */
  lowestAlong(x: number, y: number, z: number): number {
    const { points } = this;
    const size = this.degree + 1;
    let lowest = Infinity;
    for (let k = 0; k < size; k++) {
      lowest = Math.min(lowest, x * points[k] + y * points[size + k] + z * points[2 * size + k]);
    }
    return lowest;
  }

  highestAlong(x: number, y: number, z: number): number {
    return -this.lowestAlong(-x, -y, -z);
  }
}
