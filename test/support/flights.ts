import { expect } from "vitest";
import { runScenario } from "../../index.ts";
import { scenarioOf } from "./scenarios.ts";
import { inScratchFolder, leastClearance, leastSeparation, readTracks } from "./tracks.ts";

export function fly(document, options = {}) {
  return inScratchFolder(async (out) => ({
    report: await runScenario(scenarioOf(document), { ...options, out }),
    tracks: readTracks(out),
  }));
}

/** Flies a scenario, and holds both its report and its tracks to passing. */
export async function flySafely(document, options = {}) {
  const { report, tracks } = await fly(document, options);
  expect([...report.problems, ...report.warnings]).toEqual([]);
  expect(report.ok).toBe(true);
  expect(leastSeparation(tracks)).toBeGreaterThanOrEqual(document.separation ?? 1.5);
  expect(leastClearance(tracks, document.world?.obstacles ?? [])).toBeGreaterThan(0.3);
  return { report, tracks };
}

export const decisionsOf = (report) => report.decisions.map(({ text }) => text).join("\n");
