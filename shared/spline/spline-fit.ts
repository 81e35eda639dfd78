import { clamp, hypot } from "../geometry/vector.ts";
import type { Envelope } from "../trajectory/envelope.ts";
import { BandedMatrix } from "./banded-matrix.ts";
import { CHANNELS, type UniformSpline } from "./uniform-spline.ts";

/** Writes how far each bound is exceeded, given a spline's derivatives at one moment. */
export type Excesses = (jet: Float64Array, out: Float64Array) => void;

const MAX_EXCESSES = 16;
const DIFFERENCE_STEP = 1e-6;
/** Metres in one iteration. A longer step could take the spline past an obstacle that no residual would then see. */
const LONGEST_MOVE = 0.7;
const SHARES = [1, 0.4, 0.12];
/** The second difference of three control points. */
const BEND = [1, -2, 1];

/**
 * Levenberg-Marquardt optimisation of a spline's control points and time step. It minimises a sum of squared residuals
 * plus a cost on time. Each residual touches one span, so the system is banded except for the time step.
 */
export class SplineFit {
  private readonly normal: BandedMatrix;
  private readonly factor: BandedMatrix;
  private readonly gradient: Float64Array;
  /** The row of the normal matrix that belongs to the logarithm of the time step. */
  private readonly border: Float64Array;
  private readonly row: Float64Array;
  private readonly slopes: Float64Array;
  private readonly excesses = new Float64Array(MAX_EXCESSES);
  private readonly perturbed = new Float64Array(MAX_EXCESSES);
  private corner = 0;
  private timeGradient = 0;
  private cost = 0;
  private isLinearising = false;
  private damping = 0.01;

  /** `fixed` is how many control points at each end stay where they are. */
  constructor(
    readonly spline: UniformSpline,
    private readonly fixed: [head: number, tail: number],
  ) {
    const [size, width] = [spline.controls.length, (spline.degree + 1) * spline.channels];
    [this.normal, this.factor] = [new BandedMatrix(size, width), new BandedMatrix(size, width)];
    [this.gradient, this.border] = [new Float64Array(size), new Float64Array(size)];
    this.row = new Float64Array(width);
    this.slopes = new Float64Array(MAX_EXCESSES * spline.jet.length);
  }

  /** Adds a residual at the last sampled parameter. (x, y, z) is its gradient in derivative `order` of the position. */
  along(order: number, residual: number, x: number, y: number, z: number): void {
    this.cost += residual * residual;
    if (!this.isLinearising) return;
    const { slopes } = this;
    slopes.fill(0, 0, this.spline.jet.length);
    [slopes[CHANNELS * order], slopes[CHANNELS * order + 1], slopes[CHANNELS * order + 2]] = [x, y, z];
    this.accumulate(residual, 0, order, order + 1);
  }

  /** Penalises the size of one derivative of the position. */
  pull(order: number, weight: number): void {
    const { jet } = this.spline;
    this.along(order, weight * jet[CHANNELS * order], weight, 0, 0);
    this.along(order, weight * jet[CHANNELS * order + 1], 0, weight, 0);
    this.along(order, weight * jet[CHANNELS * order + 2], 0, 0, weight);
  }

  /** Penalises the share by which each limit is exceeded. */
  keepWithin(limits: Envelope, weight: number): void {
    this.cap(1, limits.speed, limits.climb, limits.descent, weight);
    this.cap(2, limits.acceleration, limits.acceleration, limits.acceleration, weight);
    this.cap(3, limits.jerk, limits.jerk, limits.jerk, weight);
  }

  /** Penalises each of `count` excesses that is above zero. Gradients are finite differences in the first `orders`. */
  keepUnder(count: number, measure: Excesses, weight: number, orders = this.spline.orders): void {
    const { excesses, perturbed, slopes } = this;
    const { jet } = this.spline;
    measure(jet, excesses);
    let penalty = 0;
    for (let i = 0; i < count; i++) if (!(excesses[i] <= 0)) penalty += (weight * excesses[i]) ** 2;
    this.cost += penalty;
    if (penalty === 0 || !this.isLinearising) return;
    for (let k = 0; k < CHANNELS * orders; k++) {
      const value = jet[k];
      jet[k] += DIFFERENCE_STEP;
      measure(jet, perturbed);
      jet[k] = value;
      for (let i = 0; i < count; i++)
        slopes[i * jet.length + k] = (weight * (perturbed[i] - excesses[i])) / DIFFERENCE_STEP;
    }
    for (let i = 0; i < count; i++)
      if (excesses[i] > 0) this.accumulate(weight * excesses[i], i * jet.length, 0, orders);
  }

  /**
   * `addResiduals` adds the residuals, and `price` is the cost per second of the time step. It stops early after three
   * rounds in a row that each gain `enough` or less.
   */
  minimise(addResiduals: (isNewRound: boolean) => void, price: number, rounds: number, enough: number): void {
    const { spline } = this;
    const before = new Float64Array(spline.controls.length);
    const costNow = (isLinearising: boolean): number => {
      this.isLinearising = isLinearising;
      this.cost = price * spline.step;
      addResiduals(isLinearising);
      return this.cost;
    };
    this.damping = 0.01;
    for (let round = 0, idle = 0; round < rounds && idle < 3; round++) {
      for (const numbers of [this.normal.entries, this.gradient, this.border]) numbers.fill(0);
      this.corner = this.timeGradient = (price * spline.step) / 2;
      const cost = costNow(true);
      const { step } = spline;
      const [move, stretch] = this.solve();
      before.set(spline.controls);
      const moveBy = (share: number): void => {
        for (let i = 0; i < move.length; i++) spline.controls[i] = before[i] + share * move[i];
        spline.step = step * Math.exp(share * stretch);
      };
      const taken = SHARES.findIndex((share) => {
        moveBy(share);
        return costNow(false) < cost;
      });
      if (taken < 0) moveBy(0);
      idle = taken === 0 && cost - this.cost <= enough ? idle + 1 : 0;
      this.damping = clamp(this.damping * [8, 0.5, 1.5, 3][taken + 1], 1e-6, 1e6);
    }
  }

  private cap(order: number, level: number, up: number, down: number, weight: number): void {
    const { jet } = this.spline;
    const [x, y, z] = [jet[CHANNELS * order], jet[CHANNELS * order + 1], jet[CHANNELS * order + 2]];
    const size = hypot(x, y);
    if (size > level)
      this.along(order, weight * (size / level - 1), (weight * x) / size / level, (weight * y) / size / level, 0);
    if (z > up) this.along(order, weight * (z / up - 1), 0, 0, weight / up);
    if (-z > down) this.along(order, weight * (-z / down - 1), 0, 0, -weight / down);
  }

  private accumulate(residual: number, at: number, fromOrder: number, toOrder: number): void {
    const { row, slopes, gradient, border } = this;
    const { weights, jet, degree, channels, first } = this.spline;
    const { entries, width } = this.normal;
    let stretching = 0;
    row.fill(0);
    for (let order = fromOrder; order < toOrder; order++)
      for (let channel = 0; channel < channels; channel++) {
        const slope = slopes[at + CHANNELS * order + channel];
        if (slope === 0) continue;
        stretching -= order * slope * jet[CHANNELS * order + channel];
        for (let k = 0; k <= degree; k++) row[k * channels + channel] += slope * weights[order * (degree + 1) + k];
      }
    this.corner += stretching * stretching;
    this.timeGradient += stretching * residual;
    for (let a = 0, i = first * channels; a < width; a++, i++) {
      const value = row[a];
      if (value === 0) continue;
      gradient[i] += value * residual;
      border[i] += value * stretching;
      for (let b = 0; b <= a; b++) entries[i * width + a - b] += value * row[b];
    }
  }

  /** A step is damped by how much it changes the acceleration, which keeps it smooth. */
  private solve(): [move: Float64Array, stretch: number] {
    const { factor, damping, gradient, border } = this;
    const { channels, step, spans } = this.spline;
    const { entries, width, size } = factor;
    entries.set(this.normal.entries);
    const stiffness = damping / step ** 4;
    for (let i = 0; i < size; i++) {
      entries[i * width] += damping * 0.1;
      for (let a = 0; a < 3 && i + 2 * channels < size; a++)
        for (let b = 0; b <= a; b++)
          entries[(i + a * channels) * width + (a - b) * channels] += stiffness * BEND[a] * BEND[b];
    }
    const [low, high] = [this.fixed[0] * channels, size - this.fixed[1] * channels];
    for (let i = 0; i < size; i++) {
      if (i >= low && i < high) continue;
      entries[i * width] += 1e30;
      gradient[i] = border[i] = 0;
    }
    factor.factorise();
    const [move, response] = [factor.solve(gradient.slice()), factor.solve(border.slice())];
    let [pull, resistance] = [this.timeGradient, this.corner + 10 * damping * spans];
    for (let i = 0; i < size; i++) {
      pull -= border[i] * move[i];
      resistance -= border[i] * response[i];
    }
    const stretch = clamp(-pull / resistance, -0.1, 0.3);
    let longest = 0;
    for (let i = 0; i < size; i++) {
      move[i] = -move[i] - stretch * response[i];
      longest = Math.max(longest, Math.abs(move[i]));
    }
    const share = Math.min(1, LONGEST_MOVE / longest);
    return [move.map((part) => share * part), share * stretch];
  }
}
