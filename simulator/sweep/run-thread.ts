import { runScenario } from "../run-scenario.ts";
import { type Cargo, unpack } from "./cargo.ts";
import { type RunResult, resultOf, type Trial } from "./sweep-run.ts";

// The entry of a sweep's threads.

/** The scenario is read afresh each time, so that no run can depend on those before it. */
export default async function fly({ cargo, trial }: { cargo: Cargo; trial: Trial }): Promise<RunResult> {
  return resultOf(trial, await runScenario(unpack(cargo, trial.settings), { seed: trial.seed }));
}
