import { toRadians } from "../../shared/geometry/angle.ts";
import { hypot } from "../../shared/geometry/vector.ts";
import type { FixedWingType } from "../../shared/vehicle/vehicle-type.ts";
import type { Wind } from "../world/wind.ts";

/**
 * What a planned route may ask of a fixed-wing, over the ground. The rest of its limits is reserved for the tracker.
 */
export interface WingEnvelope {
  slowest: number;
  fastest: number;
  /** Radians a second. */
  turnRate: number;
  /** The radius of every planned turn, so that any speed can fly any path. */
  turnRadius: number;
  tightestRadius: number;
}

const TURN_SHARE = 0.85;
const SPEED_RESERVE = 0.1;

/** Undefined if the wind leaves no ground speed that can be held on every heading. */
export function wingEnvelope({ limits }: FixedWingType, { mean, gust }: Wind): WingEnvelope | undefined {
  const wind = hypot(mean[0], mean[1]) + gust;
  const range = limits.speed - limits.minSpeed - 2 * wind;
  if (range <= 0) return undefined;
  const slowest = limits.minSpeed + wind + SPEED_RESERVE * range;
  const fastest = limits.speed - wind - SPEED_RESERVE * range;
  // Downwind, the nose must turn faster than the track does.
  const turnRate = (TURN_SHARE * toRadians(limits.turnRate) * (slowest - wind)) / slowest;
  return { slowest, fastest, turnRate, turnRadius: fastest / turnRate, tightestRadius: slowest / turnRate };
}
