import { distance, dot, hypot, lerp, scale, subtract, type Vec3 } from "../geometry/vector.ts";
import { lastAtOrBefore } from "../search/last-at-or-before.ts";
import type { Envelope } from "../trajectory/envelope.ts";

/** An initial timing for flying a polyline from rest to rest. */
interface Pacing {
  /** When it is at each corner. */
  times: number[];
  positionAt(time: number): Vec3;
}

/** Each segment is split into this many parts of constant acceleration. */
const PARTS = 8;

/**
 * Times a polyline as fast as the limits allow, slowing for each corner enough to round it within `slack` metres. No
 * two corners may be equal.
 */
export function paceAlong(corners: Vec3[], limits: Envelope, slack: number): Pacing {
  const { acceleration, jerk } = limits;
  const directions = corners.slice(1).map((to, i) => scale(subtract(to, corners[i]), 1 / distance(to, corners[i])));
  const points = [corners[0]];
  const speeds = [0];
  for (const [i, direction] of directions.entries()) {
    const [x, y, z] = direction;
    const top = Math.min(limits.speed / hypot(x, y), (z > 0 ? limits.climb : limits.descent) / Math.abs(z));
    const swerve =
      i + 1 < directions.length ? Math.sqrt(Math.max(0, 2 - 2 * dot(direction, directions[i + 1]))) : Infinity;
    const kick = Math.min(Math.sqrt(8 * acceleration * slack), Math.cbrt(36 * jerk * slack * slack));
    for (let part = 1; part <= PARTS; part++) {
      points.push(lerp(corners[i], corners[i + 1], part / PARTS));
      speeds.push(part < PARTS ? top : Math.min(top, kick / swerve));
    }
  }
  const lengths = points.map((point, i) => distance(point, points[Math.max(0, i - 1)]));
  const reachable = (from: number, length: number): number => Math.sqrt(from * from + 1.4 * acceleration * length);
  for (let i = 1; i < speeds.length; i++) speeds[i] = Math.min(speeds[i], reachable(speeds[i - 1], lengths[i]));
  for (let i = speeds.length - 2; i >= 0; i--)
    speeds[i] = Math.min(speeds[i], reachable(speeds[i + 1], lengths[i + 1]));
  const times = [0];
  for (let i = 1; i < speeds.length; i++) times.push(times[i - 1] + (2 * lengths[i]) / (speeds[i - 1] + speeds[i]));
  return {
    times: corners.map((_, i) => times[i * PARTS]),
    positionAt(time) {
      const i = Math.min(
        times.length - 2,
        lastAtOrBefore(times.length, (k) => times[k], Math.max(0, time)),
      );
      const share = Math.min(1, Math.max(0, time - times[i]) / (times[i + 1] - times[i]));
      const along = (share * (2 * speeds[i] + share * (speeds[i + 1] - speeds[i]))) / (speeds[i] + speeds[i + 1]);
      return lerp(points[i], points[i + 1], along);
    },
  };
}
