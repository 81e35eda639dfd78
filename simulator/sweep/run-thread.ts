import { readBundle } from "../../loader/scenario-bundle.ts";
import { scenarioLoader } from "../../missions/built-in.ts";
import { openShow } from "../../show/load-show.ts";
import { runScenario } from "../run-scenario.ts";
import { type JsonBundle, type RunResult, resultOf, type Trial } from "./sweep-run.ts";

// The entry of a sweep's threads.

/** The scenario is read afresh each time, so that no run can depend on those before it. */
export default async function fly({ bundle, trial }: { bundle: JsonBundle; trial: Trial }): Promise<RunResult> {
  const scenario = readBundle(
    scenarioLoader,
    bundle,
    ({ name, base64 }) => openShow({ name, bytes: Buffer.from(base64, "base64") }),
    trial.settings,
  );
  return resultOf(trial, await runScenario(scenario, { seed: trial.seed }));
}
