import { FULL_TURN } from "../../shared/geometry/angle.ts";
import { hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { between, gaussian, type Random } from "../../shared/runtime/random.ts";

export interface Wind {
  mean: Vec3;
  /** The most that a gust adds, in m/s. */
  gust: number;
  /** Metres over which gusts differ. Without it, they are the same everywhere. */
  scale?: number;
}

export type WindField = (time: number, position?: Vec3) => Vec3;

/** The periods, in seconds, of the sine waves that make up the gusts. None is a multiple of another. */
const PERIODS = [7.3, 13.1, 29.7];
/** How many waves make up turbulence, and the range of their periods. */
const EDDIES = 16;
const [QUICKEST, SLOWEST] = [2, 40];

/** The wind, which is never further than `gust` from its mean. */
export function windField(wind: Wind, random: Random): WindField {
  if (wind.gust === 0) return () => wind.mean;
  return wind.scale === undefined ? uniformGusts(wind, random) : turbulence(wind, wind.scale, random);
}

/** Gusts that are the same everywhere. */
function uniformGusts({ mean, gust }: Wind, random: Random): WindField {
  const waves = PERIODS.map((period) => ({
    period,
    phase: between(random, 0, FULL_TURN),
    yaw: between(random, 0, FULL_TURN),
  }));
  return (time) => {
    const wind: Vec3 = [...mean];
    for (const { period, phase, yaw } of waves) {
      const strength = (gust / waves.length) * Math.sin((FULL_TURN * time) / period + phase);
      wind[0] += strength * Math.cos(yaw);
      wind[1] += strength * Math.sin(yaw);
    }
    return wind;
  };
}

/** Eddies that the mean wind carries along. Their random wave numbers make the correlation at a distance d exp(−d²/scale²). */
function turbulence({ mean, gust }: Wind, scale: number, random: Random): WindField {
  const eddies = Array.from({ length: EDDIES }, () => {
    const [x, y, z] = [0, 1, 2].map(() => (Math.SQRT2 * gaussian(random)) / scale);
    const own = FULL_TURN / (QUICKEST * (SLOWEST / QUICKEST) ** random());
    const yaw = between(random, 0, FULL_TURN);
    return {
      x,
      y,
      z,
      rate: own - x * mean[0] - y * mean[1],
      phase: between(random, 0, FULL_TURN),
      east: Math.cos(yaw),
      north: Math.sin(yaw),
    };
  });
  return (time, [x, y, z] = [0, 0, 0]) => {
    let [east, north] = [0, 0];
    for (const eddy of eddies) {
      const strength =
        Math.sin(eddy.rate * time + eddy.x * x + eddy.y * y + eddy.z * z + eddy.phase) / Math.sqrt(EDDIES);
      east += strength * eddy.east;
      north += strength * eddy.north;
    }
    // tanh limits the strongest gusts smoothly, rather than clipping them.
    const size = hypot(east, north) || 1;
    const share = (gust * Math.tanh(size)) / size;
    return [mean[0] + share * east, mean[1] + share * north, mean[2]];
  };
}
