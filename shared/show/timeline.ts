import { Type } from "typebox";
import { clamp, scale } from "../geometry/vector.ts";
import { Time } from "../schema.ts";
import { TrajectoryBuilder } from "../trajectory/builder.ts";
import { remainder, splice } from "../trajectory/editing.ts";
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

/** Seconds per cubic in a ramp, which keeps the ramp within a millimetre of the show's own path. */
const RAMP_STEP = 0.05;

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

/** Converts a flight from show time to clock time. */
export function onTimeline(flight: Trajectory, timeline: Timeline): Trajectory {
  const parts = [flight.delayed(timeline.start)];
  for (const { at, until } of timeline.pauses) {
    if (showTimeAt(timeline, at) >= flight.end) break;
    parts.push(ramped(flight, timeline, at));
    if (until === undefined) break;
    const atSpeed = until + timeline.ramp;
    const resumed = showTimeAt(timeline, atSpeed);
    parts.push(ramped(flight, timeline, until), remainder(flight, resumed).delayed(atSpeed - resumed));
  }
  return parts.length === 1 ? parts[0] : splice(parts);
}

function ramped(flight: Trajectory, timeline: Timeline, from: number): Trajectory {
  const stateAt = (time: number): Omit<State, "acceleration"> => {
    const { position, velocity } = flight.stateAt(showTimeAt(timeline, time));
    return { position, velocity: scale(velocity, paceAt(timeline, time)) };
  };
  const builder = new TrajectoryBuilder(from);
  const steps = Math.ceil(timeline.ramp / RAMP_STEP);
  let state = stateAt(from);
  for (let step = 1; step <= steps; step++) {
    const time = from + (timeline.ramp * step) / steps;
    const next = stateAt(time);
    builder.hermite(time, state, next);
    state = next;
  }
  return builder.build(tailAtRest(state.position));
}

/** The parts of a show that share a timeline keep the distances that were proved for them. */
export const batchOf = (timeline: Timeline): string => JSON.stringify(timeline);
