import type { Wind } from "../../server/scenario/scenario.ts";
import { FULL_TURN } from "../../shared/geometry/angle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { between, type Random } from "../../shared/runtime/random.ts";

/** The periods, in seconds, of the swells that make up the gusts. None is a multiple of another. */
const PERIODS = [7.3, 13.1, 29.7];

/** The wind at a time: the same everywhere, and never further than `gust` from its mean. */
export function windField({ mean, gust }: Wind, random: Random): (time: number) => Vec3 {
  if (gust === 0) return () => mean;
  const swells = PERIODS.map((period) => ({
    period,
    phase: between(random, 0, FULL_TURN),
    yaw: between(random, 0, FULL_TURN),
  }));
  return (time) => {
    const wind: Vec3 = [...mean];
    for (const { period, phase, yaw } of swells) {
      const strength = (gust / swells.length) * Math.sin((FULL_TURN * time) / period + phase);
      wind[0] += strength * Math.cos(yaw);
      wind[1] += strength * Math.sin(yaw);
    }
    return wind;
  };
}
