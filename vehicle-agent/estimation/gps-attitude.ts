import { GRAVITY } from "../../shared/airframe.ts";
import { clamp, hypot, norm, rotate, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";

/**
 * The roll and pitch at which accelerometers read `force`, on an aircraft with this yaw and this level acceleration:
 * Kingston's equations 6.23 and 6.24, as angles. The vertical acceleration is whatever the size of `force` leaves over,
 * since an altimeter is far too rough to be differenced twice.
 */
export function tiltFrom(force: Vec3, yaw: number, [east, north]: Vec2): Vec2 {
  const up = Math.sqrt(Math.max((GRAVITY / 2) ** 2, norm(force) ** 2 - east ** 2 - north ** 2));
  const [ahead, left] = rotate([east, north, 0], -yaw);
  const pitch = Math.acos(clamp(force[0] / hypot(ahead, up), -1, 1)) - Math.atan2(up, ahead);
  const roll = Math.atan2(force[1], force[2]) - Math.atan2(left, ahead * Math.sin(pitch) + up * Math.cos(pitch));
  return [roll, pitch];
}
