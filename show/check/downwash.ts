import type { Vec3 } from "../../shared/geometry/vector.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";

// With heights divided by the downwash factor, the tall space that a drone needs is a ball again.

export const flattenedPoint = ([x, y, z]: Vec3, downwash: number): Vec3 => [x, y, z / downwash];

export function flattened({ times, coefficients, degree, tail }: Trajectory, downwash: number): Trajectory {
  const isHeight = (i: number): boolean => Math.floor(i / (degree + 1)) % 3 === 2;
  return new Trajectory(
    times,
    coefficients.map((value, i) => (isHeight(i) ? value / downwash : value)),
    degree,
    tail,
  );
}
