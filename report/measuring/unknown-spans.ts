import type { Scenario } from "../../loader/scenario.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Frame, VehicleSample } from "../../shared/api/telemetry.ts";
import { add, distance, scale } from "../../shared/geometry/vector.ts";
import { TOUCHING } from "../../shared/trajectory/trajectory.ts";
import type { RecordedNotes } from "../log/mission-log.ts";

/** A time for which a recording cannot say where a vehicle was. Times are on the fleet's clock. */
export interface UnknownSpan {
  vehicle: number;
  from: number;
  until: number;
  why: string;
}

/** Frames more than this many seconds apart have a gap in the recording between them. */
export const GAP = 1;

/** Seconds after which a report is stale: two more are overdue. */
export const staleAfter = ({ rules }: Scenario): number => Math.max(1, 3 / rules.reportRate);

interface Track {
  /** When the vehicle last reported. */
  heardAt?: number;
  sample?: VehicleSample;
  isSilent: boolean;
  mayHaveFlown: boolean;
}

/**
 * Finds when vehicles were neither reporting a position that they trusted, nor proved to be on their reservations. A
 * silence is only proved afterwards, when the same agent comes back on its trajectory and reports no straying.
 */
export function unknownSpans(
  scenario: Scenario,
  frames: Iterable<Frame>,
  events: RecordedNotes["events"],
): UnknownSpan[] {
  const { vehicles } = scenario;
  const stale = staleAfter(scenario);
  const doubts = events.flatMap(({ time, event }) => (event.kind === "doubt" ? { time, ...event } : []));
  const tracks = vehicles.map((): Track => ({ isSilent: false, mayHaveFlown: false }));
  const spans: UnknownSpan[] = [];
  let [start, last] = [Infinity, -Infinity];
  for (const { time, vehicles: samples } of frames) {
    if (time <= last) continue;
    const isGap = time - last > GAP;
    start = Math.min(start, time);
    for (const [index, sample] of samples.entries()) {
      const track = tracks[index];
      const isFresh = sample.age <= stale;
      track.mayHaveFlown ||= sample.position[2] > TOUCHING && sample.status !== "absent";
      if (isFresh && (track.isSilent || isGap) && track.mayHaveFlown) {
        const from = track.heardAt ?? start;
        const doubt = doubts.find((one) => one.vehicle === index && one.time >= from && one.time <= time + GAP);
        const why =
          doubt?.why ?? evidenceOfStraying(vehicles[index], sample, isGap ? undefined : track.sample, time - last);
        if (why && from < time) spans.push({ vehicle: index, from, until: time, why });
      }
      if (isFresh) Object.assign(track, { heardAt: time - sample.age, mayHaveFlown: sample.position[2] > TOUCHING });
      Object.assign(track, { sample, isSilent: !isFresh });
    }
    last = time;
  }
  // A simulated vehicle that the scenario has made fail keeps its agent, and flies out its reservations.
  const staged = new Set(scenario.events.flatMap((event) => (event.kind === "fail" ? event.vehicle : [])));
  for (const [index, { isSilent, mayHaveFlown, heardAt = start }] of tracks.entries()) {
    if (!isSilent || !mayHaveFlown || (staged.has(vehicles[index]) && !vehicles[index].profile)) continue;
    spans.push({
      vehicle: index,
      from: heardAt,
      until: last,
      why: "it fell silent in flight, and was not heard again",
    });
  }
  return [...spans, ...withoutNavigation(events, last)].sort((a, b) => a.from - b.from);
}

/** Evidence that a vehicle which is heard again has not kept to its reservations, if there is any. */
function evidenceOfStraying(
  vehicle: Vehicle,
  sample: VehicleSample,
  before: VehicleSample | undefined,
  step: number,
): string | undefined {
  const jump = before ? distance(add(before.position, scale(before.velocity, step)), sample.position) : 0;
  const isOff = sample.trackingError > vehicle.margin || jump > 2 * vehicle.margin + 5 * step ** 2;
  return isOff ? "it was silent, and was then found off its trajectory" : undefined;
}

function withoutNavigation(events: RecordedNotes["events"], end: number): UnknownSpan[] {
  const spans: UnknownSpan[] = [];
  const open = new Map<number, UnknownSpan>();
  for (const { time, event } of events) {
    if (event.kind !== "navigation") continue;
    const { vehicle, why, seconds } = event;
    const span = open.get(vehicle);
    if (span && !why) {
      span.until = time;
      open.delete(vehicle);
    } else if (why && !span) {
      const opened = { vehicle, from: time - seconds, until: Math.max(time, end), why };
      open.set(vehicle, opened);
      spans.push(opened);
    }
  }
  return spans;
}
