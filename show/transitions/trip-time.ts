import { planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";

/** How far a drone can get from rest to rest, in metres. */
export interface Reach {
  level: number;
  up: number;
  down: number;
}

/** Seconds from rest to this speed. */
const rampTime = (speed: number, { acceleration, jerk }: Envelope): number =>
  speed * jerk >= acceleration ** 2 ? speed / acceleration + acceleration / jerk : 2 * Math.sqrt(speed / jerk);

/** The least seconds for a move along one line, from rest to rest. */
export function moveTime(length: number, speed: number, limits: Envelope): number {
  const ramp = rampTime(speed, limits);
  if (length >= speed * ramp) return length / speed + ramp;
  const { acceleration, jerk } = limits;
  const rise = acceleration / jerk;
  return length >= 2 * acceleration * rise ** 2
    ? rise + Math.sqrt(rise ** 2 + (4 * length) / acceleration)
    : 4 * Math.cbrt(length / (2 * jerk));
}

function moveLength(seconds: number, speed: number, limits: Envelope): number {
  const ramp = rampTime(speed, limits);
  if (seconds >= 2 * ramp) return speed * (seconds - ramp);
  const { acceleration, jerk } = limits;
  const rise = acceleration / jerk;
  return seconds >= 4 * rise ? ((acceleration * seconds) / 2) * (seconds / 2 - rise) : 2 * jerk * (seconds / 4) ** 3;
}

/** The least seconds for one drone alone. Its level and vertical motions have separate limits. */
export const tripTime = (from: Vec3, to: Vec3, limits: Envelope): number =>
  Math.max(
    moveTime(planarDistance(from, to), limits.speed, limits),
    moveTime(Math.abs(to[2] - from[2]), to[2] > from[2] ? limits.climb : limits.descent, limits),
  );

export const longestTrip = (from: Vec3[], to: Vec3[], limits: Envelope): number =>
  from.reduce((most, start, i) => Math.max(most, tripTime(start, to[i], limits)), 0);

export const reachIn = (seconds: number, limits: Envelope): Reach => ({
  level: moveLength(seconds, limits.speed, limits),
  up: moveLength(seconds, limits.climb, limits),
  down: moveLength(seconds, limits.descent, limits),
});

export const isWithin = ({ level, up, down }: Reach, x: number, y: number, z: number): boolean =>
  z <= up && -z <= down && x * x + y * y <= level * level;
