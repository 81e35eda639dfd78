import type { Vec3 } from "../../shared/geometry/vector.ts";
import { type Envelope, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import type { Multirotor } from "../airspace/vehicle.ts";
import type { Clearances, World } from "../world/world.ts";

/** Seconds between the control points of a moving target. */
export const KNOT_STEP = 0.5;

/** Each member's position as a function of the group's progress. A course has no timing. */
export interface Course {
  /** In metres. */
  length: number;
  positionOf(member: number, progress: number): Vec3;
}

export const weakestLimits = (vehicles: Multirotor[]): Envelope =>
  mapEnvelope((key) => vehicles.reduce((least, { type }) => Math.min(least, type.limits[key]), Infinity));

/** Smootherstep: from 0 to 1, starting and ending with no speed and no acceleration. */
export function ease(share: number): number {
  const t = Math.min(1, Math.max(0, share));
  return t * t * t * (10 + t * (6 * t - 15));
}

/**
 * Whether any of the first `members`, after progress `from`, would hit an obstacle that is in `world` but not in
 * `before`.
 */
export function hitsNewObstacle(
  course: Course,
  members: number,
  from: number,
  { clearance }: Clearances,
  before: World,
  world: World,
): boolean {
  for (let progress = from; progress < course.length - 3; progress += 2) {
    for (let member = 0; member < members; member++) {
      const [a, b] = [progress, progress + 2].map((along) => course.positionOf(member, along));
      if (world.obstacleAlong(a, b, clearance) && !before.obstacleAlong(a, b, clearance)) return true;
    }
  }
  return false;
}
