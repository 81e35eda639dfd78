import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { loadScenario, planScenario, runScenario } from "../../index.ts";
import { AirspaceIndex } from "../../planning/airspace/airspace-index.ts";
import { Snapshot } from "../../report/measuring/snapshot.ts";
import { TracksCsv } from "../../report/measuring/tracks-csv.ts";
import { ClosestPair } from "../../shared/geometry/closest-pair.ts";
import { virtualFlight } from "../../simulator/measured-run.ts";
import { fly, flySafely } from "../support/flights.ts";
import { forSeeds, randomPoint } from "../support/motion.ts";
import { box, circleSwap, clutter, formation, scenarioOf, trips, wings } from "../support/scenarios.ts";
import { apart, inScratchFolder, leastClearance, leastSeparation } from "../support/tracks.ts";

const filesOf = (document, options = {}) =>
  inScratchFolder(async (out) => {
    await runScenario(scenarioOf(document), { ...options, out });
    return Object.fromEntries(readdirSync(out).map((name) => [name, readFileSync(join(out, name), "utf8")]));
  });

afterEach(() => vi.restoreAllMocks());

test("one seed gives byte-identical files twice, and another seed does not", async () => {
  const [first, second, other] = [
    await filesOf(clutter(1)),
    await filesOf(clutter(1)),
    await filesOf(clutter(1), { seed: 2 }),
  ];
  expect(Object.keys(first)).toEqual(["report.html", "report.json", "tracks.csv"]);
  expect(second).toEqual(first);
  expect(other["tracks.csv"]).not.toBe(first["tracks.csv"]);
});

test("the report's figures are those of the tracks at every physics step", async () => {
  const document = clutter(2, 6);
  const { report, tracks } = await flySafely(document, { rate: 50 });
  expect(report.minSeparation.distance).toBeCloseTo(leastSeparation(tracks), 3);
  expect(report.minClearance).toBeCloseTo(leastClearance(tracks, document.world.obstacles), 3);
  const track = tracks.get("v0");
  expect(report.vehicles[0].distance).toBeCloseTo(
    track.slice(1).reduce((sum, point, k) => sum + apart(point, track[k]), 0),
    1,
  );
});

test("the sampling rate does not change the flight", async () => {
  const document = trips([[0, 0, 5]], [[20, 0, 5]]);
  const [slow, fast] = [
    (await fly(document, { rate: 7 })).tracks.get("v0"),
    (await fly(document, { rate: 700 })).tracks.get("v0"),
  ];
  for (const [k, sample] of slow.entries()) expect(sample).toEqual(fast[100 * k]);
  expect(slow[21][3]).toBe(3);
});

test("the closest pair is the one that brute force finds", () => {
  const finder = new ClosestPair(60);
  forSeeds(50, (random) => {
    const points = Array.from({ length: 60 }, () => randomPoint(random, 30));
    finder.update(Float64Array.from(points.flat()));
    expect(finder.distance).toBeCloseTo(leastSeparation(new Map(points.map((point, i) => [i, [point]]))), 12);
  });
});

test("the closest pair still matches brute force as the points move, crowd together, and come and go", () => {
  forSeeds(10, (random) => {
    const finder = new ClosestPair(40);
    const size = 3 + 60 * random();
    const movers = Array.from({ length: 40 }, () => [randomPoint(random, size), randomPoint(random, 0.2)]);
    for (let step = 0; step < 150; step++) {
      const points = movers.map(([start, velocity]) => start.map((value, axis) => value + step * velocity[axis]));
      const absent = new Set(step % 20 < 5 ? finder.pair : []);
      finder.update(Float64Array.from(points.flat()), absent);
      const present = points.flatMap((point, i) => (absent.has(i) ? [] : [[i, [point]]]));
      expect(finder.distance).toBeCloseTo(leastSeparation(new Map(present)), 12);
    }
  });
});

test("deferred physics steps give exactly the same flight as lockstep", async () => {
  const events = [
    { at: 3.33, wind: [3, 1, 0], for: 2 },
    { at: 4.1, linkDown: "v1", for: 3 },
    { at: 5.07, addObstacle: { type: "sphere", center: [40, 40, 12], radius: 2 } },
    { at: 6.5, fail: "v2" },
  ];
  const swap = circleSwap(8);
  const vehicleTypes = {
    multirotor: { kind: "multirotor", model: "rigid-body", airframe: "show-drone", navigation: "rtk" },
  };
  const gusty = { ...swap.world, wind: { mean: [2, 0, 0], gust: 1, scale: 20 } };
  for (const document of [{ ...swap, events }, { ...swap, vehicleTypes, world: gusty }, wings(1, 3), formation(1, 4)]) {
    const [lagging, inStep] = await Promise.all(
      [true, false].map(async (mayLag) => {
        const { flight, wait } = virtualFlight(scenarioOf(document), mayLag);
        const rows = [];
        flight.recorder.keepTracks({ rate: 7, write: (text) => rows.push(text) });
        return { report: await flight.fly(wait), points: flight.recorder.points, tracks: rows.join("") };
      }),
    );
    expect(lagging.report.duration).toBeGreaterThan(10);
    expect(lagging).toEqual(inStep);
  }
});

test("the tracks have each number as JavaScript prints it", () => {
  forSeeds(200, (random) => {
    const snapshot = new Snapshot(1, undefined);
    const values = Array.from({ length: 6 }, () =>
      Number(((random() - 0.5) * 10 ** (12 * random() - 5)).toFixed(Math.floor(4 * random()))),
    );
    snapshot.positions.set(values.slice(0, 3));
    snapshot.velocities.set(values.slice(3));
    const rows = [];
    new TracksCsv(['é,"'], { rate: 1, write: (text) => rows.push(text) }, false).record(snapshot, snapshot);
    expect(rows[1]).toBe(`0,"é,""",${values}\n`);
  });
});

test("a run in which vehicles come too close fails", async () => {
  vi.spyOn(AirspaceIndex.prototype, "conflicts").mockReturnValue([]);
  const { report } = await fly(circleSwap(4, { loss: 0 }));
  expect(report.ok).toBe(false);
  expect(report.problems[0]).toMatch(/came within/);
});

test("a run that touches an obstacle, or is blown through the fence, fails", async () => {
  const hop = trips([[0, 0, 5]], [[40, 0, 5]]);
  const events = [{ at: 5, addObstacle: { type: "sphere", center: [15, 0, 5], radius: 3 } }];
  expect((await fly({ ...hop, events })).report.problems[0]).toMatch(/touched an obstacle/);
  const { report } = await fly({
    ...hop,
    timeLimit: 20,
    world: { fence: { polygon: box(-5, -5, 45, 5) }, wind: { mean: [0, 40, 0] } },
  });
  expect(report.problems[0]).toMatch(/left the fence/);
  expect(report.warnings[0]).toMatch(/Strayed further/);
});

test("a vehicle at the goal of an early step has not arrived when time runs out", async () => {
  const { vehicles, mission } = trips(
    [
      [0, 0, 5],
      [0, 9, 5],
    ],
    [
      [1, 0, 5],
      [200, 9, 5],
    ],
  );
  const { report } = await fly({
    timeLimit: 10,
    vehicles,
    mission: [...mission, { goto: { goals: { v0: [5, 0, 5] } } }],
  });
  expect(report).toMatchObject({
    ok: false,
    duration: 10,
    vehicles: [{ arrived: false, arrivalTime: null }, { arrived: false }],
  });
});

test("names are escaped in the report and the tracks", async () => {
  const id = '<img src=x onerror=alert(1)>, "b".*';
  const files = await filesOf({
    name: "</title><script>",
    vehicles: [{ id, position: [0, 0, 5] }],
    mission: [{ goto: { goals: { [id]: [5, 0, 5] } } }],
  });
  expect(JSON.parse(files["report.json"]).ok).toBe(true);
  expect(files["report.html"]).not.toMatch(/<img src|<\/title><script>/);
  expect(files["tracks.csv"].split("\n")[1]).toBe('0,"<img src=x onerror=alert(1)>, ""b"".*",0,0,5,0,0,0');
});

test("a plan has the routes and times that a run on a good link then has", async () => {
  const scenario = scenarioOf({ ...clutter(3, 4, "rendezvous"), link: {} });
  const [plan, report] = [await planScenario(scenario), await runScenario(scenario)];
  expect(plan.vehicles.map(({ arrivalTime }) => arrivalTime)).toEqual(
    report.vehicles.map(({ arrivalTime }) => arrivalTime),
  );
  for (const { routes, arrivalTime } of plan.vehicles)
    expect(Math.abs(routes.at(-1).arrival - arrivalTime)).toBeLessThan(1);
});

test.each(readdirSync("scenarios").filter((name) => name.endsWith(".yaml")))("the shipped %s passes", async (name) => {
  const { ok, problems, warnings } = await runScenario(loadScenario(join("scenarios", name)));
  expect({ ok, problems, warnings }).toEqual({ ok: true, problems: [], warnings: [] });
});
