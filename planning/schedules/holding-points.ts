import { yawBetween } from "../../shared/geometry/angle.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import { add, atHeight, distance, distanceToPath, lerp, rotate, type Vec3 } from "../../shared/geometry/vector.ts";

interface HoldingPointQuery {
  /** Where the vehicle is, and where it would like to wait. */
  from: Vec3;
  near: Vec3;
  /** Paths that other vehicles need. */
  keepOff: Vec3[][];
  width: number;
}

/** In lane widths. */
const RING_RADII = [1, 1.5, 2, 3, 4.5, 7, 10];
const SIDE_STEPS = [1, -1, 1.5, -1.5, 2.5, -2.5];
const MAX_STATIONS = 200;

/**
 * Candidate holding points out of others' way, nearest first. Those beside the others' paths find niches and corridor
 * ends.
 */
export function holdingPoints({ from, near, keepOff, width }: HoldingPointQuery): Vec3[] {
  const around = RING_RADII.flatMap((radius) => [
    ...[0, 1, -1].flatMap((up) => ring(near, radius * width, 8).map((point) => atHeight(point, near[2] + up * width))),
    ...[1, -1].map((up) => atHeight(near, near[2] + up * radius * width)),
  ]);
  const beside = keepOff.flatMap((path) =>
    path.slice(1).flatMap((end, i) => {
      const stations = Math.min(MAX_STATIONS, Math.ceil((2 * distance(path[i], end)) / width));
      return Array.from({ length: stations }, (_, k) => lerp(path[i], end, (k + 1) / stations)).flatMap((station) =>
        SIDE_STEPS.map((step) => add(station, rotate([0, step * width, 0], yawBetween(path[i], end)))),
      );
    }),
  );
  return [...around, ...beside]
    .filter((point) => keepOff.every((path) => distanceToPath(point, path) >= 0.95 * width))
    .map((point) => ({ point, cost: distance(point, near) + 0.5 * distance(point, from) }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ point }) => point);
}
