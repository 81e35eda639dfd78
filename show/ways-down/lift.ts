import { boundsOf } from "../../shared/geometry/polygon.ts";
import { type Planar, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { FreeAir } from "./free-air.ts";
import { PointIndex } from "./plane-grid.ts";
import { ROUNDING, upToCentimetres } from "./setting.ts";

/** The layers that crossings get for each time that their tracks, `distance` wide, would cover the field. */
const LAYERS_PER_COVER = 0.3;

/** The height that each drone needs in order to have enough layers below it, given the crossings of lower drones. */
function wantedHeights(starts: Vec3[], spots: (Planar | undefined)[], air: FreeAir, mostLayers: number): number[] {
  const { minX, minY, maxX, maxY } = boundsOf([...starts, ...spots.filter((spot) => spot !== undefined)], air.pitch);
  const layersPerMetre = (LAYERS_PER_COVER * air.pitch) / ((maxX - minX) * (maxY - minY));
  let crossed = 0;
  return starts.map((start, drone) => {
    const spot = spots[drone];
    if (!spot) return 0;
    crossed += planarDistance(start, spot);
    return Math.min(air.highest - 0.01, air.heightOf(Math.min(mostLayers, Math.ceil(crossed * layersPerMetre))));
  });
}

/**
 * How far each drone climbs before its way down, so that those that must cross have layers below them. `starts` are in
 * order of height. Returns undefined if anything is in the way.
 *
 * All climb on one progress curve, so the height between two drones changes linearly along it. A pair that is far
 * enough apart at both ends, with the same drone on top, is therefore far enough apart throughout.
 */
export function planLift(
  starts: Vec3[],
  spots: (Planar | undefined)[],
  fixed: Vec3[],
  { air, distance, mostLayers }: { air: FreeAir; distance: number; mostLayers: number },
): number[] | undefined {
  const wanted = wantedHeights(starts, spots, air, mostLayers);
  const lifts = starts.map(([, , z], drone) => (wanted[drone] > z ? upToCentimetres(wanted[drone] - z) : 0));
  if (lifts.every((lift) => lift === 0)) return lifts;

  const tooClose = distance - ROUNDING;
  const bounds = boundsOf(starts);
  const [lower, staying] = [starts, fixed].map(({ length }) => new PointIndex(bounds, tooClose, length));
  for (const point of fixed) staying.add(point);
  for (const [drone, start] of starts.entries()) {
    const z = start[2];
    const startsTooClose = lower.someNear(start, (below, beside) => {
      const gap = z - starts[below][2];
      const push = upToCentimetres(lifts[below] + Math.sqrt(distance * distance - beside) - gap);
      lifts[drone] = Math.max(lifts[drone], Math.min(lifts[below], push));
      return beside + gap * gap < tooClose * tooClose;
    });
    if (startsTooClose) return undefined;
    lower.add(start);
    if (lifts[drone] === 0) continue;
    const top = z + lifts[drone];
    const meets = (index: number, beside: number): boolean =>
      beside + Math.max(0, z - fixed[index][2], fixed[index][2] - top) ** 2 < tooClose * tooClose;
    if (top > air.highest || !air.isUprightClear(start, z, top) || staying.someNear(start, meets)) return undefined;
  }
  return lifts;
}
