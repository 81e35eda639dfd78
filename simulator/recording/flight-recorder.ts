import type { Race } from "../../server/missions/race.ts";
import type { Scenario } from "../../server/scenario/scenario.ts";
import type { VehicleSample } from "../../shared/api/telemetry.ts";
import { ClosestPair } from "../../shared/geometry/closest-pair.ts";
import { hypot } from "../../shared/geometry/vector.ts";
import type { PackedReel } from "../../shared/replay/reel.ts";
import { topSpeedOf } from "../../shared/vehicle-type.ts";
import { Exposure } from "./exposure.ts";
import type { ObservedFlight } from "./observed-flight.ts";
import { RaceWatch } from "./race-watch.ts";
import { ReelWriter } from "./reel-writer.ts";
import { VehicleRecord } from "./vehicle-record.ts";

/** Physics steps to a point of the charts and the drawn tracks, and to a frame of the replay. */
const STEPS_PER_POINT = 5;
const STILL_AIR = [0, 0];

/** The worst in the span that begins at `time`. The shares are of each vehicle's own limit. */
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
  /** The latest run of each vehicle in each race, and what was lit in each drawing, by its step. */
  readonly races = new Map<string, RaceWatch>();
  readonly exposures = new Map<number, Exposure>();
  time = 0;
  private readonly closestPair: ClosestPair;
  private readonly positions: Float64Array;
  private reel?: ReelWriter;
  private steps = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly simulation: ObservedFlight,
  ) {
    this.records = scenario.vehicles.map((vehicle) => new VehicleRecord(vehicle));
    this.positions = Float64Array.from(this.records.flatMap(({ position }) => position));
    this.closestPair = new ClosestPair(this.records.length);
    simulation.coordinator.subscribe((event) => {
      if (event.kind === "goal") this.records[event.vehicle].setGoal(event.goal);
      if (event.kind === "routine") this.onRoutine(this.records[event.vehicle], this.time + event.delay);
      if (event.kind === "step-ended") this.closeStep();
    });
  }

  /** From now on, keeps the frames of a replay too. */
  keepReel(): void {
    this.reel = new ReelWriter(this.records.length);
  }

  packReel(): PackedReel {
    if (!this.reel) throw new Error("No frames were kept.");
    return this.reel.pack();
  }

  record(time: number): void {
    const { vehicles, environment, time: now } = this.simulation;
    const intruders = environment.intrudersAt(now);
    const isPoint = this.steps++ % STEPS_PER_POINT === 0;
    const exposure = this.exposures.get(this.stepArrivals.length);
    this.time = time;
    if (isPoint) this.points.push({ time, distance: Infinity, speedShare: 0, trackingShare: 0 });
    const point = this.points[this.points.length - 1];
    for (let i = 0; i < vehicles.length; i++) {
      const { body } = vehicles[i];
      const record = this.records[i];
      record.isAbsent = this.simulation.absent?.has(i) === true;
      if (!body) continue;
      record.move(time, body.position, body.velocity);
      this.positions.set(body.position, 3 * i);
      record.color = body.color ?? record.color;
      record.checkSurroundings(time, environment.world, this.minClearance, body.halfWidth);
      record.checkIntruders(time, intruders);
      record.checkGates(time, environment.world.gates);
      exposure?.take(i, record.position, record.color);
      for (const { obstacle, from = -Infinity } of environment.noFlyZones) record.checkZone(time, obstacle, now - from);
      if (body.battery === 0) record.ranOutAt ??= time;
      this.minClearance = Math.min(this.minClearance, record.minClearance);
      record.trackingError = Math.max(record.trackingError, vehicles[i].trackingError);
      const { type } = record.vehicle;
      const air = type.kind === "fixed-wing" ? environment.windAt(now, body.position) : STILL_AIR;
      const speed = hypot(body.velocity[0] - air[0], body.velocity[1] - air[1]);
      if (vehicles[i].trackingError > type.trackingError) record.strayedAt ??= time;
      point.speedShare = Math.max(point.speedShare, speed / topSpeedOf(type));
      point.trackingShare = Math.max(point.trackingShare, vehicles[i].trackingError / type.trackingError);
      if (isPoint) record.extendTrack();
    }

    for (const race of this.races.values()) race.update(time, vehicles[race.record.vehicle.index].body?.yaw);
    this.closestPair.update(this.positions, this.simulation.absent);
    const { distance: apart, pair } = this.closestPair;
    if (apart < this.closest.distance) this.closest = { distance: apart, time, pair };
    point.distance = Math.min(point.distance, apart);
    if (isPoint)
      this.reel?.offer(time, (i) => ({
        position: this.records[i].position,
        light: this.records[i].color,
        status: this.statusOf(i),
      }));
  }

  private onRoutine(record: VehicleRecord, start: number): void {
    const step = this.stepArrivals.length;
    const { kind, spec } = this.scenario.steps[step] ?? {};
    if (kind === "race")
      this.races.set(`${step} ${record.vehicle.index}`, new RaceWatch(step, spec as Race, record, start));
    if (kind === "draw" && !this.exposures.has(step)) this.exposures.set(step, new Exposure());
  }

  private statusOf(index: number): VehicleSample["status"] {
    const { lost, status } = this.simulation.coordinator.state.vehicles[index];
    return this.simulation.vehicles[index].status ?? (lost && status !== "grounded" ? "lost" : status);
  }

  private closeStep(): void {
    const step = this.stepArrivals.length;
    const { start } = this.simulation.coordinator.state.steps[step];
    const times = this.scenario.steps[step].vehicles.map(({ index }) => this.records[index].arrivalTime ?? -Infinity);
    this.stepArrivals.push(times.filter((time) => time > start + 0.1));
  }
}
