import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { boxAround } from "../artwork/dots.ts";
import type { StaggerFile } from "../design/schema.ts";

const DEFAULT_SHARE = 0.4;

/** Drones leave in the order of these keys. */
const ORDERS: Record<StaggerFile["from"], (point: Vec3, middle: Vec3) => number> = {
  west: ([x]) => x,
  east: ([x]) => -x,
  south: ([, y]) => y,
  north: ([, y]) => -y,
  bottom: ([, , z]) => z,
  top: ([, , z]) => -z,
  center: (point, middle) => distance(point, middle),
  edge: (point, middle) => -distance(point, middle),
};

/** The share of the transition for which each drone waits. The order is spread over `figure`, the drones that are seen. */
export function staggerDelays({ from, share = DEFAULT_SHARE }: StaggerFile, figure: Vec3[], drones: Vec3[]): number[] {
  const { middle } = boxAround(figure);
  const keys = figure.map((point) => ORDERS[from](point, middle));
  const first = keys.reduce((least, key) => Math.min(least, key));
  const range = keys.reduce((most, key) => Math.max(most, key)) - first;
  return drones.map((point) =>
    range < 1e-6 ? 0 : share * Math.min(1, Math.max(0, (ORDERS[from](point, middle) - first) / range)),
  );
}
