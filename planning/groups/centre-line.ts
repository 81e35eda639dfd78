import { wrapAngle, yawBetween } from "../../shared/geometry/angle.ts";
import { add, distance, lerp, pathLength, planarDistance, rotate, type Vec3 } from "../../shared/geometry/vector.ts";

/**
 * A moving average over `reach` neighbours to either side. Values are extended past the ends so that the ends stay put.
 */
function smoothed(values: number[], reach: number, ends: "keep-value" | "keep-level"): number[] {
  const last = values.length - 1;
  const half = Math.min(Math.round(reach), last);
  const at = (i: number): number => {
    const edge = i < 0 ? 0 : last;
    if (i >= 0 && i <= last) return values[i];
    return ends === "keep-level" ? values[edge] : 2 * values[edge] - values[2 * edge - i];
  };
  let sum = 0;
  for (let i = -half; i < half; i++) sum += at(i);
  return values.map((_, i) => {
    sum += at(i + half);
    const mean = sum / (2 * half + 1);
    sum -= at(i - half);
    return mean;
  });
}

/** A path with its corners rounded, and the way that a formation faces along it, at evenly spaced stations. */
export class CentreLine {
  readonly length: number;
  readonly step: number;
  readonly points: Vec3[];
  /** The direction of the first leg and of the last. */
  readonly startYaw: number;
  readonly endYaw: number;
  private readonly headings: number[];
  private facings: number[];

  /** Corners are rounded over `rounding` metres. `fallbackYaw` is for a path that only goes up or down. */
  constructor(path: Vec3[], spacing: number, rounding: number, fallbackYaw: number) {
    this.length = pathLength(path);
    const count = Math.max(1, Math.ceil(this.length / spacing));
    this.step = this.length / count || spacing;
    const stations: Vec3[] = [];
    for (let leg = 1, passed = 0; stations.length <= count; ) {
      const span = distance(path[leg - 1], path[leg]);
      const along = (stations.length * this.length) / count - passed;
      if (along <= span || leg === path.length - 1)
        stations.push(lerp(path[leg - 1], path[leg], span > 0 ? along / span : 0));
      else [passed, leg] = [passed + span, leg + 1];
    }
    const round = (axis: number): number[] =>
      [0, 1].reduce(
        (values) => smoothed(values, rounding / this.step / 4, "keep-value"),
        stations.map((point) => point[axis]),
      );
    const [xs, ys, zs] = [0, 1, 2].map(round);
    this.points = xs.map((x, i) => [x, ys[i], zs[i]]);

    const yaws = path
      .slice(1)
      .flatMap((end, i) => (planarDistance(path[i], end) > 1e-3 ? yawBetween(path[i], end) : []));
    let yaw = yaws[0] ?? fallbackYaw;
    this.startYaw = yaw;
    this.endYaw = yaws.at(-1) ?? fallbackYaw;
    this.headings = this.facings = this.points.map((_, i) => {
      const [from, to] = [this.points[Math.max(0, i - 1)], this.points[Math.min(count, i + 1)]];
      if (planarDistance(from, to) > 1e-3 * this.step) yaw += wrapAngle(yawBetween(from, to) - yaw);
      return yaw;
    });
  }

  /** Smooths the formation's heading until it turns at most `rate` radians a metre, over at most `longest` metres. */
  limitTurnRate(rate: number, longest: number): void {
    const steepest = (): number =>
      this.facings.reduce((most, yaw, i) => Math.max(most, Math.abs(yaw - (this.facings[i - 1] ?? yaw))), 0) /
      this.step;
    for (let width = 4 * this.step; steepest() > rate && width <= Math.min(longest, 8 * this.length); width *= 1.4) {
      this.facings = [0, 1].reduce((values) => smoothed(values, width / this.step / 4, "keep-level"), this.headings);
    }
  }

  /** Beyond its ends, the line runs straight on. */
  pointAt(progress: number): Vec3 {
    const { points, length } = this;
    if (progress < 0) return add(points[0], rotate([progress, 0, 0], this.startYaw));
    if (progress >= length) return add(points[points.length - 1], rotate([progress - length, 0, 0], this.endYaw));
    const station = Math.min(points.length - 2, Math.floor(progress / this.step));
    return lerp(points[station], points[station + 1], progress / this.step - station);
  }

  facingAt(progress: number): number {
    const { facings } = this;
    const place = Math.max(0, Math.min(facings.length - 1, progress / this.step));
    const station = Math.min(facings.length - 2, Math.floor(place));
    return facings[station] + (facings[station + 1] - facings[station]) * (place - station);
  }
}
