import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, type Planar, type Vec3 } from "../../shared/geometry/vector.ts";
import { descentFrom } from "../../shared/motion/descent.ts";
import { straightMove } from "../../shared/motion/move.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { MultirotorType } from "../../shared/vehicle/vehicle-type.ts";

/** Seconds by which a landing may be delayed, to let traffic pass underneath. */
const DELAYS = [0, 8];

/**
 * Candidate landings from the hover that ends `flight`: at `home` first, and then the simplest. None begins before
 * `earliest`.
 */
export function* landingsAfter(
  flight: Trajectory,
  { limits }: MultirotorType,
  earliest: number,
  sidesteps: number[],
  home?: Vec3,
  touchdown?: number,
): Generator<Trajectory> {
  const hover = flight.endPosition;
  const downAt = (spot: Planar): Trajectory => {
    const aside = straightMove(hover, atHeight(spot, hover[2]), limits);
    const down = descentFrom(aside.endPosition, limits, touchdown);
    return splice([aside, down.delayed(aside.end)]);
  };
  for (const delay of home ? DELAYS : []) yield downAt(home as Vec3).delayed(earliest + delay);
  // Copied, because a move is a view of a shared slab, all of which would stay in memory.
  const straightDown = splice([descentFrom(hover, limits, touchdown)]);
  for (const delay of DELAYS) yield straightDown.delayed(earliest + delay);
  for (const spot of sidesteps.flatMap((metres) => ring(hover, metres, 6))) yield downAt(spot).delayed(earliest);
}
