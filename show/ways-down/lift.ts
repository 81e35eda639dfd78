import { boundsOf } from "../../shared/geometry/polygon.ts";
import { planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Lift } from "../../shared/show/way-down.ts";
import type { FreeAir } from "./free-air.ts";
import type { Spots } from "./landing-spots.ts";
import { PointIndex } from "./plane-grid.ts";
import { ROUNDING } from "./setting.ts";

// Climbs are in whole centimetres here, so that their sums are exact.

/**
 * The layers that crossings get if their tracks, a layer's pitch wide, would cover the field once. They grow as the
 * square root of the cover, since climbing takes time too.
 */
const LAYERS_AT_FULL_COVER = 2;

/** A drone that is over another, and the centimetres by which the lower one may gain on it. */
interface Above {
  drone: number;
  slack: number;
}

/** The climb that gives each drone enough layers below it for its own crossing and those of all lower drones. */
function wantedClimbs(starts: Vec3[], spots: Spots, air: FreeAir): number[] {
  const { minX, minY, maxX, maxY } = boundsOf([...starts, ...spots.filter((spot) => spot !== undefined)], air.pitch);
  const coverPerMetre = air.pitch / ((maxX - minX) * (maxY - minY));
  let crossed = 0;
  return starts.map((start, drone) => {
    const spot = spots[drone];
    if (!spot) return 0;
    crossed += planarDistance(start, spot);
    const layers = Math.ceil(LAYERS_AT_FULL_COVER * Math.sqrt(crossed * coverPerMetre));
    return Math.max(0, Math.ceil(100 * (air.heightOf(layers) - start[2])));
  });
}

/** For each drone, those that it could meet by gaining `most` on them. Undefined if two are too close already. */
function dronesAbove(starts: Vec3[], distance: number, most: number): Above[][] | undefined {
  const tooClose = distance - ROUNDING;
  const lower = new PointIndex(boundsOf(starts), tooClose, starts.length);
  const above = starts.map((): Above[] => []);
  for (const [drone, start] of starts.entries()) {
    const isTooClose = lower.someNear(start, (below, beside) => {
      const gap = start[2] - starts[below][2];
      const slack = Math.max(0, Math.floor(100 * (gap - Math.sqrt(distance * distance - beside))));
      if (slack < most) above[below].push({ drone, slack });
      return beside + gap * gap < tooClose * tooClose;
    });
    if (isTooClose) return undefined;
    lower.add(start);
  }
  return above;
}

/** How far each drone could climb, up to `most`, if no other drone of the show were flying. */
function headroomOf(starts: Vec3[], fixed: Vec3[], air: FreeAir, distance: number, most: number): number[] {
  const tooClose = distance - ROUNDING;
  const staying = new PointIndex(boundsOf(starts), tooClose, fixed.length);
  for (const point of fixed) staying.add(point);
  return starts.map((start) => {
    const z = start[2];
    const isClear = (top: number): boolean =>
      air.isUprightClear(start, z, top) &&
      !staying.someNear(
        start,
        (index, beside) => beside + Math.max(0, z - fixed[index][2], fixed[index][2] - top) ** 2 < tooClose * tooClose,
      );
    let room = Math.max(0, Math.min(most, Math.floor(100 * (air.highest - z))));
    while (room > 0 && !isClear(z + room / 100)) room = Math.floor(0.8 * room);
    return room;
  });
}

/**
 * Each drone's climb before its way down, so that those that must cross have layers below them. A drone
 * pushes up those above it, as far as they have room. `starts` are in order of height. Returns undefined if two of them
 * are too close already.
 *
 * Drones that push or are pushed share one progress curve, so the height between two changes linearly along it. A
 * pair that is far enough apart at both ends, with the same drone on top, is therefore far enough apart throughout.
 */
export function planLift(
  starts: Vec3[],
  spots: Spots,
  fixed: Vec3[],
  air: FreeAir,
  distance: number,
): Lift[] | undefined {
  const climbs = wantedClimbs(starts, spots, air);
  const most = climbs.reduce((a, b) => Math.max(a, b), 0);
  if (most === 0) return climbs.map(() => [0, 0]);
  const above = dronesAbove(starts, distance, most);
  if (!above) return undefined;

  const room = headroomOf(starts, fixed, air, distance, most);
  for (let lower = starts.length - 1; lower >= 0; lower--)
    for (const { drone, slack } of above[lower]) room[lower] = Math.min(room[lower], room[drone] + slack);
  const sharesPace = new Uint8Array(starts.length);
  for (let lower = 0; lower < starts.length; lower++) {
    climbs[lower] = Math.min(climbs[lower], room[lower]);
    for (const { drone, slack } of above[lower]) {
      if (climbs[lower] <= slack) continue;
      climbs[drone] = Math.max(climbs[drone], climbs[lower] - slack);
      sharesPace[lower] = sharesPace[drone] = 1;
    }
  }
  const longest = climbs.reduce((far, climb, drone) => (sharesPace[drone] ? Math.max(far, climb) : far), 0);
  return climbs.map((climb, drone) => [climb / 100, (sharesPace[drone] ? longest : climb) / 100]);
}
