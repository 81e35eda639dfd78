import { FULL_TURN, toRadians } from "../../shared/geometry/angle.ts";
import { add, rotate, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { boxAround } from "../artwork/dots.ts";
import type { MotionFile } from "../design/schema.ts";
import { type Segment, segmentThrough, toMilliseconds } from "../transitions/segment.ts";

/** Seconds over which a motion starts and stops. */
const EASING = 4;

/** What each drone of a formation flies while it holds. */
export function holding(points: Vec3[], seconds: number, motion: MotionFile = {}): Segment[] {
  const { turn = 0, drift = [0, 0, 0], pulse, wave } = motion;
  if (Object.keys(motion).length === 0 || seconds < 0.1)
    return points.map((point) => [
      [0, point, []],
      [seconds, point, []],
    ]);
  const { middle, size } = boxAround(points);
  // A wave perpendicular to a flat figure cannot bring two drones closer.
  const across: Vec3 = size[2] < size[1] ? [0, 0, 1] : [0, 1, 0];
  const easing = Math.min(EASING, seconds / 2);
  const eased = (time: number): number => {
    const share = Math.min(1, time / easing);
    return easing * share ** 3 * (1 - share / 2) + Math.max(0, time - easing);
  };
  /** Motion time, eased at the start and the end. */
  const clockAt = (time: number): number =>
    time < seconds / 2 ? eased(time) : seconds - easing - eased(seconds - time);
  const step = Math.min(
    1,
    easing / 3,
    (pulse?.period ?? Infinity) / 8,
    (wave?.period ?? Infinity) / 8,
    20 / Math.abs(turn),
  );
  const steps = Math.ceil(seconds / step);
  const times = Array.from({ length: steps + 1 }, (_, k) => toMilliseconds((seconds * k) / steps));
  return points.map((point) =>
    segmentThrough(times, (time) => {
      const clock = clockAt(time);
      const share = clock / (seconds - easing);
      const ripple = wave
        ? (wave.height / 2) *
          Math.sin(Math.PI * share) ** 2 *
          Math.sin(FULL_TURN * (point[0] / wave.length - clock / wave.period))
        : 0;
      const growth = pulse ? 1 + pulse.by * Math.sin((Math.PI * clock) / pulse.period) ** 2 : 1;
      const offset = scale(add(subtract(point, middle), scale(across, ripple)), growth);
      return add(add(middle, scale(drift, share)), rotate(offset, toRadians(turn) * clock));
    }),
  );
}
