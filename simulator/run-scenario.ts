import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { MissionListener } from "../server/missions/mission-log.ts";
import { OutputFile } from "../server/output/output-file.ts";
import { assertScenario, type Scenario } from "../server/scenario/scenario.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { wallClock } from "../shared/runtime/wall-clock.ts";
import { PHYSICS_STEP } from "./physics/body.ts";
import type { StepWatcher } from "./physics/fleet-physics.ts";
import { FlightRecorder } from "./recording/flight-recorder.ts";
import { reportPage } from "./report/report-page.ts";
import { buildReport, type RunReport } from "./report/run-report.ts";
import { MemoryBus } from "./runtime/memory-bus.ts";
import { VirtualClock } from "./runtime/virtual-clock.ts";
import { SET_UP_TIME, Simulation, type SimulationOptions } from "./simulation.ts";

export interface RunProgress {
  /** Seconds flown. */
  time: number;
  /** The kind of the step under way, and its place from 1. */
  step?: { kind: string; number: number };
  arrived: number;
}

export interface RunOptions {
  /** Replaces the scenario's seed. */
  seed?: number;
  /** A folder for `tracks.csv`, `report.json` and `report.html`. Without it, nothing is written. */
  out?: string;
  /** Rows a second for each vehicle in `tracks.csv`. 10 by default. */
  rate?: number;
  /** The URL of a NATS server. With it the run is in real time; without it, on virtual time. */
  nats?: string;
  onProgress?(progress: RunProgress): void;
}

/** Seconds to fly on after the mission is over, so that the tracks show the vehicles holding. */
const RUN_OUT = 0.5;

/** A simulation that is being measured, and knows when to stop. */
class RecordedFlight {
  readonly simulation: Simulation;
  readonly recorder: FlightRecorder;
  isOver = false;
  /** What went wrong while a step was recorded. It is thrown from the loop, not from a timer. */
  private error?: unknown;
  private overSince?: number;

  constructor(private readonly options: SimulationOptions) {
    const watcher: StepWatcher = {
      onStep: (step) => step < 0 || this.open(step * PHYSICS_STEP),
      onVehicleStep: (index, step) => step >= 0 && !this.isOver && this.recorder.measure(index, step),
      onSettled: () => this.close(),
    };
    this.simulation = new Simulation({ mayLag: true, ...options, watcher });
    this.recorder = new FlightRecorder(options.scenario, this.simulation);
  }

  subscribe(listener: MissionListener): void {
    this.simulation.coordinator.subscribe(listener);
  }

  /** Calls `wait`, which must let the clock move on, until the flight is over. */
  async fly(wait: () => Promise<unknown>, onProgress?: RunOptions["onProgress"]): Promise<RunReport> {
    try {
      while (!this.isOver) {
        await wait();
        const { steps, vehicles } = this.simulation.coordinator.state;
        const step = steps.length > 0 ? { kind: steps[steps.length - 1].kind, number: steps.length } : undefined;
        onProgress?.({
          time: this.recorder.time,
          step,
          arrived: vehicles.filter(({ status }) => status === "arrived").length,
        });
      }
    } finally {
      this.simulation.stop();
    }
    if (this.error) throw this.error;
    return buildReport(this.options.scenario, this.simulation, this.recorder);
  }

  private isTimeUp(): boolean {
    return this.recorder.time >= this.options.scenario.timeLimit - 1e-9;
  }

  /** Returns whether the step must be measured at once. */
  private open(time: number): boolean {
    if (this.isOver) return false;
    this.recorder.open(time);
    return this.recorder.needsEachStep || !this.simulation.isUnderWay || this.isTimeUp();
  }

  private close(): void {
    if (this.isOver) return;
    const { time } = this.recorder;
    try {
      this.recorder.close();
    } catch (error) {
      this.error = error;
    }
    this.overSince = this.simulation.isOver ? (this.overSince ?? time) : undefined;
    this.isOver = this.error !== undefined || this.isTimeUp() || time >= (this.overSince ?? Infinity) + RUN_OUT;
    // Later ticks must not change what the report says.
    if (this.isOver) this.simulation.stop();
  }
}

/** A flight on virtual time, and the way to move it on by a second. */
export function virtualFlight(
  scenario: Scenario,
  mayLag = true,
): { flight: RecordedFlight; wait: () => Promise<unknown> } {
  const clock = new VirtualClock(-SET_UP_TIME);
  const flight = new RecordedFlight({ scenario, clock, bus: new MemoryBus(clock), mayLag });
  // Yielding now and then lets signals and other work through.
  return { flight, wait: () => nextTurn(clock.advanceTo(clock.now() + 1)) };
}

async function liveFlight(
  scenario: Scenario,
  url: string,
  buses: NatsBus[],
): Promise<ReturnType<typeof virtualFlight>> {
  for (let i = 0; i < 2; i++) buses.push(await NatsBus.connect(url));
  const [bus, vehicleBus] = buses;
  // A name of its own keeps a run from ever commanding real vehicles on the same server.
  const flight = new RecordedFlight({ scenario, clock: wallClock, bus, vehicleBus, fleet: `run-${randomUUID()}` });
  return { flight, wait: () => sleep(200) };
}

/** Flies a scenario with simulated vehicles, and judges it by their true positions. */
export async function runScenario(given: Scenario, options: RunOptions = {}): Promise<RunReport> {
  assertScenario(given);
  const { seed = given.seed, out, rate = 10, nats, onProgress } = options;
  if (!Number.isInteger(seed)) throw new RangeError(`seed must be a whole number, but is ${JSON.stringify(seed)}.`);
  if (!(rate > 0 && rate <= 1000)) throw new RangeError(`rate must be above 0 and at most 1000, but is ${rate}.`);
  const scenario = { ...given, seed };
  const files: OutputFile[] = [];
  const buses: NatsBus[] = [];
  try {
    // Opened first, so that a folder that cannot be written is named before anything flies.
    if (out !== undefined)
      for (const name of ["tracks.csv", "report.json", "report.html"]) files.push(new OutputFile(join(out, name)));
    const [tracks, json, page] = files as (OutputFile | undefined)[];
    const { flight, wait } = nats ? await liveFlight(scenario, nats, buses) : virtualFlight(scenario);
    if (tracks) flight.recorder.keepTracks({ rate, write: (text) => tracks.write(text) });
    if (page) flight.recorder.keepReel();
    const report = await flight.fly(wait, onProgress);
    json?.write(`${JSON.stringify(report, null, 2)}\n`);
    page?.write(
      reportPage({ scenario, report, environment: flight.simulation.environment, recorder: flight.recorder }),
    );
    for (const file of files) file.seal();
    for (const file of files) file.finish();
    return report;
  } finally {
    for (const file of files) file.discard();
    await Promise.all(buses.map((bus) => bus.close()));
  }
}
