import { setImmediate as nextTurn } from "node:timers/promises";
import type { Scenario } from "../loader/scenario.ts";
import type { MissionListener } from "../report/log/mission-log.ts";
import { FlightRecorder } from "../report/measuring/flight-recorder.ts";
import { buildReport, type RunProgress, type RunReport } from "../report/results/run-report.ts";
import { PHYSICS_STEP } from "../shared/runtime/clock.ts";
import type { StepWatcher } from "./physics/fleet-physics.ts";
import { MemoryBus } from "./runtime/memory-bus.ts";
import { VirtualClock } from "./runtime/virtual-clock.ts";
import { SET_UP_TIME, Simulation, type SimulationOptions } from "./simulation.ts";

/** Seconds to fly on after the mission is over, so that the tracks show the vehicles holding. */
const RUN_OUT = 0.5;

/** A simulation that is recorded, and that stops when its flight is over. */
export class RecordedFlight {
  readonly simulation: Simulation;
  readonly recorder: FlightRecorder;
  isOver = false;
  /** An error from recording a step. It is rethrown from `fly`, rather than from a timer. */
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
  async fly(wait: () => Promise<unknown>, onProgress?: (progress: RunProgress) => void): Promise<RunReport> {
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
