import { yawBetween } from "../../shared/geometry/angle.ts";
import { add, distance, lerp, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";

/** A way to fly a route beside, above or below its line. */
export interface Detour {
  /** In lane widths. */
  right: number;
  up: number;
  /** Step out of line at the very ends, as a vehicle must when its neighbours box it in. */
  steep: boolean;
  /** Roughly the seconds that it costs. */
  penalty: number;
}

/** Keeping right costs less than keeping left, so that two vehicles that meet head on part without being told. */
const LANES = [0, 1, 2, -1, 4, -3, 8];
const LAYERS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 8, -8];

export const DETOURS: Detour[] = LAYERS.flatMap((up) => [
  ...LANES.map((right) => {
    const sideways = right >= 0 ? 0.3 * right : 0.4 - 0.4 * right;
    return { right, up, steep: false, penalty: sideways + 0.35 * Math.abs(up) + (up < 0 ? 0.05 : 0) };
  }),
  ...[0, 1, -1].map((right) => ({ right, up, steep: true, penalty: 3 + 1.5 * (Math.abs(up) + Math.abs(right)) })),
])
  .filter(({ right, up, steep }) => right !== 0 || up !== 0 || !steep)
  .sort((a, b) => a.penalty - b.penalty);

/** The waypoints of a route with its middle moved aside. The ends stay where they are. */
export function withDetour(points: Vec3[], { right, up, steep }: Detour, width: number, limits: Envelope): Vec3[] {
  if (right === 0 && up === 0) return points;
  const last = points.length - 1;
  const rampLength =
    (Math.abs(up) * width * limits.speed) / Math.min(limits.climb, limits.descent) + 3 * Math.abs(right) * width;
  const rampEnd = (end: Vec3, toward: Vec3): Vec3 =>
    lerp(end, toward, steep ? 0 : Math.min(0.35, rampLength / (distance(end, toward) || 1)));
  const middle = [rampEnd(points[0], points[1]), ...points.slice(1, last), rampEnd(points[last], points[last - 1])];
  const moved = middle.map((point, i) => {
    const yaw = yawBetween(points[Math.max(0, i - 1)], points[Math.min(last, i + 1)]);
    return add(point, rotate([0, -right * width, up * width], yaw));
  });
  return [points[0], ...moved, points[last]];
}
