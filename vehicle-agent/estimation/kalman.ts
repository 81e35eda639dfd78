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

  /** Takes the covariance through one step, whose Jacobian is `transition`, and adds `noise` along its diagonal. */
  spread(transition: number[][], noise: number[]): void {
    const half = transition.map((row) => this.covariance.map((column) => dot(row, column)));
    this.covariance = half.map((row, i) => transition.map((column, j) => dot(row, column) + (i === j ? noise[i] : 0)));
  }

  /** How many standard deviations a measurement is from what was expected of it. */
  surprise(slopes: number[], innovation: number, variance: number): number {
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

  /** `slopes` say how the measured quantity depends on the state, and `innovation` is what was measured less what was expected. */
  correct(slopes: number[], innovation: number, variance: number): void {
    const leaning = this.covariance.map((row) => dot(row, slopes));
    const total = dot(slopes, leaning) + variance;
    this.state = this.state.map((value, i) => value + (leaning[i] * innovation) / total);
    this.covariance = this.covariance.map((row, i) => row.map((value, j) => value - (leaning[i] * leaning[j]) / total));
  }
}

function dot(a: number[], b: number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}
