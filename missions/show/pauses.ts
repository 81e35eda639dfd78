import { settledAt, type Timeline } from "../../shared/show/timeline.ts";

/** A new timeline, which is the same as the old one until `at`. */
interface Retiming {
  to: Timeline;
  at: number;
}

/**
 * Stops the show with no end, `further` show seconds beyond the soonest place. With `isStrict`, no ramp begins until
 * the one before is over, as older agents need.
 */
export function stopped(timeline: Timeline, earliest: number, isStrict: boolean, further = 0): Retiming {
  const { pauses } = timeline;
  const last = pauses.at(-1);
  if (!last || (last.until ?? Infinity) < earliest) {
    const at = Math.max(earliest, isStrict && last ? settledAt(timeline) : earliest) + further;
    return { to: { ...timeline, pauses: [...pauses, { at }] }, at };
  }
  if (further === 0)
    return { to: { ...timeline, pauses: pauses.with(-1, { at: last.at }) }, at: last.until ?? earliest };
  // A resume that is followed by a pause moves the show on by the time between them.
  const at = Math.max(earliest, last.at);
  return {
    to: { ...timeline, pauses: [...pauses.with(-1, { at: last.at, until: at }), { at: at + further }] },
    at: earliest,
  };
}

/** Ends the last pause at `until`. */
export function leased(timeline: Timeline, until: number): Retiming {
  const { at, until: before = Infinity } = timeline.pauses.at(-1) as Timeline["pauses"][0];
  return { to: { ...timeline, pauses: timeline.pauses.with(-1, { at, until }) }, at: Math.min(before, until) };
}

export function resumed(timeline: Timeline, earliest: number, isStrict: boolean): Retiming {
  const { at } = timeline.pauses.at(-1) as Timeline["pauses"][0];
  return leased(timeline, Math.max(earliest, at + (isStrict ? timeline.ramp : 0)));
}
