import { clamp } from "../../shared/geometry/vector.ts";

/** A weighted sum of the four Bézier points of one span, such as a position or a speed. */
export interface Functional {
  span: number;
  weights: number[];
}

/** A value that the limits bound, and which derivative it is. */
export interface Derivative extends Functional {
  order: number;
}

/** Bézier points that bound the velocity, and the acceleration and the jerk themselves, on a span of one second. */
const DERIVATIVES = [
  { order: 1, weights: [-3, 3, 0, 0] },
  { order: 1, weights: [0, -3, 3, 0] },
  { order: 2, weights: [6, -12, 6, 0] },
  { order: 3, weights: [-6, 18, -18, 6] },
];

/** By derivative: how large it usually is in a change of one metre over one second. */
const ROUGHNESS = [1, 2, 2, 6];

export function setBernstein(weights: number[], share: number): number[] {
  const rest = 1 - share;
  weights[0] = rest * rest * rest;
  weights[1] = 3 * rest * rest * share;
  weights[2] = 3 * rest * share * share;
  weights[3] = share * share * share;
  return weights;
}

/**
 * The cubic B-splines on one list of knots. A curve is given by `spans + 3` control points, and kept as its
 * `3 × spans + 1` Bézier points.
 */
export class Spline {
  readonly spans: number;
  readonly controls: number;
  readonly size: number;
  readonly derivatives: Derivative[];

  constructor(readonly knots: number[]) {
    this.spans = knots.length - 1;
    this.controls = this.spans + 3;
    this.size = 3 * this.spans + 1;
    this.derivatives = knots.slice(1).flatMap((end, span) =>
      DERIVATIVES.map(({ order, weights }) => ({
        span,
        order,
        weights: weights.map((weight) => weight / (end - knots[span]) ** order),
      })),
    );
  }

  get duration(): number {
    return this.knots[this.spans];
  }

  /** The three knots that a control point stands for. */
  knotsOf(control: number): number[] {
    return [control - 2, control - 1, control].map((knot) => this.knotAt(knot));
  }

  /** Writes the Bézier points of one coordinate, `stride` apart from the index `at`. */
  toBezier(controls: ArrayLike<number>, points: Float64Array, at = 0, stride = 1): Float64Array {
    const { knots, spans } = this;
    points[at] = controls[0];
    for (let span = 0; span < spans; span++) {
      const before = this.knotAt(span - 1);
      const slope = (controls[span + 2] - controls[span + 1]) / (this.knotAt(span + 2) - before);
      const start = at + 3 * span * stride;
      points[start + stride] = controls[span + 1] + slope * (knots[span] - before);
      points[start + 2 * stride] = controls[span + 1] + slope * (knots[span + 1] - before);
      if (span === 0) continue;
      const share = (knots[span] - before) / (knots[span + 1] - before);
      points[start] = points[start - stride] + share * (points[start + stride] - points[start - stride]);
    }
    points[at + 3 * spans * stride] = controls[spans + 2];
    return points;
  }

  private knotAt(knot: number): number {
    return this.knots[clamp(knot, 0, this.spans)];
  }
}

/**
 * How a curve gives way when it is pushed: by the smoothest change that leaves its fixed parts alone. It is the
 * covariance of a Gaussian process, so a push is that process's conditional mean.
 */
export class Compliance {
  private readonly matrix: Float64Array;
  private readonly size: number;

  /**
   * Control points before `firstFree` stay, as do the last three and the curve's points at the knots in `waypoints`. A
   * push is felt for about `width` seconds on each side.
   */
  constructor(spline: Spline, firstFree: number, waypoints: number[], width: number) {
    const { size, controls, knots } = spline;
    this.size = size;
    this.matrix = new Float64Array(size * size);
    const shape = new Float64Array(size);
    for (let control = firstFree; control < controls - 3; control++) {
      const [first, , last] = spline.knotsOf(control);
      spline.toBezier(
        Array.from({ length: controls }, (_, k) => (k === control ? 1 : 0)),
        shape,
      );
      this.addOuterProduct(shape, (2 * width) / (last - first));
    }
    for (const derivative of spline.derivatives) {
      const seconds = knots[derivative.span + 1] - knots[derivative.span];
      const usual = (ROUGHNESS[derivative.order] / width ** derivative.order) ** 2;
      this.condition(derivative, (usual * width) / seconds);
    }
    for (const span of waypoints) this.condition({ span, weights: [1, 0, 0, 0] }, 0);
  }

  /** Writes how each Bézier point moves under a unit push on the functional, and returns how far that itself moves. */
  respond({ span, weights }: Functional, response: Float64Array): number {
    const { matrix, size } = this;
    const row = 3 * span * size;
    const [a, b, c, d] = weights;
    for (let k = 0; k < size; k++)
      response[k] =
        a * matrix[row + k] +
        b * matrix[row + size + k] +
        c * matrix[row + 2 * size + k] +
        d * matrix[row + 3 * size + k];
    const at = 3 * span;
    return a * response[at] + b * response[at + 1] + c * response[at + 2] + d * response[at + 3];
  }

  private condition(functional: Functional, noise: number): void {
    const response = new Float64Array(this.size);
    const variance = this.respond(functional, response) + noise;
    if (variance > 0) this.addOuterProduct(response, -1 / variance);
  }

  private addOuterProduct(vector: Float64Array, weight: number): void {
    const { matrix, size } = this;
    for (let row = 0; row < size; row++)
      for (let column = 0; column < size; column++)
        matrix[row * size + column] += weight * vector[row] * vector[column];
  }
}
