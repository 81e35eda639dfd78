import type { Vec3 } from "./vector.ts";

/** w, x, y and z. It turns a body's forward, left and up into the world's east, north and up. */
export type Quaternion = [number, number, number, number];

export function multiply([aw, ax, ay, az]: Quaternion, [bw, bx, by, bz]: Quaternion): Quaternion {
  return [
    aw * bw - ax * bx - ay * by - az * bz,
    aw * bx + ax * bw + ay * bz - az * by,
    aw * by - ax * bz + ay * bw + az * bx,
    aw * bz + ax * by - ay * bx + az * bw,
  ];
}

export const inverse = ([w, x, y, z]: Quaternion): Quaternion => [w, -x, -y, -z];

export function normalised(quaternion: number[]): Quaternion {
  const [w, x, y, z] = quaternion;
  const length = Math.sqrt(w * w + x * x + y * y + z * z);
  return [w / length, x / length, y / length, z / length];
}

export function turned(quaternion: Quaternion, vector: Vec3): Vec3 {
  const [, x, y, z] = multiply(multiply(quaternion, [0, ...vector]), inverse(quaternion));
  return [x, y, z];
}

/** A turn about the vector, by its length in radians. */
export function fromRotation([x, y, z]: Vec3): Quaternion {
  const angle = Math.sqrt(x * x + y * y + z * z);
  const scale = angle < 1e-9 ? 0.5 : Math.sin(angle / 2) / angle;
  return [Math.cos(angle / 2), scale * x, scale * y, scale * z];
}

export function toRotation([w, x, y, z]: Quaternion): Vec3 {
  const sine = Math.sqrt(x * x + y * y + z * z);
  const scale = (w < 0 ? -1 : 1) * (sine < 1e-9 ? 2 : (2 * Math.atan2(sine, Math.abs(w))) / sine);
  return [scale * x, scale * y, scale * z];
}

/** Roll, pitch and yaw, each right-handed about its axis. So a positive pitch puts the nose down. */
export const fromEuler = ([roll, pitch, yaw]: Vec3): Quaternion =>
  multiply(multiply(fromRotation([0, 0, yaw]), fromRotation([0, pitch, 0])), fromRotation([roll, 0, 0]));

export function toEuler([w, x, y, z]: Quaternion): Vec3 {
  return [
    Math.atan2(2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    Math.asin(Math.max(-1, Math.min(1, 2 * (w * y - x * z)))),
    Math.atan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z)),
  ];
}
