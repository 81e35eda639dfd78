import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fly } from "../support/flights.ts";
import { crossingsOf, lap } from "../support/races.ts";
import { scenarioOf, wall } from "../support/scenarios.ts";
import { apart, leastSeparation } from "../support/tracks.ts";

async function raced(document) {
  const { report, tracks } = await fly(document, { rate: 50 });
  const { gates } = document.mission[0].race;
  expect([...report.problems, ...report.warnings]).toEqual([]);
  for (const track of tracks.values())
    expect(Math.max(...crossingsOf(track, gates))).toBeLessThan(gates[0].innerRadius);
  return { report, tracks };
}

const speedsOf = (track) => track.slice(5).map((sample, i) => apart(sample, track[i]) / (sample[3] - track[i][3]));

test.each([1, 2, 3])(
  "a rigid body flies a lap of tilted gates, sooner than by waypoints, and close to its plan (seed %i)",
  async (seed) => {
    const { report } = await raced(lap(seed));
    const { gates, to } = lap(seed).mission[0].race;
    const routes = { v0: [...gates.map(({ center }) => center), to] };
    const plain = await fly({ ...lap(seed), mission: [{ waypoints: { routes, within: 0.35 } }] });
    expect(report.races[0].time).toBeLessThan(0.8 * plain.report.vehicles[0].arrivalTime);
    expect(report.vehicles[0].trackingError).toBeLessThan(0.1);
  },
);

test("a cap on speed is kept, and is reached", async () => {
  const { tracks } = await raced(lap(1, 3, { speed: 2.5 }));
  expect(Math.max(...speedsOf(tracks.get("v0")))).toBeCloseTo(2.5, 1);
});

test("three racers share a course, apart, with their noses along it", async () => {
  const { report, tracks } = await raced(parse(readFileSync("scenarios/race.yaml", "utf8")));
  expect(leastSeparation(tracks)).toBeGreaterThan(1.5);
  expect(report.races).toHaveLength(3);
  for (const { headingError } of report.races) expect(headingError).toBeLessThanOrEqual(15);
});

test.each([
  [{ innerRadius: 0.05 }, /gates\[1\]\.innerRadius/],
  [{ normal: [0, 0, 0] }, /gates\[1\]\.normal/],
  [{ center: [5, 5, 0] }, /gates\[1\]\.center is too low/],
  [{ center: [41, 41, 5] }, /gates\[1\]\.center is inside obstacles\[0\]/],
])("a gate that cannot be flown is named before take-off: %j", (change, message) => {
  const document = { ...lap(1, 3), world: { obstacles: [wall(40, 40, 42, 42)] } };
  Object.assign(document.mission[0].race.gates[1], change);
  expect(() => scenarioOf(document)).toThrow(message);
});
