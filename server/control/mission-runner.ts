import type { Scenario } from "../../loader/scenario.ts";
import { isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Cancel } from "../../shared/runtime/clock.ts";
import { failedStep, haveArrived, missionOf, type RunningStep } from "../mission/contract.ts";
import type { Operations } from "./operations.ts";

/** Runs a step's slow `planning`, and calls `done` at once or later. */
export type Planner = (
  step: number,
  question: unknown,
  done: (result: { answer: unknown } | { error: string }) => void,
) => Cancel;

export interface RunnerOptions {
  scenario: Scenario;
  operations: Operations;
  planner: Planner;
  /** Whether an operator starts the mission, and the start time once it is set. */
  launch(): { isManual: boolean; startAt?: number };
  /** The progress of the step that was under way when an earlier coordinator stopped. */
  progress?: unknown;
}

export const planInPlace =
  (scenario: Scenario): Planner =>
  (step, question, done) => {
    done({ answer: answerFor(scenario, step, question) });
    return () => undefined;
  };

export function answerFor(scenario: Scenario, step: number, question: unknown): unknown {
  return missionOf(scenario.steps[step]).planning?.answer(scenario.steps[step].spec, question, scenario);
}

/** Runs the mission's steps in turn. The current step can be dropped and resumed later. */
export class MissionRunner {
  step?: RunningStep;
  private cancelPlanning?: Cancel;
  private cancelFurtherPlanning?: Cancel;
  private isStepOver = false;
  private hasBegun = false;
  private savedProgress: unknown;
  private readonly onceHeld = new Set<Vehicle>();
  private readonly ended: RunningStep[] = [];

  constructor(private readonly options: RunnerOptions) {
    this.savedProgress = options.progress;
  }

  get progress(): unknown {
    return this.step ? this.step.progress?.() : this.savedProgress;
  }

  /** Whether the current step, or the first if none has begun, handles holding and stopping itself, as a show does. */
  get isSelfControlled(): boolean {
    const { scenario, operations } = this.options;
    const { steps } = operations.log.state;
    const { preparesOnGround = false } = missionOf(scenario.steps[Math.max(0, steps.length - 1)]);
    return preparesOnGround && steps.at(-1)?.end === undefined;
  }

  private get isPlanning(): boolean {
    return this.cancelPlanning !== undefined;
  }

  setVelocity(velocity: Vec3): boolean {
    this.step?.setVelocity?.(velocity);
    return this.step?.setVelocity !== undefined;
  }

  /**
   * Before the start, only a first step that prepares on the ground runs. No step ends while a vehicle is held. The
   * mission does not end while a vehicle that the server cannot control may be in the air.
   */
  update({
    isStarted,
    isAnyHeld,
    isAnyUncontrolled,
  }: {
    isStarted: boolean;
    isAnyHeld: boolean;
    isAnyUncontrolled(): boolean;
  }): void {
    const { scenario, operations } = this.options;
    const { log } = operations;
    for (const step of this.ended) step.afterEnd?.();
    if (!isStarted && !this.isSelfControlled) return;
    if (!this.hasBegun) this.begin();
    if (log.state.phase === "waiting" && isStarted) log.apply({ kind: "phase", phase: "running" });
    if (this.isPlanning || (log.state.phase !== "running" && log.state.phase !== "waiting")) return;

    const { steps } = log.state;
    const isOpen = steps.length > 0 && steps[steps.length - 1].end === undefined;
    if (isOpen && !this.step) {
      this.launch(steps.length - 1);
      return;
    }
    if (this.step) {
      this.isStepOver ||= this.step.react();
      // A step does not wait for a held vehicle, so the runner waits for it instead.
      for (const vehicle of isAnyHeld ? scenario.vehicles : [])
        if (log.isToldToHold(vehicle)) this.onceHeld.add(vehicle);
      if (!this.isStepOver || isAnyHeld || !isStarted) return;
      if (
        !haveArrived(
          operations,
          [...this.onceHeld].filter((vehicle) => operations.dispatcher.goalOf(vehicle)),
        )
      )
        return;
      this.onceHeld.clear();
      this.ended.push(this.step);
      this.step = this.savedProgress = undefined;
      log.apply({ kind: "step-ended" });
    }
    const next = scenario.steps.at(steps.length);
    if (!next || log.state.vehicles.some(({ status }) => status === "stuck")) {
      if (!isAnyUncontrolled()) log.apply({ kind: "phase", phase: log.state.failures.length > 0 ? "failed" : "done" });
      return;
    }
    log.apply({ kind: "step-started", step: next.kind });
    this.launch(steps.length);
  }

  /** Drops the current step. The next update restarts it from its saved progress, or from the beginning if `afresh`. */
  drop(afresh = false): void {
    const { planner } = this.options.operations;
    this.savedProgress = afresh ? undefined : this.progress;
    this.cancelPlanning?.();
    this.cancelFurtherPlanning?.();
    if (this.step) for (const claim of [...planner.intents.claims]) planner.intents.remove(claim);
    this.step = this.cancelPlanning = undefined;
  }

  private begin(): void {
    const { scenario, operations } = this.options;
    const { dispatcher, planner, ledger, log, clock } = operations;
    this.hasBegun = true;
    // If vehicles are flying a step's pre-proved flights, the mission resumes at that step, even if nothing was stored.
    const playing = scenario.vehicles.reduce(
      (step, vehicle) => ledger.committed(vehicle)?.preproved?.casting.step ?? step,
      -1,
    );
    for (let step = log.state.steps.length; step <= playing; step++) {
      if (step > 0 && log.state.steps[step - 1].end === undefined) log.apply({ kind: "step-ended" });
      log.apply({ kind: "step-started", step: scenario.steps[step].kind });
      this.savedProgress = undefined;
    }
    const { steps, phase } = log.state;
    const first = steps.at(-1)?.end === undefined ? Math.max(0, steps.length - 1) : steps.length;
    const busy = new Set(phase === "waiting" || phase === "running" ? scenario.steps[first]?.vehicles : []);
    // An idle vehicle gets the goal of staying put, so that it too can be asked to make way.
    for (const vehicle of scenario.vehicles.filter(isMultirotor)) {
      if (!busy.has(vehicle) && !ledger.committed(vehicle)?.preproved)
        dispatcher.assign(vehicle, planner.flownBy(vehicle, clock.now()).endPosition, { isOptional: true });
    }
  }

  private launch(index: number): void {
    const { scenario, operations, planner, launch } = this.options;
    const { spec, vehicles } = scenario.steps[index];
    const { name, planning, start } = missionOf(scenario.steps[index]);
    const progress = this.savedProgress;
    const question = planning?.ask(spec, vehicles, operations, progress);
    const begin = (result: { answer: unknown } | { error: string }): void => {
      this.cancelPlanning = undefined;
      this.isStepOver = false;
      const startContext = {
        progress,
        launchTime: index === 0 && launch().isManual ? () => launch().startAt : undefined,
        plan: (further: unknown, done: Parameters<Planner>[2]): void => {
          this.cancelFurtherPlanning = planner(index, further, done);
        },
      };
      this.step =
        "error" in result
          ? failedStep(operations, `The ${name} could not be planned. ${result.error}`)
          : start(spec, vehicles, operations, { ...startContext, answer: result.answer });
    };
    if (question === undefined) begin({ answer: undefined });
    else {
      const cancel = planner(index, question, begin);
      if (!this.step) this.cancelPlanning = cancel;
    }
  }
}
