import { fieldName, type Problem } from "../input/problem.ts";
import { missionKind } from "../missions/registry.ts";
import { Preflight } from "../scenario/preflight.ts";
import type { Scenario } from "../scenario/scenario.ts";
import { startHoldings } from "../scenario/start-holdings.ts";

/** The checks of loading again, with the margins and fences that the vehicles now have. Gives the first problem. */
export function missionProblem(scenario: Scenario): string | undefined {
  const problems: Problem[] = [];
  const preflight = new Preflight(scenario, problems);
  startHoldings(preflight);
  for (const [i, { kind, spec }] of scenario.steps.entries()) {
    const { check, preparesOnGround } = missionKind(kind);
    // A show is proved again in any case, for where its drones stand, and that takes too long to do twice.
    if (problems.length > 0 || preparesOnGround) break;
    check(spec, preflight, ["mission", i, kind]);
  }
  return problems[0] && `${fieldName(problems[0].path)} ${problems[0].message}`;
}
