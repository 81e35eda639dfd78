import { distance, hypot, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { lastAtOrBefore } from "../../shared/search/last-at-or-before.ts";
import { nearestMillisecond, type Segment, segmentOf } from "./segment.ts";
import { type Compliance, type Functional, type Spline, setBernstein } from "./spline.ts";

/** In m/s³. */
const SAME_JERK = 1e-11;

/** Every drone's curve through a transition. All are on one spline, so stretching its time keeps their distances. */
export class Curves {
  /** For each drone: x, y and z of each Bézier point. */
  readonly points: Float64Array;
  readonly stride: number;
  readonly count: number;
  /** For each drone, an upper bound on how far the pushes so far have moved any part of its curve. */
  readonly pushed: Float64Array;
  /** The last result of `evaluate`. */
  readonly value = new Float64Array(3);

  constructor(
    readonly spline: Spline,
    readonly compliances: Compliance[],
    controlsOf: (drone: number) => Vec3[],
  ) {
    this.count = compliances.length;
    this.stride = 3 * spline.size;
    this.points = new Float64Array(this.count * this.stride);
    this.pushed = new Float64Array(this.count);
    for (let drone = 0; drone < this.count; drone++) {
      const controls = controlsOf(drone);
      for (let axis = 0; axis < 3; axis++) {
        const values = controls.map((control) => control[axis]);
        spline.toBezier(values, this.points, drone * this.stride + axis, 3);
      }
    }
  }

  evaluate(drone: number, { span, weights }: Functional): Float64Array {
    const { points, value } = this;
    for (let axis = 0, at = drone * this.stride + 9 * span; axis < 3; axis++, at++)
      value[axis] =
        weights[0] * points[at] +
        weights[1] * points[at + 3] +
        weights[2] * points[at + 6] +
        weights[3] * points[at + 9];
    return value;
  }

  /** A drone's curve, flown `stretch` times as slowly. Spans that continue the same cubic are joined. */
  segmentOf(drone: number, stretch: number): Segment {
    const { knots, derivatives } = this.spline;
    const jerks = derivatives.filter(({ order }) => order === 3).map((jerk) => this.vectorOf(drone, jerk));
    const joints = knots.filter(
      (_, k) => k === 0 || k === jerks.length || distance(jerks[k - 1], jerks[k]) > SAME_JERK,
    );
    return segmentOf(
      joints.map((time) => nearestMillisecond(stretch * time)),
      (time) => {
        const span = lastAtOrBefore(jerks.length, (knot) => knots[knot], time / stretch);
        const seconds = knots[span + 1] - knots[span];
        const share = (time / stretch - knots[span]) / seconds;
        const rest = 1 - share;
        const slopes = [-rest * rest, rest * (rest - 2 * share), share * (2 * rest - share), share * share];
        return [
          this.vectorOf(drone, { span, weights: setBernstein([], share) }),
          scale(this.vectorOf(drone, { span, weights: slopes }), 3 / (seconds * stretch)),
        ];
      },
    );
  }

  private vectorOf(drone: number, functional: Functional): Vec3 {
    const value = this.evaluate(drone, functional);
    return [value[0], value[1], value[2]];
  }

  /** Moves each Bézier point by its share in `response` of (x, y, z). */
  push(drone: number, response: Float64Array, x: number, y: number, z: number): void {
    const { points } = this;
    let most = 0;
    for (let k = 0, at = drone * this.stride; k < response.length; k++, at += 3) {
      const share = response[k];
      points[at] += share * x;
      points[at + 1] += share * y;
      points[at + 2] += share * z;
      if (share * share > most) most = share * share;
    }
    this.pushed[drone] += Math.sqrt(most) * hypot(x, y, z);
  }
}
