/** A Kalman filter's state and covariance. Measurements go in one at a time, so no matrix is ever inverted. */
export class Kalman {
  constructor(
    public state: number[],
    public covariance: number[][],
  ) {}

  static diagonal(state: number[], variances: number[]): Kalman {
    return new Kalman(
      state,
      variances.map((variance, i) => variances.map((_, j) => (i === j ? variance : 0))),
    );
  }

  copy(): Kalman {
    return new Kalman(
      [...this.state],
      this.covariance.map((row) => [...row]),
    );
  }

  /**
   * Propagates the covariance through one step, whose Jacobian is `transition`, and adds `noise` along its diagonal.
   */
  propagate(transition: number[][], noise: number[]): void {
    const half = transition.map((row) => this.covariance.map((column) => dot(row, column)));
    this.covariance = half.map((row, i) => transition.map((column, j) => dot(row, column) + (i === j ? noise[i] : 0)));
  }

  /** The innovation, in standard deviations. */
  normalisedInnovation(slopes: number[], innovation: number, variance: number): number {
    return (
      Math.abs(innovation) /
      Math.sqrt(
        dot(
          slopes,
          this.covariance.map((row) => dot(row, slopes)),
        ) + variance,
      )
    );
  }

  /** `slopes` is the measurement's Jacobian, and `innovation` is the measured value less the expected one. */
  correct(slopes: number[], innovation: number, variance: number): void {
    const crossCovariance = this.covariance.map((row) => dot(row, slopes));
    const total = dot(slopes, crossCovariance) + variance;
    this.state = this.state.map((value, i) => value + (crossCovariance[i] * innovation) / total);
    this.covariance = this.covariance.map((row, i) =>
      row.map((value, j) => value - (crossCovariance[i] * crossCovariance[j]) / total),
    );
  }
}

function dot(a: number[], b: number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}
