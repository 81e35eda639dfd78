import { atHeight, planarDistance, type Vec3 } from "../../../shared/geometry/vector.ts";
import { boxAround } from "../design/dots.ts";
import type { DesignLimits } from "../design/schema.ts";
import { delayed, lengthOf, type Passage, straightPassage } from "./passage.ts";

/** Drones closer than this many times the limit take off in different waves, and end this far apart in height. */
const BERTH = 1.05;
/** Metres over the highest pad of the lowest layer. */
const LOWEST_LAYER = 5;

/** For each pad, the first wave with no other pad near it. */
function wavesOf(pads: Vec3[], reach: number): number[] {
  const order = [...pads.keys()].sort((a, b) => pads[a][1] - pads[b][1] || pads[a][0] - pads[b][0]);
  const waves = new Array<number>(pads.length);
  for (const [rank, pad] of order.entries()) {
    const taken = new Set<number>();
    for (let other = rank - 1; other >= 0 && pads[pad][1] - pads[order[other]][1] < reach; other--)
      if (planarDistance(pads[pad], pads[order[other]]) < reach) taken.add(waves[order[other]]);
    let wave = 0;
    while (taken.has(wave)) wave++;
    waves[pad] = wave;
  }
  return waves;
}

/** Each drone's way straight up from its pad. Earlier waves go higher, so none has to pass another. */
export function takeOff(
  pads: Vec3[],
  { minDistance, downwash, acceleration, jerk }: DesignLimits,
  speed: number,
): Passage[] {
  const gap = BERTH * minDistance * downwash;
  const waves = wavesOf(pads, BERTH * minDistance);
  const last = waves.reduce((most, wave) => Math.max(most, wave), 0);
  const { high, size } = boxAround(pads);
  const rise = (pad: Vec3, height: number): Passage =>
    straightPassage(pad, atHeight(pad, height), speed, acceleration, jerk);
  const interval = lengthOf(rise([0, 0, 0], gap + size[2]));
  return pads.map((pad, i) =>
    delayed(rise(pad, high[2] + Math.max(LOWEST_LAYER, gap) + (last - waves[i]) * gap), waves[i] * interval),
  );
}
