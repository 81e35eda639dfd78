import { clamp, hypot } from "../../../shared/geometry/vector.ts";
import { Bezier } from "../../../shared/trajectory/bezier.ts";
import { MAX_DEGREE, type Trajectory } from "../../../shared/trajectory/trajectory.ts";

/** For each drone: its start, its travel and its bow, each as x, y and z; then how far it strays from that parabola. */
const STRIDE = 10;
const [TRAVEL, BOW, STRAY] = [3, 6, 9];
/** The cells that come after a cell, so that each pair of neighbouring cells is met once. */
const LATER_CELLS = Array.from({ length: 14 }, (_, i) => [
  Math.floor((i + 13) / 9) - 1,
  (Math.floor((i + 13) / 3) % 3) - 1,
  ((i + 13) % 3) - 1,
]);

const state = new Float64Array(9);
const residual = new Float64Array(3 * (MAX_DEGREE + 1));
const curve = new Bezier();

/** Every drone over a short time, as a parabola with a proved error. That bounds a pair's distance in a few steps. */
export class TimeSlice {
  private readonly arcs: Float64Array;
  private readonly cells: Int32Array;
  private readonly heads: Int32Array;
  private readonly next: Int32Array;
  /** The furthest that any drone gets from the middle of its travel. */
  private widest = 0;

  constructor(private readonly trajectories: Trajectory[]) {
    const { length } = trajectories;
    this.arcs = new Float64Array(STRIDE * length);
    this.cells = new Int32Array(3 * length);
    this.heads = new Int32Array(2 ** Math.ceil(Math.log2(4 * length)));
    this.next = new Int32Array(length);
  }

  /** The trajectories must have pieces over all of this time. */
  moveTo(from: number, until: number): void {
    const { arcs } = this;
    this.widest = 0;
    for (let drone = 0; drone < this.trajectories.length; drone++) {
      const trajectory = this.trajectories[drone];
      const base = STRIDE * drone;
      trajectory.sample(from, state);
      for (let axis = 0; axis < 3; axis++) arcs[base + axis] = state[axis];
      trajectory.sample(until, state);
      for (let axis = 0; axis < 3; axis++) arcs[base + TRAVEL + axis] = state[axis] - arcs[base + axis];
      trajectory.sample((from + until) / 2, state);
      for (let axis = 0; axis < 3; axis++)
        arcs[base + BOW + axis] = state[axis] - arcs[base + axis] - arcs[base + TRAVEL + axis] / 2;
      arcs[base + STRAY] = this.strayOf(trajectory, base, from, until);
      this.widest = Math.max(
        this.widest,
        this.lengthAt(base + TRAVEL) / 2 + this.lengthAt(base + BOW) + arcs[base + STRAY],
      );
    }
  }

  /** No more than the least distance between two drones, and seldom more than millimetres less. */
  bound(first: number, second: number): number {
    const { arcs } = this;
    const a = STRIDE * first;
    const b = STRIDE * second;
    const x = arcs[a] - arcs[b];
    const y = arcs[a + 1] - arcs[b + 1];
    const z = arcs[a + 2] - arcs[b + 2];
    const dx = arcs[a + TRAVEL] - arcs[b + TRAVEL];
    const dy = arcs[a + TRAVEL + 1] - arcs[b + TRAVEL + 1];
    const dz = arcs[a + TRAVEL + 2] - arcs[b + TRAVEL + 2];
    const share = clamp(-(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz || 1), 0, 1);
    const bow = hypot(
      arcs[a + BOW] - arcs[b + BOW],
      arcs[a + BOW + 1] - arcs[b + BOW + 1],
      arcs[a + BOW + 2] - arcs[b + BOW + 2],
    );
    return hypot(x + share * dx, y + share * dy, z + share * dz) - bow - arcs[a + STRAY] - arcs[b + STRAY];
  }

  /** Visits, once each, at least the pairs that come within `reach`. */
  forEachNearPair(reach: number, visit: (first: number, second: number, bound: number) => void): void {
    const { arcs, cells, heads, next } = this;
    const size = Math.max(0.01, reach + 2 * this.widest);
    const bucketOf = (x: number, y: number, z: number): number =>
      (Math.imul(x, 73_856_093) + Math.imul(y, 19_349_663) + Math.imul(z, 83_492_791)) & (heads.length - 1);
    heads.fill(-1);
    for (let drone = 0; drone < next.length; drone++) {
      for (let axis = 0; axis < 3; axis++)
        cells[3 * drone + axis] = Math.floor(
          (arcs[STRIDE * drone + axis] + arcs[STRIDE * drone + TRAVEL + axis] / 2) / size,
        );
      const bucket = bucketOf(cells[3 * drone], cells[3 * drone + 1], cells[3 * drone + 2]);
      next[drone] = heads[bucket];
      heads[bucket] = drone;
    }
    for (let drone = 0; drone < next.length; drone++) {
      for (let step = 0; step < LATER_CELLS.length; step++) {
        const x = cells[3 * drone] + LATER_CELLS[step][0];
        const y = cells[3 * drone + 1] + LATER_CELLS[step][1];
        const z = cells[3 * drone + 2] + LATER_CELLS[step][2];
        for (let other = step === 0 ? next[drone] : heads[bucketOf(x, y, z)]; other >= 0; other = next[other]) {
          if (cells[3 * other] !== x || cells[3 * other + 1] !== y || cells[3 * other + 2] !== z) continue;
          const bound = this.bound(drone, other);
          if (!(bound >= reach)) visit(Math.min(drone, other), Math.max(drone, other), bound);
        }
      }
    }
  }

  private lengthAt(offset: number): number {
    return hypot(this.arcs[offset], this.arcs[offset + 1], this.arcs[offset + 2]);
  }

  private strayOf(trajectory: Trajectory, base: number, from: number, until: number): number {
    const { arcs } = this;
    const { times, pieceCount } = trajectory;
    const degree = Math.max(2, trajectory.degree);
    const span = until - from;
    let stray = 0;
    for (let piece = trajectory.pieceAt(from); piece < pieceCount && times[piece] <= until; piece++) {
      const start = Math.max(from, times[piece]);
      const share = (start - from) / span;
      residual.fill(0);
      trajectory.addPieceTo(residual, degree, piece, start, 1);
      for (let axis = 0; axis < 3; axis++) {
        const travel = arcs[base + TRAVEL + axis];
        const bow = 4 * arcs[base + BOW + axis];
        residual[axis * (degree + 1)] -= arcs[base + axis] + share * travel + share * (1 - share) * bow;
        residual[axis * (degree + 1) + 1] -= (travel + (1 - 2 * share) * bow) / span;
        residual[axis * (degree + 1) + 2] += bow / (span * span);
      }
      const { points } = curve.load(residual, 0, degree, Math.min(until, times[piece + 1]) - start);
      for (let k = 0; k <= degree; k++)
        stray = Math.max(stray, hypot(points[k], points[degree + 1 + k], points[2 * degree + 2 + k]));
    }
    return stray;
  }
}
