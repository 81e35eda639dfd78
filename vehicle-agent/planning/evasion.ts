import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { planBrake, planMove } from "../../shared/motion/move.ts";
import { brokenLimit, type Envelope, envelopeOf } from "../../shared/trajectory/envelope.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import type { State, Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type Blocker, courseOf, type Surroundings } from "./surroundings.ts";

/** Metres from the stopping point at which to look for safety. */
const RADII = [1.5, 2.5, 4, 6];
const DIRECTIONS = 12;

interface EvasionRequest {
  state: State;
  start: number;
  limits: Envelope;
  /** Other vehicles' reservations, as far as they are known. */
  neighbours: Blocker[];
}

interface Evasion {
  trajectory: Trajectory;
  /** Whether it keeps the full clearance from everything. If not, it is only the least bad. */
  isClear: boolean;
}

/** The shortest move out of danger, ignoring the target. */
export function evade(
  surroundings: Surroundings,
  { state, start, limits, neighbours }: EvasionRequest,
): Evasion | undefined {
  const brake = planBrake(state, limits);
  const stop = brake.endPosition;
  surroundings.focus(stop, 30);
  const ends = RADII.flatMap((radius) => ring(stop, radius, DIRECTIONS).map((point): Vec3 => atHeight(point, stop[2])));
  let best: { trajectory: Trajectory; gap: number } | undefined;
  for (const end of [undefined, ...ends]) {
    const trajectory = (end ? planMove(state, end, limits) : brake).delayed(start);
    if (
      surroundings.inspect(trajectory, start, trajectory.end, 0).trouble ||
      brokenLimit(envelopeOf(trajectory), limits, 1e-3)
    )
      continue;
    // A neighbour that is already too close only forbids moves that get closer still.
    const crosses = ({ trajectory: other, distance: needed }: Blocker): boolean =>
      firstConflict(trajectory, other, Math.min(needed, distance(state.position, other.positionAt(start)) - 0.05)) !==
      undefined;
    if (neighbours.some(crosses)) continue;
    const hasRoom = surroundings.roomAt(trajectory.endPosition) > 0;
    if (hasRoom && surroundings.firstMoverConflict(trajectory, start, 1) === undefined)
      return { trajectory, isClear: true };
    const gap = leastGap(surroundings, trajectory);
    if (gap > (best?.gap ?? -Infinity)) best = { trajectory, gap };
  }
  return best && { trajectory: best.trajectory, isClear: false };
}

export function leastGap({ movers }: Surroundings, trajectory: Trajectory, from = trajectory.start): number {
  let gap = Infinity;
  for (const mover of movers) {
    const course = courseOf(mover, trajectory.positionAt(from)[2]);
    for (let time = from; time < course.end; time += 0.05)
      gap = Math.min(gap, distance(trajectory.positionAt(time), course.positionAt(time)) - mover.radius);
  }
  return gap;
}
