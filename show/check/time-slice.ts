import { clamp, hypot } from "../../shared/geometry/vector.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import { MAX_DEGREE, type Trajectory } from "../../shared/trajectory/trajectory.ts";

/**
 * For each drone: x, y and z of its start, its chord (travel) and its midpoint's offset (bow), then the parabola's
 * error.
 */
const STRIDE = 10;
const [TRAVEL, BOW, STRAY] = [3, 6, 9];
/** For each drone: when the piece that it was last on begins and ends, and that piece as a cubic. */
const PIECE = 14;
/** The most by which t³ misses the parabola that meets it at 0, ½ and 1. */
const CUBIC_STRAY = 0.0482;
/** A cell and its 13 later neighbours, so that each pair of neighbouring cells is visited once. */
const LATER_CELLS = Array.from({ length: 14 }, (_, i) => [
  Math.floor((i + 13) / 9) - 1,
  (Math.floor((i + 13) / 3) % 3) - 1,
  ((i + 13) % 3) - 1,
]);

const state = new Float64Array(9);
const residual = new Float64Array(3 * (MAX_DEGREE + 1));
const curve = new Bezier();

/**
 * Approximates every drone over a short time by a parabola with a proved error, which bounds a pair's distance cheaply.
 */
export class TimeSlice {
  private readonly arcs: Float64Array;
  /**
   * A flat cache of each drone's current piece. Reading every trajectory in every slice would be limited by memory
   * access.
   */
  private readonly pieces: Float64Array;
  private readonly cells: Int32Array;
  /**
   * The spatial hash as linked lists: each bucket's first drone, the next cell in a bucket, and the next drone in a
   * cell.
   */
  private readonly heads: Int32Array;
  private readonly nextCell: Int32Array;
  private readonly next: Int32Array;
  /** The furthest that any drone gets from the middle of its travel. */
  private widest = 0;
  /** The furthest that any drone gets from its chord. */
  private loosest = 0;

  constructor(private readonly trajectories: Trajectory[]) {
    const { length } = trajectories;
    this.arcs = new Float64Array(STRIDE * length);
    this.cells = new Int32Array(3 * length);
    this.heads = new Int32Array(2 ** Math.ceil(Math.log2(4 * length)));
    this.pieces = new Float64Array(PIECE * length);
    this.nextCell = new Int32Array(length);
    this.next = new Int32Array(length);
  }

  /** The trajectories must have pieces over all of this time. */
  moveTo(from: number, until: number): void {
    const { arcs, pieces } = this;
    this.widest = this.loosest = 0;
    for (let drone = 0; drone < this.trajectories.length; drone++) {
      const base = STRIDE * drone;
      if (!(pieces[PIECE * drone] <= from && until < pieces[PIECE * drone + 1])) this.fitAnyCurve(drone, from, until);
      else this.fitCubic(drone, from - pieces[PIECE * drone], until - from);
      const loose = this.lengthAt(base + BOW) + arcs[base + STRAY];
      this.loosest = Math.max(this.loosest, loose);
      this.widest = Math.max(this.widest, this.lengthAt(base + TRAVEL) / 2 + loose);
    }
  }

  /** A lower bound on the least distance between two drones, seldom more than millimetres too low. */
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
    const { arcs, cells, next } = this;
    const firsts = this.fillCells(Math.max(0.01, reach + 2 * this.widest));
    const far = (reach + 2 * this.loosest) ** 2;
    for (const first of firsts) {
      for (let step = 0; step < LATER_CELLS.length; step++) {
        const offset = LATER_CELLS[step];
        const others = this.firstIn(
          cells[3 * first] + offset[0],
          cells[3 * first + 1] + offset[1],
          cells[3 * first + 2] + offset[2],
        );
        for (let drone = first; drone >= 0 && others >= 0; drone = next[drone]) {
          const a = STRIDE * drone;
          for (let other = step === 0 ? next[drone] : others; other >= 0; other = next[other]) {
            const b = STRIDE * other;
            const x = arcs[a] - arcs[b];
            const y = arcs[a + 1] - arcs[b + 1];
            const z = arcs[a + 2] - arcs[b + 2];
            const closing =
              x * (arcs[a + TRAVEL] - arcs[b + TRAVEL]) +
              y * (arcs[a + TRAVEL + 1] - arcs[b + TRAVEL + 1]) +
              z * (arcs[a + TRAVEL + 2] - arcs[b + TRAVEL + 2]);
            // The squared distance along the straight lines is convex, so it stays above its tangent.
            const squared = x * x + y * y + z * z;
            if (squared > far && squared + 2 * closing > far) continue;
            const bound = this.bound(drone, other);
            if (!(bound >= reach)) visit(Math.min(drone, other), Math.max(drone, other), bound);
          }
        }
      }
    }
  }

  /** Files each drone by the middle of its travel, and returns the first drone of each cell. */
  private fillCells(size: number): number[] {
    const { arcs, cells, heads, next, nextCell } = this;
    const firsts: number[] = [];
    heads.fill(-1);
    for (let drone = 0; drone < next.length; drone++) {
      for (let axis = 0; axis < 3; axis++)
        cells[3 * drone + axis] = Math.floor(
          (arcs[STRIDE * drone + axis] + arcs[STRIDE * drone + TRAVEL + axis] / 2) / size,
        );
      const first = this.firstIn(cells[3 * drone], cells[3 * drone + 1], cells[3 * drone + 2]);
      next[drone] = first < 0 ? -1 : next[first];
      if (first >= 0) next[first] = drone;
      else {
        const bucket = this.bucketOf(cells[3 * drone], cells[3 * drone + 1], cells[3 * drone + 2]);
        nextCell[drone] = heads[bucket];
        heads[bucket] = drone;
        firsts.push(drone);
      }
    }
    return firsts;
  }

  private bucketOf(x: number, y: number, z: number): number {
    return (Math.imul(x, 73_856_093) + Math.imul(y, 19_349_663) + Math.imul(z, 83_492_791)) & (this.heads.length - 1);
  }

  private firstIn(x: number, y: number, z: number): number {
    const { cells } = this;
    let drone = this.heads[this.bucketOf(x, y, z)];
    while (drone >= 0 && (cells[3 * drone] !== x || cells[3 * drone + 1] !== y || cells[3 * drone + 2] !== z))
      drone = this.nextCell[drone];
    return drone;
  }

  private fitCubic(drone: number, elapsed: number, span: number): void {
    const { arcs, pieces } = this;
    const base = STRIDE * drone;
    const first = PIECE * drone + 2;
    for (let axis = 0, at = first; axis < 3; axis++, at += 4) {
      const cubic = pieces[at + 3];
      const quadratic = pieces[at + 2] + 3 * elapsed * cubic;
      const linear = pieces[at + 1] + elapsed * (2 * pieces[at + 2] + 3 * elapsed * cubic);
      arcs[base + axis] = pieces[at] + elapsed * (pieces[at + 1] + elapsed * (pieces[at + 2] + elapsed * cubic));
      arcs[base + TRAVEL + axis] = span * (linear + span * (quadratic + span * cubic));
      arcs[base + BOW + axis] = -span * span * (quadratic / 4 + (3 * span * cubic) / 8);
    }
    arcs[base + STRAY] =
      CUBIC_STRAY * span * span * span * hypot(pieces[first + 3], pieces[first + 7], pieces[first + 11]);
  }

  /** Also caches the piece on which the next slice begins. */
  private fitAnyCurve(drone: number, from: number, until: number): void {
    const { arcs, pieces } = this;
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
    if (trajectory.degree > 3) return;
    const piece = trajectory.pieceAt(until);
    trajectory.addPieceTo(residual.fill(0), 3, piece, trajectory.times[piece], 1);
    pieces[PIECE * drone] = trajectory.times[piece];
    pieces[PIECE * drone + 1] = trajectory.times[piece + 1];
    for (let k = 0; k < 12; k++) pieces[PIECE * drone + 2 + k] = residual[k];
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
