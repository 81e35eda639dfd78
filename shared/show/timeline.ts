import { Type } from "typebox";
import { clamp, scale } from "../geometry/vector.ts";
import { Time } from "../schema.ts";
import { TrajectoryBuilder } from "../trajectory/builder.ts";
import { remainder, slice, splice } from "../trajectory/editing.ts";
import { type State, type Trajectory, tailAtRest } from "../trajectory/trajectory.ts";

export const MAX_PAUSES = 100;

/** Maps clock time to show time. Drones that share a timeline keep their proved distances through any pauses. */
export const Timeline = Type.Object({
  /** The clock time of the show's time 0. */
  start: Time,
  /** Seconds in which the show slows to a stop, or gets back to speed. */
  ramp: Type.Number({ minimum: 0.1, maximum: 600 }),
  /** The show slows from `at`, and speeds up from `until`. The last pause may have no end. */
  pauses: Type.Array(Type.Object({ at: Time, until: Type.Optional(Time) }), { maxItems: MAX_PAUSES }),
});
export type Timeline = Type.Static<typeof Timeline>;

/** A ramp is made of cubics, each of which is halved until it is this many metres from the flight's own path, or is short enough to be within a millimetre. */
const [RAMP_ERROR, LONGEST_STEP, SHORTEST_STEP] = [2e-4, 0.4, 0.05];

const smoothStep = (share: number): number => clamp(share, 0, 1) ** 2 * (3 - 2 * clamp(share, 0, 1));
const smoothStepIntegral = (share: number): number =>
  share >= 1 ? share - 0.5 : Math.max(0, share) ** 3 * (1 - share / 2);

function overPauses({ ramp, pauses }: Timeline, time: number, curve: (share: number) => number): number {
  if (pauses.length === 0) return 0;
  return pauses.reduce(
    (total, { at, until }) =>
      total + curve((time - at) / ramp) - (until === undefined ? 0 : curve((time - until) / ramp)),
    0,
  );
}

export const showTimeAt = (timeline: Timeline, time: number): number =>
  time - timeline.start - timeline.ramp * overPauses(timeline, time, smoothStepIntegral);

/** Show seconds per clock second. */
export const paceAt = (timeline: Timeline, time: number): number => 1 - overPauses(timeline, time, smoothStep);

export const isSameTimeline = (a: Timeline, b: Timeline): boolean =>
  a === b || (a.ramp === b.ramp && firstDifference(a, b) === Infinity);

/** The first time at which two timelines of one show differ, or Infinity. */
export function firstDifference(a: Timeline, b: Timeline): number {
  const [first, second] = [a, b].map(({ start, pauses }) => [
    start,
    ...pauses.flatMap(({ at, until = Infinity }) => [at, until]),
  ]);
  const index = [...first, Infinity].findIndex((time, i) => time !== (second[i] ?? Infinity));
  return index < 0 ? Infinity : Math.min(first[index] ?? Infinity, second[index] ?? Infinity);
}

/** Whether the last pause has no end. */
export const isOpenEnded = ({ pauses }: Timeline): boolean => pauses.length > 0 && pauses.at(-1)?.until === undefined;

/** When the last ramp is over. */
export const settledAt = ({ start, ramp, pauses }: Timeline): number =>
  pauses.reduce((latest, { at, until = at }) => Math.max(latest, until + ramp), start);

/** The spans in which the pace changes. Ramps that overlap make one span. */
function rampsOf({ ramp, pauses }: Timeline): { from: number; seconds: number }[] {
  const spans: { from: number; seconds: number }[] = [];
  for (const from of pauses.flatMap(({ at, until }) => (until === undefined ? at : [at, until]))) {
    const last = spans.at(-1);
    if (last && from < last.from + last.seconds - 1e-6) last.seconds = from + ramp - last.from;
    else spans.push({ from, seconds: ramp });
  }
  return spans;
}

/** Converts a flight from show time to clock time. What comes before the clock time `from` is left out. */
export function onTimeline(flight: Trajectory, timeline: Timeline, from = -Infinity): Trajectory {
  const parts = [flight.delayed(timeline.start)];
  const spans = rampsOf(timeline);
  for (const [i, span] of spans.entries()) {
    if (showTimeAt(timeline, span.from) >= flight.end) break;
    const next = spans[i + 1]?.from ?? Infinity;
    if (next <= from) continue;
    parts.push(ramped(flight, timeline, span.from, span.seconds));
    const end = span.from + span.seconds;
    if (paceAt(timeline, end) < 0.5) continue;
    const resumed = showTimeAt(timeline, end);
    const stretch = next < Infinity ? slice(flight, resumed, resumed + next - end + 1) : undefined;
    const isLast = !stretch || showTimeAt(timeline, next) >= flight.end;
    parts.push((isLast ? remainder(flight, resumed) : stretch).delayed(end - resumed));
  }
  const start = from === -Infinity ? parts[0].start : from;
  return parts.length === 1 && start === parts[0].start ? parts[0] : splice(parts, start);
}

/** A flight that slows to a stop along its own path from `at`. Flights that brake alike keep their distances. */
export const braked = (flight: Trajectory, at: number, ramp: number): Trajectory =>
  ramped(flight, { start: 0, ramp, pauses: [{ at }] }, at, ramp);

function ramped(flight: Trajectory, timeline: Timeline, from: number, seconds: number): Trajectory {
  const reached = showTimeAt(timeline, from);
  if (reached >= flight.end) return remainder(flight, reached).delayed(from - reached);
  const stateAt = (time: number): Omit<State, "acceleration"> => {
    const { position, velocity } = flight.stateAt(showTimeAt(timeline, time));
    return { position, velocity: scale(velocity, paceAt(timeline, time)) };
  };
  const builder = new TrajectoryBuilder(from);
  let state = stateAt(from);
  const extendTo = (time: number, next: typeof state): void => {
    const span = time - builder.time;
    const isOff = (u: number): boolean => {
      const wanted = flight.positionAt(showTimeAt(timeline, builder.time + u * span));
      const [rise, leaving, arriving] = [smoothStep(u), span * u * (1 - u) ** 2, span * u * u * (u - 1)];
      return wanted.some((value, axis) => {
        const cubic =
          state.position[axis] +
          rise * (next.position[axis] - state.position[axis]) +
          leaving * state.velocity[axis] +
          arriving * next.velocity[axis];
        return Math.abs(cubic - value) > RAMP_ERROR;
      });
    };
    if (span > 1.01 * SHORTEST_STEP && (isOff(0.5) || isOff(0.25) || isOff(0.75)))
      extendTo(time - span / 2, stateAt(time - span / 2));
    else {
      builder.hermite(time, state, next);
      state = next;
    }
    if (builder.time < time) extendTo(time, next);
  };
  const steps = Math.ceil(seconds / LONGEST_STEP);
  for (let step = 1; step <= steps; step++) {
    const time = from + (seconds * step) / steps;
    extendTo(time, stateAt(time));
  }
  return builder.build(tailAtRest(state.position));
}

/** The parts of a show that share a timeline keep the distances that were proved for them. */
export const batchOf = (timeline: Timeline): string => JSON.stringify(timeline);
