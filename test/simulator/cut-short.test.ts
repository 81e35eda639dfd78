import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runScenario } from "../../index.ts";
import { encodeDocument } from "../../io/stored-document.ts";
import { exportRecording } from "../../report/recorded-flight.ts";
import { summarise } from "../../report/results/summary.ts";
import { summariseSweep, sweepReport } from "../../simulator/sweep/sweep-report.ts";
import { resultOf } from "../../simulator/sweep/sweep-run.ts";
import { fieldOf } from "../support/field.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";
import { inScratchFolder } from "../support/tracks.ts";

const row = (y, z) => [0, 4, 8].map((x) => [x, y, z]);
const OUT = { ...trips(row(0, 0), row(100, 10)), timeLimit: 70 };
const ALL = ["v0", "v1", "v2"];

const run = (events, more = {}, options = {}) => runScenario(scenarioOf({ ...OUT, events, ...more }), options);
const arrivalsOf = ({ vehicles }) => vehicles.filter(({ arrived }) => arrived).map(({ id }) => id);

describe("a simulated flight", () => {
  test.each([
    ["land", "land", undefined],
    ["home", "home", undefined],
    ["hold", "hold", undefined],
    ["land", "command", ["v1"]],
    ["home", "command", ["v1"]],
    ["hold", "command", ["v1"]],
    ["stop-motors", "command", ["v1"]],
  ])("that is told to %s is cut short by %s (vehicles: %s)", async (command, by, vehicles) => {
    const report = await run([{ at: 10, command, vehicles }]);
    const cut = vehicles ?? ALL;
    expect(report).toMatchObject({ ok: false, cutShort: [{ by, time: expect.closeTo(10, 0), vehicles: cut }] });
    expect(arrivalsOf(report)).toEqual(ALL.filter((id) => !cut.includes(id)));
    expect(report.vehicles[1].arrivalTime).toBeNull();
    expect(report.problems).toHaveLength(1);
    const [verdict, safety] = summarise(report);
    expect(verdict).toMatch(new RegExp(`^CUT SHORT by .*: ${3 - cut.length} of 3 vehicles arrived`));
    expect([report.safe, safety]).toEqual([true, expect.stringMatching(/^It was safe/)]);
  });

  test("names a failsafe as the cause, and each cause once", async () => {
    const vehicleTypes = { multirotor: { kind: "multirotor", battery: { endurance: 600 } } };
    const events = [
      { at: 8, battery: "v0", level: 0.13 },
      { at: 14, command: "land" },
    ];
    expect((await run(events, { vehicleTypes })).cutShort).toMatchObject([
      { by: "failsafe", vehicles: ["v0"] },
      { by: "land", vehicles: ["v1", "v2"] },
    ]);
  });

  test("that is cut short and unsafe says both", async () => {
    const tree = { type: "cylinder", center: [0, 30], radius: 1, height: 30, known: false };
    const report = await run([
      { at: 0, addObstacle: tree },
      { at: 15, command: "land" },
    ]);
    expect(report).toMatchObject({ ok: false, safe: false, cutShort: [{ by: "land" }] });
    expect(summarise(report).slice(0, 2)).toEqual([
      expect.stringMatching(/^FAILED, and cut short by a command to land/),
      expect.stringMatching(/NOT SAFE/),
    ]);
  });

  test.each([
    ["hold", undefined],
    ["hold", ["v1"]],
    ["home", ["v1"]],
  ])("passes once a %s is taken back (vehicles: %s)", async (command, vehicles) => {
    const report = await run([
      { at: 8, command, vehicles },
      { at: 14, command: "resume", vehicles },
    ]);
    expect(report).toMatchObject({ ok: true, safe: true, cutShort: [] });
    expect(arrivalsOf(report)).toEqual(ALL);
  });

  test("is still cut short by a landing that was commanded during a hold", async () => {
    const report = await run([
      { at: 8, command: "hold" },
      { at: 16, command: "land", vehicles: ["v2"] },
      { at: 18, command: "resume" },
    ]);
    expect(report.cutShort).toMatchObject([{ by: "command", vehicles: ["v2"] }]);
  });

  test("keeps a racer's gates through a hold", async () => {
    const gate = (x) => ({ center: [x, 0, 5], normal: [1, 0, 0], innerRadius: 0.8, outerRadius: 1.2, length: 0.4 });
    const race = { gates: [gate(5), gate(40)], to: [50, 0, 5], speed: 3 };
    const events = [
      { at: 6, command: "hold" },
      { at: 18, command: "resume" },
    ];
    const report = await run(events, { vehicles: [{ id: "a", position: [0, 0, 5] }], mission: [{ race }] });
    expect(report).toMatchObject({ problems: [], races: [{ gates: [expect.any(Number), expect.any(Number)] }] });
  });

  test("says so in its page, and in a sweep", () =>
    inScratchFolder(async (out) => {
      const report = await run([{ at: 10, command: "land" }], {}, { out });
      const page = readFileSync(join(out, "report.html"), "utf8");
      expect(page).toMatch(/✕ CUT SHORT by a command to land: 0 of 3 vehicles arrived/);
      expect(page.match(/>cut short</g)).toHaveLength(3);
      const points = [{ settings: {}, separation: 1.5 }];
      const results = [resultOf({ seed: 1, settings: {} }, report)];
      const sweep = sweepReport({ file: "s.yaml", name: "s", seeds: [1, 1], points }, results);
      expect(sweep).toMatchObject({ ok: false, passed: 0, results: [{ cutShort: { safe: true } }] });
      expect(summariseSweep(sweep)[1]).toMatch(/^Cut short .*: 1 of the runs, 1 of them safely/);
    }));
});

describe("a recorded flight", () => {
  /** Records as a server does, and lands the fleet once `isTime`. */
  function landedWhen(isTime) {
    const scenario = scenarioOf(OUT);
    const { coordinator, clock, wait, must } = fieldOf(scenario);
    const [events, frames] = [[], []];
    coordinator.subscribe((event) => events.push({ time: clock.now(), event }));
    for (let hasLanded = false, k = 0; k < 250; k++) {
      wait(0.2);
      frames.push(coordinator.frame());
      if (!hasLanded && isTime(coordinator, 0.2 * k)) must("land");
      hasLanded ||= coordinator.directives.fleet === "land";
    }
    expect(Math.max(...coordinator.vehicles().map(({ position }) => position[2]))).toBeLessThan(0.05);
    const { startsAt, history } = coordinator.checkpoint();
    const recording = [encodeDocument({ startsAt, history, events }), ...frames];
    return JSON.parse(exportRecording(scenario, recording, 1)["report.json"]);
  }

  test("that was landed on the way is cut short", () => {
    const report = landedWhen((_, seconds) => seconds > 10);
    expect(report).toMatchObject({ ok: false, safe: true, cutShort: [{ by: "land", vehicles: ALL }] });
    expect(arrivalsOf(report)).toEqual([]);
  });

  test("that was landed after its end has passed", () => {
    const report = landedWhen(({ state }) => state.phase === "done");
    expect(report).toMatchObject({
      ok: true,
      cutShort: [],
      vehicles: Array(3).fill({ arrived: true, withdrawn: false }),
    });
    expect(Math.max(...report.vehicles.map(({ arrivalTime }) => arrivalTime))).toBeLessThan(report.steps[0].end);
  });
});
