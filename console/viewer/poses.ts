import type { Vec3 } from "../../shared/geometry/vector.ts";

/** The fleet at one moment, laid out as in a flat frame of telemetry. */
export interface Poses {
  positions: Float32Array;
  velocities: Float32Array;
  looks: Uint8Array;
}

/** Where the vehicles are, live or on record. */
export interface Motion {
  /** Moves on by so many real seconds, and returns the time to draw. */
  advance(seconds: number): number;
  /** Returns false, and writes nothing, if it knows nothing of that time. */
  sample(time: number, out: Poses): boolean;
  /** The corners of a box round the fleet at each moment, if they are known beforehand. */
  readonly boxes?: Vec3[][];
}

export const blankPoses = (count: number): Poses => ({
  positions: new Float32Array(3 * count),
  velocities: new Float32Array(3 * count),
  looks: new Uint8Array(4 * count),
});

export const vectorAt = (values: Float32Array, index: number): Vec3 => [
  values[3 * index],
  values[3 * index + 1],
  values[3 * index + 2],
];

/** Cubic Hermite interpolation: writes the state a `share` of the way between two moments `span` seconds apart. */
export function blendPoses(from: Poses, to: Poses, span: number, share: number, out: Poses): void {
  const rest = 1 - share;
  for (let i = 0; i < out.positions.length; i++) {
    const chord = to.positions[i] - from.positions[i];
    const bow = rest * (from.velocities[i] * span - chord) - share * (to.velocities[i] * span - chord);
    out.positions[i] = from.positions[i] + share * (chord + rest * bow);
    out.velocities[i] = rest * from.velocities[i] + share * to.velocities[i];
  }
  for (let i = 0; i < out.looks.length; i++)
    out.looks[i] = i % 4 === 3 ? from.looks[i] : Math.round(rest * from.looks[i] + share * to.looks[i]);
}

/** The lowest and the highest corner of a box round these points, which are x, y and z in turn. */
export function cornersOf(points: ArrayLike<number>, scale = 1): Vec3[] {
  const low: Vec3 = [Infinity, Infinity, Infinity];
  const high: Vec3 = [-Infinity, -Infinity, -Infinity];
  for (let i = 0; i < points.length; i++) {
    low[i % 3] = Math.min(low[i % 3], points[i] * scale);
    high[i % 3] = Math.max(high[i % 3], points[i] * scale);
  }
  return points.length > 0 ? [low, high] : [];
}
