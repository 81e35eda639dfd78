import { decodeDocument } from "../io/stored-document.ts";
import { applyProfiles } from "../loader/profiles.ts";
import type { Scenario } from "../loader/scenario.ts";
import { decodeFrame, FRAME_VERSION, type Frame } from "../shared/api/telemetry.ts";
import { lerp } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import { listed } from "../shared/listed.ts";
import { PHYSICS_STEP } from "../shared/runtime/clock.ts";
import { zoneObstacle } from "../shared/world/obstacle.ts";
import { MissionLog, type RecordedNotes } from "./log/mission-log.ts";
import { Environment } from "./measuring/environment.ts";
import { FlightRecorder } from "./measuring/flight-recorder.ts";
import type { ObservedFlight } from "./measuring/observed-flight.ts";
import type { TracksOptions } from "./measuring/tracks-csv.ts";
import { GAP, staleAfter, type UnknownSpan, unknownSpans } from "./measuring/unknown-spans.ts";
import { reportPage } from "./pages/report-page.ts";
import type { MeasuredFlight } from "./results/run-replay.ts";
import { buildReport } from "./results/run-report.ts";

const SOURCE =
  "Figures come from what the vehicles reported, five times a second. They are no better than their navigation.";

/** Feeds a recording to the code that measures a simulation. */
class Playback implements ObservedFlight {
  time: number;
  readonly coordinator: MissionLog;
  readonly environment: Environment;
  readonly vehicles: { body?: ObservedFlight["vehicles"][0]["body"]; trackingError: number; plans: number }[];
  readonly failed = new Set<number>();
  readonly refusals: string[] = [];
  readonly malformed = 0;
  readonly absent = new Set<number>();
  readonly unknown: UnknownSpan[];
  readonly silent = new Set<string>();
  private readonly events: RecordedNotes["events"];
  private played = 0;

  constructor(
    private readonly scenario: Scenario,
    notes: RecordedNotes[],
    private readonly spans: UnknownSpan[],
  ) {
    const { startsAt, history } = notes[notes.length - 1];
    this.time = startsAt;
    this.coordinator = new MissionLog(
      scenario.vehicles.map(({ id }) => id),
      (time = this.time) => time - startsAt,
    );
    this.environment = new Environment(scenario, startsAt);
    this.unknown = spans.map((span) => ({ ...span, from: span.from - startsAt, until: span.until - startsAt }));
    this.vehicles = scenario.vehicles.map(() => ({ trackingError: 0, plans: 0 }));
    // A crash can lose or duplicate an event, but the history has each step exactly once.
    const steps = history.steps.flatMap(({ kind, start, end }): RecordedNotes["events"] => [
      { time: startsAt + start, event: { kind: "step-started", step: kind } },
      ...(end === undefined ? [] : [{ time: startsAt + end, event: { kind: "step-ended" } as const }]),
    ]);
    const others = notes.flatMap(({ events }) => events).filter(({ event }) => !event.kind.startsWith("step-"));
    this.events = [...steps, ...others].sort((a, b) => a.time - b.time);
    this.events.push({ time: Infinity, event: { kind: "phase", phase: history.phase } });
  }

  playEvents(until: number): void {
    for (; this.played < this.events.length && this.events[this.played].time <= until; this.played++) {
      const { time, event } = this.events[this.played];
      this.time = time;
      this.coordinator.apply(event);
      const { environment } = this;
      if (event.kind === "obstacle" && event.isZone) environment.addZone(event.obstacle, time);
      else if (event.kind === "obstacle") environment.addObstacle(event.obstacle, time);
      else if (event.kind === "zone" && event.zone) environment.addZone(zoneObstacle(event.zone), time, event.name);
      else if (event.kind === "zone") environment.removeZone(event.name, time);
    }
  }

  moveTo(time: number, before: Frame, after: Frame): void {
    this.playEvents(time);
    this.time = time;
    const share = after === before ? 1 : (time - before.time) / (after.time - before.time);
    const hidden = new Set(
      this.spans.flatMap(({ vehicle, from, until }) => (time > from && time <= until + GAP / 4 ? vehicle : [])),
    );
    const stale = staleAfter(this.scenario);
    for (const [i, { position, velocity, light, battery, trackingError, age, status }] of after.vehicles.entries()) {
      const from = before.vehicles[i];
      const { type } = this.scenario.vehicles[i];
      const body = {
        position: lerp(from.position, position, share),
        velocity: lerp(from.velocity, velocity, share),
        color: light,
        // A recording has no roll.
        halfWidth: type.kind === "agile-fixed-wing" ? type.knifeEdge?.radius : undefined,
        battery,
      };
      // An estimated position must count neither for the vehicle nor against it.
      const isHidden = hidden.has(i);
      Object.assign(this.vehicles[i], {
        body: isHidden ? undefined : body,
        trackingError,
        status: isHidden ? "lost" : status,
      });
      if (status === "absent" || isHidden) this.absent.add(i);
      else this.absent.delete(i);
      if (age > stale && !isHidden && status !== "grounded" && status !== "absent")
        this.silent.add(this.scenario.vehicles[i].id);
    }
  }
}

/** Measures a flight that a server recorded. With `csv`, its tracks are written too. */
export function measureRecording(scenario: Scenario, recording: Uint8Array[], csv?: TracksOptions): MeasuredFlight {
  const isFrame = (bytes: Uint8Array): boolean => bytes[0] === FRAME_VERSION;
  const notes = recording.filter((bytes) => !isFrame(bytes)).map((bytes) => decodeDocument<RecordedNotes>(bytes));
  if (notes.length === 0 || !recording.some(isFrame))
    throw new InputError(
      "Nothing is recorded of this flight: it has not begun, its recording has expired, or NATS has no JetStream.",
    );
  const { startsAt } = notes[0];
  applyProfiles(scenario, notes[notes.length - 1].profiles);
  const frames = function* (): Generator<Frame> {
    for (const bytes of recording.filter(isFrame)) yield decodeFrame(bytes);
  };
  const events = notes.flatMap((note) => note.events);
  const playback = new Playback(scenario, notes, unknownSpans(scenario, frames(), events));
  const recorder = new FlightRecorder(scenario, playback);
  recorder.keepReplayFrames();
  const tracks = csv && recorder.keepTracks(csv);
  let before: Frame | undefined;
  let unseen = 0;
  for (const frame of frames()) {
    if (frame.time <= (before?.time ?? startsAt)) continue;
    const isGap = !before || frame.time - before.time > GAP;
    if (before && isGap && before.vehicles.some(({ position }) => position[2] > 0.05))
      unseen += frame.time - before.time;
    const from = before && !isGap ? before : frame;
    if (isGap) tracks?.skipTo(frame.time - startsAt);
    for (
      let step = Math.ceil((from.time - startsAt) / PHYSICS_STEP);
      step * PHYSICS_STEP < frame.time - startsAt;
      step++
    ) {
      playback.moveTo(startsAt + step * PHYSICS_STEP, from, frame);
      recorder.record(step * PHYSICS_STEP);
    }
    before = frame;
  }
  if (recorder.points.length === 0)
    throw new InputError("Nothing is recorded of this flight: no vehicle has left the ground.");
  playback.playEvents(Infinity);

  const report = buildReport(scenario, playback, recorder, "The mission was not over when the recording ended.");
  if (unseen > 0)
    report.warnings.push(
      `Nothing was recorded for ${unseen.toFixed(1)} s of flight, while no server was active, or it was stalled. The figures leave that out.`,
    );
  if (playback.silent.size > 0)
    report.warnings.push(
      `Silent at times, and then proved by their reservations alone: ${listed([...playback.silent])}.`,
    );
  return { scenario, environment: playback.environment, recorder, report };
}

/** The three files of a headless run, for a flight that a server recorded. */
export function exportRecording(
  scenario: Scenario,
  recording: Uint8Array[],
  rate: number,
): Record<"report.json" | "report.html" | "tracks.csv", string> {
  const rows: string[] = [];
  const flight = measureRecording(scenario, recording, { rate, write: (text) => rows.push(text) });
  return {
    "report.json": `${JSON.stringify(flight.report, null, 2)}\n`,
    "report.html": reportPage(flight, SOURCE),
    "tracks.csv": rows.join(""),
  };
}
