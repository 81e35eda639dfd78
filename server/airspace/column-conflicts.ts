import { planarDistance } from "../../shared/geometry/vector.ts";
import type { Column } from "../../shared/trajectory/columns.ts";
import { remainder, slice } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { firstTrespass } from "../world/trespass.ts";
import { World } from "../world/world.ts";
import { boxesOf } from "./space-time-boxes.ts";

/** Proves that a trajectory keeps `distance` from a column while that is held, or gives the time from which it may not. */
export function firstEntry(trajectory: Trajectory, column: Column, distance: number): number | undefined {
  const { center, top } = column;
  const [from, until] = [Math.max(column.from, trajectory.start), column.until];
  const [x, y] = center;
  const mayMeet = boxesOf(trajectory).some(
    (box) =>
      trajectory.start + box.from <= until &&
      trajectory.start + box.until >= from &&
      Math.max(box.minX - x, x - box.maxX, box.minY - y, y - box.maxY, box.minZ - top) < distance,
  );
  if (from > until || !mayMeet) return undefined;
  const pole = new World({ floor: -Infinity, obstacles: [{ type: "cylinder", center, radius: 0, height: top }] });
  const part = until < Infinity ? slice(trajectory, from, until) : remainder(trajectory, from);
  return firstTrespass(pole, part, { clearance: distance, margin: 0 })?.time;
}

/** The same for two columns. */
export function firstOverlap(a: Column, b: Column, distance: number): number | undefined {
  const from = Math.max(a.from, b.from);
  return from <= Math.min(a.until, b.until) && !(planarDistance(a.center, b.center) >= distance) ? from : undefined;
}
