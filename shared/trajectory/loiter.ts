import { hypot, planarDistance, type Vec3 } from "../geometry/vector.ts";

/** A level circle, flown for ever at a steady rate from the end of a trajectory. */
export interface Loiter {
  kind: "loiter";
  center: Vec3;
  radius: number;
  /** Radians a second, positive anticlockwise. */
  rate: number;
  /** Where on the circle the trajectory ends: radians anticlockwise from the east. */
  phase: number;
}

/** The circle that a vehicle enters by turning at once. A positive `radius` turns left. */
export function loiterFrom(position: Vec3, yaw: number, speed: number, radius: number): Loiter {
  return {
    kind: "loiter",
    center: [position[0] - radius * Math.sin(yaw), position[1] + radius * Math.cos(yaw), position[2]],
    radius: Math.abs(radius),
    rate: speed / radius,
    phase: yaw - (Math.sign(radius) * Math.PI) / 2,
  };
}

/** The same motion, counted from `elapsed` seconds later. */
export function loiterAfter(loiter: Loiter, elapsed: number): Loiter {
  return { ...loiter, phase: loiter.phase + loiter.rate * elapsed };
}

/** Writes position, velocity and acceleration to `out`. */
export function sampleLoiter({ center, radius, rate, phase }: Loiter, elapsed: number, out: Float64Array): void {
  const x = radius * Math.cos(phase + rate * elapsed);
  const y = radius * Math.sin(phase + rate * elapsed);
  out[0] = center[0] + x;
  out[1] = center[1] + y;
  out[2] = center[2];
  out[3] = -rate * y;
  out[4] = rate * x;
  out[6] = -rate * rate * x;
  out[7] = -rate * rate * y;
  out[5] = out[8] = 0;
}

/** The closest that two loiters, counted from the same moment, can ever come. A hover is a loiter of radius 0. */
export function leastLoiterDistance(a: Loiter, b: Loiter): number {
  const centers = planarDistance(a.center, b.center);
  const height = a.center[2] - b.center[2];
  if (a.rate === b.rate) {
    // Loiters of equal rate keep their relative phase, so they can stay apart even where their circles overlap.
    const x = a.radius * Math.cos(a.phase) - b.radius * Math.cos(b.phase);
    const y = a.radius * Math.sin(a.phase) - b.radius * Math.sin(b.phase);
    return hypot(centers - hypot(x, y), height);
  }
  return hypot(Math.max(0, centers - a.radius - b.radius, Math.abs(a.radius - b.radius) - centers), height);
}
