import { add, hypot, scale, subtract } from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import { type Course, KNOT_STEP } from "./course.ts";

/** Metres between the places at which the top speed is worked out. */
const STRIDE = 1;
/** Shares of the limits for speeding up and slowing down, and for turning. The rest is for keeping station. */
const ALONG_SHARE = 0.35;
const TURN_SHARE = 0.45;
const MAX_EASINGS = 12;

/** A group's progress along a course at each knot of time, as fast as its slowest member can keep its slot. */
export class Pace {
  /** The share of the top speed to fly at, from the next knot to be computed. */
  throttle = 1;
  private readonly topSpeeds: number[];
  private readonly acceleration: number;
  private readonly progress = [0];
  private readonly speeds: number[];

  constructor(
    private readonly course: Course,
    members: number,
    limits: Envelope,
    cruise: number,
    startSpeed = 0,
  ) {
    this.speeds = [startSpeed];
    this.acceleration = Math.min(ALONG_SHARE * limits.acceleration, 0.3 * limits.jerk * KNOT_STEP);
    const count = Math.ceil(course.length / STRIDE) + 1;
    this.topSpeeds = Array.from({ length: count }, (_, k) =>
      Math.min(cruise, topSpeedAt(course, members, limits, k * STRIDE)),
    );
    for (let round = 0; round <= MAX_EASINGS; round++) {
      for (let k = count - 2; k >= 0; k--)
        this.topSpeeds[k] = Math.min(
          this.topSpeeds[k],
          Math.sqrt(this.topSpeeds[k + 1] ** 2 + 1.6 * this.acceleration * STRIDE),
        );
      this.progress.length = this.speeds.length = 1;
      if (round === MAX_EASINGS || !this.slowForJerk(members, limits.jerk)) break;
    }
  }

  progressAt(knot: number): number {
    while (this.progress.length <= knot && !this.isOver) this.advance();
    return this.progress[Math.max(0, Math.min(knot, this.progress.length - 1))];
  }

  speedAt(knot: number): number {
    this.progressAt(knot);
    return this.speeds[Math.max(0, knot)] ?? 0;
  }

  /** The knot at which the course ends, if that is no later than `knot`. */
  endsBy(knot: number): number | undefined {
    this.progressAt(knot);
    return this.isOver && this.progress.length - 1 <= knot ? this.progress.length - 1 : undefined;
  }

  /** Changes the throttle for everything after `knot`. */
  rethrottle(knot: number, throttle: number): void {
    this.progressAt(knot);
    this.progress.length = this.speeds.length = Math.min(this.progress.length, Math.max(0, knot) + 1);
    this.throttle = throttle;
  }

  private get isOver(): boolean {
    return this.progress[this.progress.length - 1] >= this.course.length;
  }

  /** The top speeds only estimate jerk. This slows the group where a member's spline really exceeds the jerk limit. */
  private slowForJerk(members: number, jerk: number): boolean {
    this.progressAt(Infinity);
    const { progress, course, topSpeeds, speeds } = this;
    const overLimit = new Set<number>();
    for (let member = 0; member < members; member++) {
      const points = progress.map((along) => course.positionOf(member, along));
      for (let knot = 3; knot < points.length; knot++) {
        const [x, y, z] = add(
          subtract(points[knot], points[knot - 3]),
          scale(subtract(points[knot - 2], points[knot - 1]), 3),
        );
        if (Math.max(hypot(x, y), Math.abs(z)) > 0.95 * jerk * KNOT_STEP ** 3) overLimit.add(knot);
      }
    }
    for (const knot of overLimit) {
      const eased = Math.max(0.02, 0.85 * Math.max(...speeds.slice(knot - 2, knot + 1)));
      const last = Math.min(topSpeeds.length - 1, Math.ceil(progress[knot] / STRIDE) + 1);
      for (let k = Math.max(0, Math.floor(progress[knot - 3] / STRIDE) - 1); k <= last; k++)
        topSpeeds[k] = Math.min(topSpeeds[k], eased);
    }
    return overLimit.size > 0;
  }

  private advance(): void {
    const here = this.progress[this.progress.length - 1];
    const speed = this.speeds[this.speeds.length - 1];
    const gain = this.acceleration * KNOT_STEP;
    const left = this.course.length - here;
    const ahead = this.topSpeeds.slice(Math.floor(here / STRIDE), Math.ceil((here + speed * KNOT_STEP) / STRIDE) + 1);
    // The speed from which losing `gain` at each knot stops it in what is left.
    const stopping = Math.sqrt((gain / 2) ** 2 + 2 * this.acceleration * left) - gain / 2;
    const next = Math.min(speed + gain, stopping, Math.max(speed - 1.3 * gain, this.throttle * Math.min(...ahead)));
    const isLast = left <= Math.max(next, gain) * KNOT_STEP;
    this.speeds.push(isLast ? 0 : next);
    this.progress.push(isLast ? this.course.length : here + next * KNOT_STEP);
  }
}

function topSpeedAt(course: Course, members: number, limits: Envelope, progress: number): number {
  const middle = Math.max(Math.min(STRIDE, course.length / 2), Math.min(progress, course.length - STRIDE));
  let top = Infinity;
  for (let member = 0; member < members; member++) {
    const [a, b, c] = [-STRIDE, 0, STRIDE].map((step) =>
      course.positionOf(member, Math.max(0, Math.min(course.length, middle + step))),
    );
    const [x, y, z] = subtract(c, a).map((value) => value / (2 * STRIDE));
    const bend = course.length < 2 * STRIDE ? 0 : hypot(...add(subtract(a, b), subtract(c, b))) / STRIDE ** 2;
    const gain = hypot(x, y);
    // On a straight leg a member needs no speed in reserve, so the group may fly at the limit.
    const level = limits.speed / (gain > 1.001 ? gain / 0.95 : 1);
    const vertical = (0.85 * (z > 0 ? limits.climb : limits.descent)) / Math.abs(z);
    top = Math.min(
      top,
      level,
      vertical,
      Math.sqrt((TURN_SHARE * limits.acceleration) / bend),
      Math.cbrt((TURN_SHARE * limits.jerk * 2) / bend),
    );
  }
  return Math.max(top, 0.02);
}
