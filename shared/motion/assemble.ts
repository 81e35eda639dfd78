import type { Vec3 } from "../geometry/vector.ts";
import { OPEN, Trajectory } from "../trajectory/trajectory.ts";
import type { AxisProfile } from "./axis-profile.ts";

/** One axis of a move: a profile, and the direction in which it is flown. */
interface Component {
  direction: Vec3;
  profile: AxisProfile;
}

/**
 * A slab allocator, because allocating a buffer takes far longer than filling a small one. Each slice keeps the whole
 * slab alive, so use it only for short-lived data.
 */
class Slab {
  private numbers = new Float64Array(0);
  private used = 0;

  constructor(private readonly length: number) {}

  zeros(count: number): Float64Array {
    if (this.used + count > this.numbers.length) {
      this.numbers = new Float64Array(Math.max(this.length, count));
      this.used = 0;
    }
    this.used += count;
    return this.numbers.subarray(this.used - count, this.used);
  }
}

/** Most moves are tried and dropped, and the rest are copied into a longer trajectory. */
const slab = new Slab(4096);
/** The piece being built, in the coefficient layout of `Trajectory`. */
const cubic = new Float64Array(12);

/** The sum of the components, as a fragment. */
export function assemble(origin: Vec3, components: Component[]): Trajectory {
  const phases = components.map(() => 0);
  let last = 0;
  let maxPieces = 1;
  cubic.fill(0);
  for (let axis = 0; axis < 3; axis++) cubic[4 * axis] = origin[axis];
  for (const { direction, profile } of components) {
    last = Math.max(last, profile.duration);
    maxPieces += profile.phaseEnds.length;
    for (let axis = 0; axis < 3; axis++) {
      cubic[4 * axis] += direction[axis] * profile.start.position;
      cubic[4 * axis + 1] += direction[axis] * profile.start.velocity;
      cubic[4 * axis + 2] += (direction[axis] * profile.start.acceleration) / 2;
    }
  }
  const times = slab.zeros(maxPieces + 1);
  const coefficients = slab.zeros(12 * maxPieces);
  let count = 0;
  for (let time = 0, end = -1; end < last; time = end) {
    end = last;
    cubic[3] = cubic[7] = cubic[11] = 0;
    for (let k = 0; k < components.length; k++) {
      const { direction, profile } = components[k];
      const { phaseEnds, jerks } = profile;
      while (phases[k] < phaseEnds.length && phaseEnds[phases[k]] <= time) phases[k]++;
      if (phases[k] === phaseEnds.length) continue;
      end = Math.min(end, phaseEnds[phases[k]]);
      for (let axis = 0; axis < 3; axis++) cubic[4 * axis + 3] += (direction[axis] * jerks[phases[k]]) / 6;
    }
    const span = end - time;
    // Rounding leaves slivers between axes that switch together. They are not worth a piece.
    if (span > 1e-9 || end === last) {
      for (let i = 0; i < 12; i++) coefficients[12 * count + i] = cubic[i];
      times[++count] = end;
    }
    for (let at = 0; at < 12; at += 4) {
      cubic[at] += span * (cubic[at + 1] + span * (cubic[at + 2] + span * cubic[at + 3]));
      cubic[at + 1] += span * (2 * cubic[at + 2] + 3 * span * cubic[at + 3]);
      cubic[at + 2] += 3 * span * cubic[at + 3];
    }
  }
  return new Trajectory(times.subarray(0, count + 1), coefficients.subarray(0, 12 * count), 3, OPEN);
}
