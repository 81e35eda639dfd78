import { distance } from "../geometry/vector.ts";
import { TrajectoryBuilder } from "./builder.ts";
import { MAX_DEGREE, type Trajectory } from "./trajectory.ts";

/**
 * A jump in velocity under this many m/s, or in position under this many metres, is rounding error and not a corner.
 */
const LEAST_KINK = 5e-3;
const LEAST_GAP = 5e-4;
/** The most seconds by which a corner is begun early, and ended late. */
const WIDEST = 0.5;

const state = new Float64Array(9);
const coefficients = new Float64Array(3 * (MAX_DEGREE + 1));

/** The same flight with a cubic across each joint at which its velocity jumps, as between the samples of a CSV. */
export function roundCorners(source: Trajectory): Trajectory {
  const { times, pieceCount } = source;
  const pieces = Array.from({ length: pieceCount }, (_, piece) => piece).filter((i) => times[i + 1] - times[i] > 1e-6);
  const stateOn = (piece: number, time: number): ReturnType<Trajectory["stateAt"]> => {
    source.samplePiece(piece, time - times[piece], state);
    const [x, y, z, vx, vy, vz] = state;
    return { position: [x, y, z], velocity: [vx, vy, vz], acceleration: [0, 0, 0] };
  };
  const degree = Math.max(3, source.degree);
  const builder = new TrajectoryBuilder(source.start, degree);
  for (const [rank, piece] of pieces.entries()) {
    const [joint, next] = [times[piece + 1], pieces[rank + 1] ?? piece];
    const [before, after] = [stateOn(piece, joint), stateOn(next, joint)];
    const isCorner =
      distance(before.velocity, after.velocity) > LEAST_KINK || distance(before.position, after.position) > LEAST_GAP;
    const reach = isCorner ? Math.min(WIDEST, (joint - times[piece]) / 2, (times[next + 1] - joint) / 2) : 0;
    if (joint - reach > builder.time + 1e-9) {
      source.addPieceTo(coefficients.fill(0), degree, piece, builder.time, 1);
      builder.piece(joint - reach, coefficients);
    }
    if (isCorner) builder.hermite(joint + reach, stateOn(piece, builder.time), stateOn(next, joint + reach));
  }
  return pieces.length > 0 ? builder.build(source.tail) : source;
}
