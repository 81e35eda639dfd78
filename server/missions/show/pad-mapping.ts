import RBush, { type BBox } from "rbush";
import { boundsOf } from "../../../shared/geometry/polygon.ts";
import { distance, type Vec3 } from "../../../shared/geometry/vector.ts";

/**
 * For each pad, the place in `points` of the vehicle that takes it, if one is within `reach`. The closest pair is
 * matched first: an optimal matching would shift a whole row for the sake of one misplaced drone.
 */
export function mapToPads(points: Vec3[], pads: Vec3[], reach: number): (number | undefined)[] {
  const index = new RBush<BBox & { pad: number }>().load(pads.map((point, pad) => ({ ...boundsOf([point]), pad })));
  const pairs = points
    .flatMap((point, vehicle) =>
      index.search(boundsOf([point], reach)).map(({ pad }) => ({ vehicle, pad, apart: distance(point, pads[pad]) })),
    )
    .filter(({ apart }) => apart <= reach)
    .sort((a, b) => a.apart - b.apart || a.vehicle - b.vehicle || a.pad - b.pad);
  const takers = new Array<number | undefined>(pads.length).fill(undefined);
  const placed = new Set<number>();
  for (const { vehicle, pad } of pairs) {
    if (takers[pad] !== undefined || placed.has(vehicle)) continue;
    takers[pad] = vehicle;
    placed.add(vehicle);
  }
  return takers;
}
