import { hasLights, type Scenario } from "../../loader/scenario.ts";
import type { PackedFrames } from "../../shared/api/replay-frames.ts";
import type { VehicleSample } from "../../shared/api/telemetry.ts";
import { ClosestPair } from "../../shared/geometry/closest-pair.ts";
import { hypot } from "../../shared/geometry/vector.ts";
import { MAX_LAG } from "../../shared/runtime/clock.ts";
import { Exposure } from "./exposure.ts";
import { Interruptions } from "./interruptions.ts";
import type { ObservedFlight } from "./observed-flight.ts";
import { RaceWatch } from "./race-watch.ts";
import { ReplayFrameWriter } from "./replay-frame-writer.ts";
import { Snapshot } from "./snapshot.ts";
import { TracksCsv, type TracksOptions } from "./tracks-csv.ts";
import { VehicleRecord } from "./vehicle-record.ts";

/** Physics steps for each point of the charts and the drawn tracks, and for each frame of the replay. */
const STEPS_PER_POINT = 5;
const STILL_AIR = [0, 0];

/** The worst values in the span that begins at `time`. The shares are of each vehicle's own limit. */
interface ChartPoint {
  time: number;
  distance: number;
  speedShare: number;
  trackingShare: number;
}

/** Measures a run from the vehicles' true positions. It trusts nothing that the coordinator or the agents believe. */
export class FlightRecorder {
  readonly records: VehicleRecord[];
  closest = { distance: Infinity, time: 0, pair: [0, 0] };
  minClearance = Infinity;
  readonly points: ChartPoint[] = [];
  /** For each finished step, when each of its vehicles arrived, if it had to move and did. */
  readonly stepArrivals: number[][] = [];
  /** The run of each vehicle in each race, and what was lit in each drawing, by its step. */
  readonly races = new Map<string, RaceWatch>();
  readonly exposures = new Map<number, Exposure>();
  readonly interruptions = new Interruptions();
  time = 0;
  private readonly closestPair: ClosestPair;
  /** A ring buffer of the open physics steps and the one before them. */
  private readonly snapshots: Snapshot[];
  private replayFrames?: ReplayFrameWriter;
  private tracks?: TracksCsv;
  private opened = 0;
  private closed = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly flight: ObservedFlight,
  ) {
    const { coordinator, physics } = flight;
    const { length } = scenario.vehicles;
    this.records = scenario.vehicles.map((vehicle) => new VehicleRecord(vehicle));
    this.snapshots = Array.from({ length: physics ? MAX_LAG + 1 : 2 }, () => new Snapshot(length, coordinator.state));
    this.closestPair = new ClosestPair(length);
    coordinator.subscribe((event) => {
      const { state } = coordinator;
      this.interruptions.take(event, state, flight.time - flight.environment.origin);
      if (event.kind === "goal") {
        physics?.catchUp(event.vehicle);
        this.records[event.vehicle].setGoal(event.goal);
      } else if (event.kind === "failsafe" || (event.kind === "override" && (event.held || event.withdrawn))) {
        if (state.phase !== "done" && state.phase !== "failed") return;
        physics?.catchUp(event.vehicle);
        this.records[event.vehicle].isSettled = true;
      } else if (event.kind === "routine") {
        physics?.settle();
        this.onRoutine(this.records[event.vehicle], this.time + event.delay);
      } else if (event.kind === "step-ended") {
        physics?.settle();
        this.closeStep();
      }
    });
  }

  /** Whether a race or a drawing is being measured, which needs every physics step as it happens. */
  get needsEachStep(): boolean {
    return this.races.size > 0 || this.exposures.size > 0;
  }

  keepTracks(options: TracksOptions): TracksCsv {
    this.tracks = new TracksCsv(
      this.scenario.vehicles.map(({ id }) => id),
      options,
      hasLights(this.scenario),
    );
    return this.tracks;
  }

  /** From now on, keeps the frames of a replay too. */
  keepReplayFrames(): void {
    this.replayFrames = new ReplayFrameWriter(this.records.length);
  }

  packReplayFrames(): PackedFrames {
    if (!this.replayFrames) throw new Error("No frames were kept.");
    return this.replayFrames.pack();
  }

  /** Measures a step that every vehicle has just taken. */
  record(time: number): void {
    this.open(time);
    for (let index = 0; index < this.records.length; index++) this.measure(index, this.opened - 1);
    this.close();
  }

  /** Begins the next physics step. Steps are counted from 0. */
  open(time: number): void {
    const snapshot = this.snapshotOf(this.opened++);
    this.time = snapshot.time = time;
    snapshot.clockTime = this.flight.time;
    snapshot.state = this.flight.coordinator.state;
    snapshot.speedShare = snapshot.trackingShare = 0;
  }

  /** Measures one vehicle, which has just taken an open step. */
  measure(index: number, step: number): void {
    const vehicle = this.flight.vehicles[index];
    const record = this.records[index];
    const snapshot = this.snapshotOf(step);
    const { body } = vehicle;
    const { time } = snapshot;
    if (body) {
      const { environment } = this.flight;
      const { world, noFlyZones } = environment;
      const { type } = record.vehicle;
      const { trackingError } = vehicle;
      record.move(time, body.position, body.velocity);
      record.color = body.color ?? record.color;
      record.checkSurroundings(time, world, this.minClearance, body.halfWidth);
      if (environment.changes.intruders.length > 0)
        record.checkIntruders(time, environment.intrudersAt(snapshot.clockTime));
      if (world.gates.length > 0) record.checkGates(time, world.gates);
      for (let k = 0; k < noFlyZones.length; k++)
        record.checkZone(time, noFlyZones[k].obstacle, snapshot.clockTime - (noFlyZones[k].from ?? -Infinity));
      if (this.exposures.size > 0)
        this.exposures.get(this.stepArrivals.length)?.take(index, record.position, record.color);
      if (body.battery === 0) record.ranOutAt ??= time;
      this.minClearance = Math.min(this.minClearance, record.minClearance);
      record.trackingError = Math.max(record.trackingError, trackingError);
      if (trackingError > type.trackingError) record.strayedAt ??= time;
      const air = type.kind === "fixed-wing" ? environment.windAt(snapshot.clockTime, body.position) : STILL_AIR;
      const speed = hypot(body.velocity[0] - air[0], body.velocity[1] - air[1]);
      snapshot.speedShare = Math.max(snapshot.speedShare, speed / record.topSpeed);
      snapshot.trackingShare = Math.max(snapshot.trackingShare, trackingError / type.trackingError);
      if (step % STEPS_PER_POINT === 0) record.thinned.extend(record.position);
    }
    for (let axis = 0; axis < 3; axis++) {
      snapshot.positions[3 * index + axis] = record.position[axis];
      snapshot.velocities[3 * index + axis] = record.velocity[axis];
      snapshot.colors[3 * index + axis] = record.color[axis] + 0.5;
    }
  }

  /** Measures the fleet as a whole in the open steps, once every vehicle has been measured in them. */
  close(): void {
    const { vehicles, absent } = this.flight;
    while (this.closed < this.opened) {
      const step = this.closed++;
      const snapshot = this.snapshotOf(step);
      const { time } = snapshot;
      const isPoint = step % STEPS_PER_POINT === 0;
      if (isPoint) this.points.push({ time, distance: Infinity, speedShare: 0, trackingShare: 0 });
      for (const race of this.races.values()) race.update(time, vehicles[race.record.vehicle.index].body?.yaw);
      this.closestPair.update(snapshot.positions, absent);
      const { distance: apart, pair } = this.closestPair;
      if (apart < this.closest.distance) this.closest = { distance: apart, time, pair };
      const point = this.points[this.points.length - 1];
      point.distance = Math.min(point.distance, apart);
      point.speedShare = Math.max(point.speedShare, snapshot.speedShare);
      point.trackingShare = Math.max(point.trackingShare, snapshot.trackingShare);
      if (isPoint) this.replayFrames?.offer(snapshot, (index) => this.statusOf(index, snapshot));
      this.tracks?.record(this.snapshotOf(Math.max(0, step - 1)), snapshot, absent);
    }
  }

  private snapshotOf(step: number): Snapshot {
    return this.snapshots[step % this.snapshots.length];
  }

  private onRoutine(record: VehicleRecord, start: number): void {
    const step = this.stepArrivals.length;
    const { definition, spec } = this.scenario.steps[step] ?? {};
    const race = definition?.raceOf?.(spec);
    const picture = definition?.pictureOf?.(spec);
    const key = `${step} ${record.vehicle.index}`;
    // A run that resumes after a hold keeps its gates, and its clock.
    if (race && !this.races.get(key)?.gateTimes.length) this.races.set(key, new RaceWatch(step, race, record, start));
    if (picture && !this.exposures.has(step)) this.exposures.set(step, new Exposure(picture));
  }

  private statusOf(index: number, { state }: Snapshot): VehicleSample["status"] {
    const { lost, status } = state.vehicles[index];
    return this.flight.vehicles[index].status ?? (lost && status !== "grounded" ? "lost" : status);
  }

  private closeStep(): void {
    const step = this.stepArrivals.length;
    const { start } = this.flight.coordinator.state.steps[step];
    const times = this.scenario.steps[step].vehicles.map(({ index }) => this.records[index].arrivalTime ?? -Infinity);
    this.stepArrivals.push(times.filter((time) => time > start + 0.1));
  }
}
