import { hypot } from "../geometry/vector.ts";
import { GROUND_LEVEL, type Trajectory } from "./trajectory.ts";

// Far above the rounding of Unix times, and far below any margin.
const POSITION_TOLERANCE = 2e-3;
const VELOCITY_TOLERANCE = 2e-2;

const before = new Float64Array(9);
const after = new Float64Array(9);

function samplesMeet(): boolean {
  const gap = (at: number): number =>
    hypot(before[at] - after[at], before[at + 1] - after[at + 1], before[at + 2] - after[at + 2]);
  return gap(0) <= POSITION_TOLERANCE && gap(3) <= VELOCITY_TOLERANCE;
}

/** Whether a vehicle could change from one trajectory to the other at `time`. */
export function meetAt(a: Trajectory, b: Trajectory, time: number): boolean {
  a.sample(time, before);
  b.sample(time, after);
  return samplesMeet();
}

/** Whether position and velocity run on from piece to piece, and into a tail that can be kept. */
export function isContinuous(trajectory: Trajectory): boolean {
  const { times, pieceCount, tail } = trajectory;
  for (let piece = 0; piece < pieceCount; piece++) {
    trajectory.samplePiece(piece, times[piece + 1] - times[piece], before);
    if (piece + 1 < pieceCount) trajectory.samplePiece(piece + 1, 0, after);
    else trajectory.sample(trajectory.end, after);
    if (!samplesMeet()) return false;
  }
  return tail.kind !== "open" && (tail.kind !== "ground" || after[2] < GROUND_LEVEL);
}
