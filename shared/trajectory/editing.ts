import { TrajectoryBuilder } from "./builder.ts";
import { loiterAfter } from "./loiter.ts";
import { atRest, MAX_DEGREE, OPEN, type Tail, type Trajectory } from "./trajectory.ts";

/** The largest arc, in radians, that one cubic approximates. */
export const ARC_STEP = Math.PI / 18;
/** How far a cubic of `ARC_STEP` can stray from its arc, per metre of radius: the Hermite remainder, on two axes. */
export const ARC_ERROR = (Math.SQRT2 * ARC_STEP ** 4) / 384;

const piece = new Float64Array(3 * (MAX_DEGREE + 1));

/** Continues `builder` along `source`, tail included, up to `until`. It always adds at least one piece. */
function follow(builder: TrajectoryBuilder, degree: number, source: Trajectory, until: number): void {
  if (builder.time < source.end) {
    for (let i = source.pieceAt(builder.time); i < source.pieceCount; i++) {
      source.addPieceTo(piece.fill(0), degree, i, builder.time, 1);
      builder.piece(Math.min(until, source.times[i + 1]), piece);
      if (builder.time >= until) return;
    }
  }
  if (source.tail.kind !== "loiter") {
    builder.constantJerk(until, atRest(source.endPosition), [0, 0, 0]);
    return;
  }
  const from = builder.time;
  const steps = Math.max(1, Math.ceil(((until - from) * Math.abs(source.tail.rate)) / ARC_STEP));
  for (let step = 1; step <= steps; step++) {
    const time = step === steps ? until : from + ((until - from) * step) / steps;
    builder.hermite(time, source.stateAt(builder.time), source.stateAt(time));
  }
}

/** The stretch between two times, as pieces alone: a tail that falls within it is unrolled. */
export function slice(source: Trajectory, from: number, until: number): Trajectory {
  const degree = Math.max(3, source.degree);
  const builder = new TrajectoryBuilder(from, degree);
  follow(builder, degree, source, until);
  return builder.build(OPEN);
}

function tailFrom({ tail, end }: Trajectory, time: number): Tail {
  return tail.kind === "loiter" && time > end ? loiterAfter(tail, time - end) : tail;
}

/** All that is left of a trajectory from `time` on. */
export function remainder(source: Trajectory, time: number): Trajectory {
  return slice(source, time, Math.max(time, source.end)).withTail(tailFrom(source, time));
}

/** Flies each part from its own start until the next one starts. Whatever lies before `from` is dropped. */
export function splice(parts: Trajectory[], from = parts[0].start): Trajectory {
  const degree = parts.reduce((highest, part) => Math.max(highest, part.degree), 3);
  const builder = new TrajectoryBuilder(from, degree);
  const last = parts[parts.length - 1];
  for (let i = 0; i < parts.length - 1; i++) {
    if (parts[i + 1].start > builder.time) follow(builder, degree, parts[i], parts[i + 1].start);
  }
  follow(builder, degree, last, Math.max(builder.time, last.end));
  return builder.build(tailFrom(last, builder.time));
}

/** Calls `visit` for each span in which neither trajectory changes piece, until it returns true. */
export function forEachCommonSpan(
  a: Trajectory,
  b: Trajectory,
  from: number,
  until: number,
  visit: (pieceA: number, pieceB: number, start: number, end: number) => boolean,
): void {
  let i = a.pieceAt(from);
  let j = b.pieceAt(from);
  for (let start = from; ; ) {
    const end = Math.min(until, a.times[i + 1], b.times[j + 1]);
    if (visit(i, j, start, end) || !(end < until)) return;
    if (a.times[i + 1] <= end) i++;
    if (b.times[j + 1] <= end) j++;
    start = end;
  }
}

/** One motion laid on top of another, from the later start to the later end. */
export function sum(a: Trajectory, b: Trajectory, tail: Tail): Trajectory {
  const from = Math.max(a.start, b.start);
  const until = Math.max(from, a.end, b.end);
  const first = slice(a, from, until);
  const second = slice(b, from, until);
  const degree = Math.max(first.degree, second.degree);
  const builder = new TrajectoryBuilder(from, degree);
  forEachCommonSpan(first, second, from, until, (i, j, start, end) => {
    first.addPieceTo(piece.fill(0), degree, i, start, 1);
    second.addPieceTo(piece, degree, j, start, 1);
    builder.piece(end, piece);
    return false;
  });
  return builder.build(tail);
}
