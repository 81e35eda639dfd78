import { clamp, distance, distanceToSegment, dot, hypot, subtract, type Vec3 } from "../geometry/vector.ts";
import { straightMove } from "../motion/move.ts";
import { splice } from "../trajectory/editing.ts";
import { type Envelope, envelopeOf } from "../trajectory/envelope.ts";
import { Trajectory } from "../trajectory/trajectory.ts";
import { paceAlong } from "./pacing.ts";
import { SplineFit } from "./spline-fit.ts";
import { UniformSpline } from "./uniform-spline.ts";

const DEGREE = 3;
/** The share of the tolerance that the fit aims for. Its bounds are soft, so it ends a little outside them. */
const AIM = 0.7;
/** Seconds between knots. With much closer knots, the rounding in a show's file would cause spikes of jerk. */
const [SHORTEST_STEP, LONGEST_STEP] = [0.1, 0.6];
const MAX_SPANS = 1200;
const [PATH_WEIGHT, LIMIT_WEIGHT, JERK_WEIGHT] = [1.2, 3, 0.15];

/** The factor by which time must be stretched for these peaks to keep within the limits. */
export function stretchFor(peaks: Envelope, limits: Envelope): number {
  const share = (key: keyof Envelope): number => peaks[key] / limits[key];
  return Math.max(
    share("speed"),
    share("climb"),
    share("descent"),
    Math.sqrt(share("acceleration")),
    Math.cbrt(share("jerk")),
  );
}

/**
 * Fits a clamped cubic B-spline to a polyline, from rest to rest and from time 0. The result is quick, has little jerk,
 * keeps the limits at every instant, and stays within `tolerance` of each corner and segment.
 */
export function smoothLine(line: Vec3[], limits: Envelope, tolerance: number): Trajectory {
  const corners = line.filter((corner, i) => i === 0 || distance(corner, line[i - 1]) > 1e-6);
  if (corners.length === 1) return Trajectory.resting(corners[0], 0);
  const whole = new LineFit(corners, limits, tolerance).solve();
  if (whole) return whole;
  if (corners.length === 2) return straightMove(corners[0], corners[1], limits);
  // The fit failed, so split the line. A stop at a corner always makes both halves easier.
  const middle = corners.length >> 1;
  const [first, second] = [corners.slice(0, middle + 1), corners.slice(middle)].map((part) =>
    smoothLine(part, limits, tolerance),
  );
  return splice([first, second.delayed(first.end)]);
}

class LineFit {
  private readonly spline: UniformSpline;
  private readonly fit: SplineFit;
  /** The parameter at which the spline passes each corner. These move with the fit, which optimises the timing. */
  private readonly passes: number[];
  private penaltyScale = 1;

  constructor(
    private readonly corners: Vec3[],
    private readonly limits: Envelope,
    private readonly tolerance: number,
  ) {
    const { times, positionAt } = paceAlong(corners, limits, AIM * tolerance);
    const duration = times[times.length - 1];
    const turning = Math.max(Math.sqrt(tolerance / limits.acceleration), Math.cbrt(tolerance / limits.jerk));
    const inner = clamp(Math.ceil(duration / clamp(turning, SHORTEST_STEP, LONGEST_STEP)), 3, MAX_SPANS);
    const controls = Array.from({ length: inner + 2 * DEGREE - 1 }, (_, i) =>
      positionAt(((i - DEGREE + 1) * duration) / inner),
    );
    this.spline = new UniformSpline(DEGREE, controls, duration / inner);
    this.fit = new SplineFit(this.spline, [DEGREE, DEGREE]);
    this.passes = times
      .map((time) => 1 + (inner * time) / duration)
      .with(0, 0)
      .with(-1, this.spline.spans);
  }

  solve(): Trajectory | undefined {
    const { spline, fit, limits } = this;
    spline.step *= Math.sqrt(stretchFor(envelopeOf(spline.toTrajectory()), limits));
    // This weight makes the cost of time about one for each span, whatever the scale.
    const price = (0.4 * spline.spans) / spline.step;
    for (const [penaltyScale, rounds] of [
      [1, 10],
      [3, 6],
      [8, 10],
      [25, 20],
    ]) {
      this.penaltyScale = penaltyScale;
      fit.minimise(() => this.addResiduals(), price, rounds, 1e-3 * spline.spans);
      if (penaltyScale === 1 || this.deviation() > this.tolerance) continue;
      spline.step = Math.max(
        SHORTEST_STEP,
        Math.ceil(1000 * spline.step * stretchFor(envelopeOf(spline.toTrajectory()), limits)) / 1000,
      );
      return spline.toTrajectory();
    }
    return undefined;
  }

  private addResiduals(): void {
    const { spline, fit, corners, passes, limits, penaltyScale } = this;
    for (let i = 1; i < corners.length - 1; i++) {
      passes[i] = spline.nearest(corners[i], passes[i], passes[i - 1], Math.max(passes[i + 1], passes[i - 1]));
      spline.sample(passes[i], 1);
      this.keepNear(corners[i], corners[i]);
    }
    for (let parameter = 0, side = 0; parameter < spline.spans; parameter += 0.5) {
      while (side < corners.length - 2 && parameter > passes[side + 1]) side++;
      spline.sample(parameter);
      this.keepNear(corners[side], corners[side + 1]);
      fit.keepWithin(limits, LIMIT_WEIGHT * penaltyScale);
      if (parameter % 1 === 0) fit.pull(3, JERK_WEIGHT / limits.jerk);
    }
  }

  private keepNear(a: Vec3, b: Vec3): void {
    const { jet } = this.spline;
    const [side, from] = [subtract(b, a), subtract([jet[0], jet[1], jet[2]], a)];
    const share = clamp(dot(from, side) / (dot(side, side) || 1), 0, 1);
    const [x, y, z] = [from[0] - share * side[0], from[1] - share * side[1], from[2] - share * side[2]];
    const [away, weight] = [hypot(x, y, z), (PATH_WEIGHT * this.penaltyScale) / this.tolerance];
    if (away > AIM * this.tolerance)
      this.fit.along(
        0,
        weight * (away - AIM * this.tolerance),
        (weight * x) / away,
        (weight * y) / away,
        (weight * z) / away,
      );
  }

  private deviation(): number {
    const { spline, corners, passes } = this;
    const at = (parameter: number): Vec3 => {
      const jet = spline.sample(parameter, 1);
      return [jet[0], jet[1], jet[2]];
    };
    let most = corners.reduce((worst, corner, i) => Math.max(worst, distance(at(passes[i]), corner)), 0);
    for (let side = 0; side < corners.length - 1; side++)
      for (let parameter = passes[side]; parameter < passes[side + 1]; parameter += 0.125)
        most = Math.max(most, distanceToSegment(at(parameter), corners[side], corners[side + 1]));
    // Allow for the spline straying a little further between samples.
    return Number.isNaN(most) ? Infinity : 1.02 * most;
  }
}
