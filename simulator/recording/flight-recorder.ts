import type { Scenario } from "../../server/scenario/scenario.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { ClosestPair } from "./closest-pair.ts";
import type { ObservedFlight } from "./observed-flight.ts";
import { VehicleRecord } from "./vehicle-record.ts";

/** Physics steps to a point of the separation chart, and of the drawn tracks. */
const STEPS_PER_POINT = 5;

/** Measures a run from the vehicles' true positions. It trusts nothing that the coordinator or the agents believe. */
export class FlightRecorder {
  readonly records: VehicleRecord[];
  closest = { distance: Infinity, time: 0, pair: [0, 0] };
  minClearance = Infinity;
  /** The least separation in each span of time, by the time at which the span begins. */
  readonly separations: { time: number; distance: number }[] = [];
  /** For each finished step, when each of its vehicles arrived, if it had to move and did. */
  readonly stepArrivals: number[][] = [];
  time = 0;
  private readonly closestPair: ClosestPair;
  private readonly positions: Vec3[];
  private steps = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly simulation: ObservedFlight,
  ) {
    this.records = scenario.vehicles.map((vehicle) => new VehicleRecord(vehicle));
    this.positions = this.records.map(({ position }) => position);
    this.closestPair = new ClosestPair(this.records.length);
    simulation.coordinator.subscribe((event) => {
      if (event.kind === "goal") this.records[event.vehicle].setGoal(event.goal);
      if (event.kind === "step-ended") this.closeStep();
    });
  }

  record(time: number): void {
    const { vehicles, environment, time: now } = this.simulation;
    const intruders = environment.intrudersAt(now);
    const isPoint = this.steps++ % STEPS_PER_POINT === 0;
    this.time = time;
    for (let i = 0; i < vehicles.length; i++) {
      const { body } = vehicles[i];
      const record = this.records[i];
      record.isAbsent = this.simulation.absent?.has(i) === true;
      if (!body) continue;
      record.move(time, body.position, body.velocity);
      record.color = body.color ?? record.color;
      record.checkSurroundings(time, environment.world, this.minClearance);
      record.checkIntruders(time, intruders);
      for (const { zone, since } of environment.noFlyZones) record.checkZone(time, zone, now - since);
      if (body.battery === 0) record.ranOutAt ??= time;
      this.minClearance = Math.min(this.minClearance, record.minClearance);
      record.trackingError = Math.max(record.trackingError, vehicles[i].trackingError);
      if (isPoint) record.extendTrack();
    }

    this.closestPair.update(this.positions, this.simulation.absent);
    const { distance: apart, pair } = this.closestPair;
    if (apart < this.closest.distance) this.closest = { distance: apart, time, pair };
    if (isPoint) this.separations.push({ time, distance: apart });
    const point = this.separations[this.separations.length - 1];
    point.distance = Math.min(point.distance, apart);
  }

  private closeStep(): void {
    const step = this.stepArrivals.length;
    const { start } = this.simulation.coordinator.state.steps[step];
    const times = this.scenario.steps[step].vehicles.map(({ index }) => this.records[index].arrivalTime ?? -Infinity);
    this.stepArrivals.push(times.filter((time) => time > start + 0.1));
  }
}
