import { expect, test } from "vitest";
import { flySafely } from "../support/flights.ts";
import { BAD_LINK, scenarioOf, wall } from "../support/scenarios.ts";
import { apart } from "../support/tracks.ts";

const fleetAt = (places) => places.map((position, i) => ({ id: `v${i}`, position }));
const at = (track, time) => track.find((point) => point[3] >= time);

test("a fleet takes off straight up, waits its time, and lands where it began", async () => {
  const pads = Array.from({ length: 9 }, (_, i) => [2 * (i % 3), 2 * Math.floor(i / 3), 0]);
  const mission = [{ takeoff: { height: 6 } }, { wait: { seconds: 7 } }, { land: {} }];
  const { report, tracks } = await flySafely({ vehicles: fleetAt(pads), mission, link: BAD_LINK });
  const { start, end } = report.steps[1];
  expect(end - start).toBeCloseTo(7, 0);
  for (const [i, track] of [...tracks.values()].entries()) {
    for (const time of [start, end]) expect(apart(at(track, time), [pads[i][0], pads[i][1], 6])).toBeLessThan(0.2);
    expect(apart(track.at(-1), pads[i])).toBeLessThan(0.2);
  }
});

test.each([1, 2, 3])("a stack over a roof lands beside it, takes off again and goes home, on seed %i", async (seed) => {
  const starts = [8, 11, 14, 17].map((z) => [20, 0, z]);
  const vehicles = fleetAt(starts.map((_, i) => [0, 3 * i, 0]));
  const mission = [
    { goto: { goals: Object.fromEntries(starts.map((goal, i) => [`v${i}`, goal])) } },
    { land: {} },
    { takeoff: { height: 3 } },
    { home: {} },
  ];
  const world = { obstacles: [wall(17, -3, 23, 3, 5)] };
  const { report, tracks } = await flySafely({ seed, world, vehicles, mission, link: BAD_LINK });
  for (const [i, track] of [...tracks.values()].entries()) {
    const [x, y, z] = at(track, report.steps[1].end);
    expect(z).toBeLessThan(0.2);
    expect(Math.hypot(x - 20, y)).toBeLessThan(8);
    expect(apart(at(track, report.steps[2].end), [x, y, 3])).toBeLessThan(0.2);
    expect(apart(track.at(-1), vehicles[i].position)).toBeLessThan(0.2);
  }
});

test("a hold in the climb does not cut it short", async () => {
  const events = [
    { at: 3, command: "hold" },
    { at: 9, command: "resume" },
  ];
  const { tracks } = await flySafely({
    vehicles: fleetAt([[0, 0, 0]]),
    mission: [{ takeoff: { height: 20 } }],
    events,
  });
  expect(at(tracks.get("v0"), 8.5)[2]).toBeLessThan(12);
  expect(apart(tracks.get("v0").at(-1), [0, 0, 20])).toBeLessThan(0.2);
});

test("a fixed-wing goes home, but is refused a landing", async () => {
  const vehicles = [{ id: "w", type: "fixed-wing", position: [0, 0, 40], heading: 90 }];
  const out = { goto: { goals: { w: [400, 0, 40] } } };
  const { tracks } = await flySafely({ vehicles, mission: [out, { wait: { seconds: 3 } }, { home: {} }] });
  expect(apart(tracks.get("w").at(-1), [0, 0, 40])).toBeLessThan(30);
  expect(() => scenarioOf({ vehicles, mission: [{ land: {} }] })).toThrow('includes the fixed-wing "w"');
});

test("a take-off through the ceiling is refused", () => {
  const document = { world: { fence: { ceiling: 10 } }, vehicles: fleetAt([[0, 0, 0]]) };
  expect(() => scenarioOf({ ...document, mission: [{ takeoff: { height: 12 } }] })).toThrow(/takeoff.height .*ceiling/);
});
