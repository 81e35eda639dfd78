import type { Vec3 } from "../geometry/vector.ts";
import { type Loiter, sampleLoiter } from "./loiter.ts";

export interface State {
  position: Vec3;
  velocity: Vec3;
  acceleration: Vec3;
}

/** What follows the last piece, for ever. An `open` tail marks a fragment, which no vehicle may commit to. */
export type Tail = { kind: "hover" | "ground" | "open" } | Loiter;

export const HOVER: Tail = { kind: "hover" };
const GROUND: Tail = { kind: "ground" };
export const OPEN: Tail = { kind: "open" };

/** Height in metres below which a vehicle at rest is on the ground. */
export const GROUND_LEVEL = 1e-3;
/** `GROUND_LEVEL` for a measured height, which has noise in it. */
export const TOUCHING = 0.05;

export const tailAtRest = (position: Vec3): Tail => (position[2] < GROUND_LEVEL ? GROUND : HOVER);

export function atRest(position: Vec3): State {
  return { position, velocity: [0, 0, 0], acceleration: [0, 0, 0] };
}

const scratch = new Float64Array(9);

/**
 * An immutable piecewise polynomial in time. Piece i lasts from `times[i]` to `times[i + 1]`, possibly no time at all.
 * Its coefficients are those of x, then y, then z, each in rising powers of the time since the piece began.
 */
export class Trajectory {
  readonly start: number;
  readonly end: number;

  constructor(
    readonly times: Float64Array,
    readonly coefficients: Float64Array,
    readonly degree: number,
    readonly tail: Tail,
  ) {
    this.start = times[0];
    this.end = times[times.length - 1];
  }

  static resting(position: Vec3, time: number): Trajectory {
    return new Trajectory(Float64Array.of(time, time), Float64Array.from(position), 0, tailAtRest(position));
  }

  get duration(): number {
    return this.end - this.start;
  }

  get pieceCount(): number {
    return this.times.length - 1;
  }

  /** The last piece that begins at or before `time`, or else the first. */
  pieceAt(time: number): number {
    let low = 0;
    let high = this.times.length - 2;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.times[middle] <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Writes position, velocity and acceleration to `out`. Before its start a trajectory gives its first state. */
  sample(time: number, out: Float64Array): void {
    const { tail, end } = this;
    if (time >= end && tail.kind === "loiter") {
      sampleLoiter(tail, time - end, out);
      return;
    }
    const piece = time >= end ? this.times.length - 2 : this.pieceAt(time);
    this.samplePiece(piece, Math.max(0, Math.min(time, end) - this.times[piece]), out);
    if (time >= end && tail.kind !== "open") for (let i = 3; i < 9; i++) out[i] = 0;
  }

  samplePiece(piece: number, elapsed: number, out: Float64Array): void {
    const { coefficients, degree } = this;
    // Nearly every piece is a cubic, and every step of every vehicle samples a few.
    if (degree === 3) {
      for (let axis = 0, at = 12 * piece; axis < 3; axis++, at += 4) {
        const top = coefficients[at + 3] * elapsed;
        const quadratic = top + coefficients[at + 2];
        const linear = quadratic * elapsed + coefficients[at + 1];
        out[axis] = linear * elapsed + coefficients[at];
        out[3 + axis] = (top + quadratic) * elapsed + linear;
        out[6 + axis] = 2 * (top + (top + quadratic));
      }
      return;
    }
    for (let axis = 0; axis < 3; axis++) {
      const base = (piece * 3 + axis) * (degree + 1);
      let position = 0;
      let velocity = 0;
      let halfAcceleration = 0;
      for (let power = degree; power >= 0; power--) {
        halfAcceleration = halfAcceleration * elapsed + velocity;
        velocity = velocity * elapsed + position;
        position = position * elapsed + coefficients[base + power];
      }
      out[axis] = position;
      out[3 + axis] = velocity;
      out[6 + axis] = 2 * halfAcceleration;
    }
  }

  stateAt(time: number): State {
    this.sample(time, scratch);
    return {
      position: [scratch[0], scratch[1], scratch[2]],
      velocity: [scratch[3], scratch[4], scratch[5]],
      acceleration: [scratch[6], scratch[7], scratch[8]],
    };
  }

  positionAt(time: number): Vec3 {
    this.sample(time, scratch);
    return [scratch[0], scratch[1], scratch[2]];
  }

  get endPosition(): Vec3 {
    return this.positionAt(this.end);
  }

  /** The same motion, `seconds` later. */
  delayed(seconds: number): Trajectory {
    const times = this.times.map((time) => time + seconds);
    return new Trajectory(times, this.coefficients, this.degree, this.tail);
  }

  withTail(tail: Tail): Trajectory {
    return new Trajectory(this.times, this.coefficients, this.degree, tail);
  }

  /** Adds `weight` times a piece's polynomials, counted from `time`, to `out`, laid out as a piece of `degree`. */
  addPieceTo(out: Float64Array, degree: number, piece: number, time: number, weight: number): void {
    const shift = time - this.times[piece];
    const size = this.degree + 1;
    if (size === 4) {
      const { coefficients: c } = this;
      for (let from = 12 * piece, to = 0; from < 12 * piece + 12; from += 4, to += degree + 1) {
        const top = shift * c[from + 3];
        const quadratic = c[from + 2] + top;
        const linear = c[from + 1] + shift * quadratic;
        out[to] += weight * (c[from] + shift * linear);
        out[to + 1] += weight * (linear + shift * (quadratic + top));
        out[to + 2] += weight * (quadratic + top + top);
        out[to + 3] += weight * c[from + 3];
      }
      return;
    }
    for (let axis = 0; axis < 3; axis++) {
      const source = (piece * 3 + axis) * size;
      for (let power = 0; power < size; power++) shifted[power] = this.coefficients[source + power];
      // Taylor shift, by repeated synthetic division.
      for (let done = 0; done < size - 1; done++) {
        for (let power = size - 2; power >= done; power--) shifted[power] += shift * shifted[power + 1];
      }
      for (let power = 0; power < size; power++) out[axis * (degree + 1) + power] += weight * shifted[power];
    }
  }
}

export const MAX_DEGREE = 7;
const shifted = new Float64Array(MAX_DEGREE + 1);
