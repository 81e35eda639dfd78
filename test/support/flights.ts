import { expect } from "vitest";
import { loadScenario, runScenario } from "../../index.ts";
import { scenarioOf } from "./scenarios.ts";
import { inScratchFolder, leastClearance, leastSeparation, readTracks } from "./tracks.ts";

function record(scenario, options) {
  return inScratchFolder(async (out) => ({
    report: await runScenario(scenario, { ...options, out }),
    tracks: readTracks(out),
  }));
}

export const fly = (document, options = {}) => record(scenarioOf(document), options);
export const flyFile = (file) => record(loadScenario(file), {});

/** Flies a scenario, and holds both its report and its tracks to passing. `warnings` are the ones expected. */
export async function flySafely(document, { warnings = [], ...options } = {}) {
  const { report, tracks } = await fly(document, options);
  expect([...report.problems, ...report.warnings]).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  expect(report.ok).toBe(true);
  expect(leastSeparation(tracks)).toBeGreaterThanOrEqual(document.separation ?? 1.5);
  expect(leastClearance(tracks, document.world?.obstacles ?? [])).toBeGreaterThan(0.3);
  return { report, tracks };
}
