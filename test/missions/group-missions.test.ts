import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { BUILT_IN_KINDS } from "../../missions/built-in.ts";
import { distanceToPath } from "../../shared/geometry/vector.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { Simulation } from "../../simulator/simulation.ts";
import { expectDecision } from "../support/decisions.ts";
import { flyFile, flySafely } from "../support/flights.ts";
import { timesBetween } from "../support/motion.ts";
import { box, flockField, scenarioOf } from "../support/scenarios.ts";
import { apart, loosestMoment, speedsAndTurnRates } from "../support/tracks.ts";

const fleet = (...positions) => positions.map((position, i) => ({ id: `v${i}`, position }));
const nearestTo = (track, point) =>
  track.reduce((best, sample) => (apart(sample, point) < apart(best, point) ? sample : best));
const speedAt = (track, sample) =>
  speedsAndTurnRates(track.slice(track.indexOf(sample), track.indexOf(sample) + 2)).speeds[0];

describe("tandem", () => {
  test("in the thesis's forest, each vehicle follows the trail of the one ahead at the set gap", async () => {
    const { report, tracks } = await flyFile("scenarios/forest-tandem.yaml");
    expect(report.ok).toBe(true);
    const line = [...tracks.values()];
    for (const [i, follower] of line.slice(1).entries()) {
      const inForest = [...follower.keys()].filter((k) => k % 10 === 0 && follower[k][1] > 9);
      expect(Math.max(...inForest.map((k) => distanceToPath(follower[k], line[i])))).toBeLessThan(0.5);
      const gaps = inForest.map((k) => apart(follower[k], line[i][k]));
      expect(gaps.reduce((sum, gap) => sum + gap) / gaps.length).toBeCloseTo(3, 0);
    }
  });

  test("it lines up from the ground, and the next in line takes over from a lost leader", async () => {
    const mission = [{ tandem: { order: ["v0", "v1", "v2"], gap: 4, via: [[80, 0, 8]], to: [80, 80, 8] } }];
    const { tracks } = await flySafely({
      vehicles: fleet([0, 0, 0], [5, 0, 0], [0, 5, 0]),
      mission,
      events: [{ at: 18, fail: "v0" }],
    });
    expect(apart(tracks.get("v1").at(-1), [80, 80, 8])).toBeLessThan(0.1);
    expect(apart(tracks.get("v2").at(-1), [80, 76, 8])).toBeLessThan(0.3);
    expect(apart(nearestTo(tracks.get("v1"), [80, 0, 8]), [80, 0, 8])).toBeLessThan(4);
  });
});

test("the last of a tandem goes on to the goal after an outage", async () => {
  const { tracks } = await flySafely({
    timeLimit: 200,
    vehicles: fleet([0, 0, 8], [-3, 0, 8]),
    mission: [{ tandem: { order: ["v0", "v1"], gap: 3, to: [200, 0, 8] } }],
    events: [
      { at: 5, fail: "v0" },
      { at: 14, linkDown: "v1", for: 12 },
    ],
  });
  expect(apart(tracks.get("v1").at(-1), [200, 0, 8])).toBeLessThan(0.1);
});

describe("flock", () => {
  test("forty cross a field of pillars as one group, and end around the goal", async () => {
    const { tracks } = await flySafely(flockField(3, 40));
    expect(loosestMoment(tracks)).toBeLessThan(6.5);
    const centre = [0, 1, 2].map(
      (axis) => [...tracks.values()].reduce((sum, track) => sum + track.at(-1)[axis], 0) / 40,
    );
    expect(apart(centre, [160, 0, 10])).toBeLessThan(0.5);
  });

  test("it avoids a no-fly zone that is added across its way", () =>
    flySafely({ ...flockField(4, 16), events: [{ at: 15, addNoFlyZone: { polygon: box(100, -8, 110, 8) } }] }));
});

describe("waypoints", () => {
  const corner = [40, 0, 5];
  const flyPast = async (waypoint, more = {}) => {
    const { tracks } = await flySafely({
      vehicles: fleet([0, 0, 5]),
      mission: [{ waypoints: { routes: { v0: [waypoint, [40, 40, 5]] }, ...more } }],
    });
    const track = tracks.get("v0");
    const nearest = nearestTo(track, corner);
    return {
      miss: apart(nearest, corner),
      speed: speedAt(track, nearest),
      dwell: track.filter((sample) => apart(sample, corner) < 0.05).length / 10,
    };
  };

  test.each([0.5, 2])("a fly-by passes within %f m, without stopping", async (within) => {
    const { miss, speed } = await flyPast(corner, { within });
    expect(miss).toBeLessThan(within);
    expect(speed).toBeGreaterThan(0.5);
  });

  test("a stop is on the point, for as long as it is held", async () => {
    expect((await flyPast(corner, { stop: true })).speed).toBeLessThan(0.01);
    expect((await flyPast({ at: corner, hold: 6 })).dwell).toBeGreaterThan(6);
  });

  test("a fixed-wing flies over each waypoint in turn", async () => {
    const points = [
      [500, 0, 80],
      [500, 500, 90],
      [0, 500, 80],
    ];
    const vehicles = [{ id: "v0", type: "over", position: [0, 0, 80], heading: 90 }];
    const { tracks } = await flySafely({
      vehicleTypes: { over: { kind: "fixed-wing", turns: "over" } },
      vehicles,
      mission: [{ waypoints: { routes: { v0: points } } }],
    });
    const passes = points.map((point) => nearestTo(tracks.get("v0"), point));
    for (const [i, pass] of passes.entries()) expect(apart(pass, points[i])).toBeLessThan(1.5);
    expect(passes.map((pass) => pass[3])).toEqual(passes.map((pass) => pass[3]).sort((a, b) => a - b));
  });
});

describe("orbit", () => {
  const turnsOf = (track) =>
    track
      .slice(1)
      .reduce(
        (sum, [x, y], k) => sum + Math.atan2(track[k][0] * y - track[k][1] * x, track[k][0] * x + track[k][1] * y),
        0,
      ) /
    (2 * Math.PI);

  test("a spiral makes its laps the way asked, evenly spaced, out to its last radius and height", async () => {
    const orbit = { center: [0, 0, 10], radius: 10, laps: 2, direction: "clockwise", toRadius: 20, toHeight: 16 };
    const { tracks } = await flySafely({ vehicles: fleet([10, 0, 10], [-10, 0, 10]), mission: [{ orbit }] });
    const [a, b] = tracks.values();
    expect(turnsOf(a)).toBeCloseTo(-2, 2);
    expect(apart(a.at(-1), [20, 0, 16])).toBeLessThan(0.1);
    expect(Math.max(...a.map(([x, y], k) => Math.hypot(x + b[k][0], y + b[k][1])))).toBeLessThan(0.1);
  });

  test("fixed-wings fly the laps of an orbit", async () => {
    const vehicles = fleet([300, 0, 80], [-300, 0, 80]).map((vehicle) => ({ ...vehicle, type: "fixed-wing" }));
    const { tracks } = await flySafely({
      separation: 10,
      vehicles,
      mission: [{ orbit: { center: [0, 0, 80], radius: 100, laps: 2 } }],
    });
    for (const track of tracks.values())
      expect(turnsOf(track.filter(([x, y]) => Math.abs(Math.hypot(x, y) - 100) < 1))).toBeGreaterThan(1.95);
  });
});

test("follow keeps its offset from a target on the move", async () => {
  const follow = {
    target: {
      path: [
        [0, 0, 0],
        [90, 0, 0],
        [90, 90, 0],
      ],
      speed: 3,
    },
    offsets: { v0: [0, 5, 10] },
  };
  const track = (await flySafely({ vehicles: fleet([0, 5, 10]), mission: [{ follow }] })).tracks.get("v0");
  const setsOff = nearestTo(track, [60, 5, 10])[3] - 20;
  expect(setsOff).toBeLessThan(3);
  for (const elapsed of [14, 28, 45, 55]) {
    const expected = elapsed < 30 ? [3 * elapsed, 5, 10] : [90, 5 + 3 * (elapsed - 30), 10];
    expect(apart(track[Math.round(10 * (setsOff + elapsed))], expected)).toBeLessThan(0.4);
  }
});

test.each([[[]], [[{ at: 25, fail: "v1" }]]])(
  "a survey covers a concave area, shared among the fleet (events %j)",
  async (events) => {
    const area = [
      [0, 0],
      [80, 0],
      [80, 30],
      [40, 30],
      [40, 60],
      [0, 60],
    ];
    const { report, tracks } = await flySafely({
      vehicles: fleet([-10, 0, 0], [-10, 30, 0], [-10, 60, 0]),
      mission: [{ survey: { area, height: 15, spacing: 6 } }],
      events,
    });
    const ground = timesBetween(2, 78, 38).flatMap((x) => timesBetween(2, x < 38 ? 58 : 28, 20).map((y) => [x, y, 15]));
    const samples = [...tracks.values()].flat().filter(([, , z]) => z > 14);
    expect(Math.max(...ground.map((point) => apart(nearestTo(samples, point), point)))).toBeLessThan(3.2);
    const distances = report.vehicles.map(({ distance }) => distance);
    if (events.length > 0) expectDecision(report, "lanes-reassigned", { vehicle: "v1" });
    else expect(Math.max(...distances)).toBeLessThan(1.5 * Math.min(...distances));
  },
);

describe("steer", () => {
  test("commands move a formation as one, within its limits, and never through the fence", async () => {
    const { report, tracks } = await flyFile("scenarios/steer.yaml");
    expect(report.ok).toBe(true);
    const [a, b, c] = [...tracks.values()].map((track) => track.filter(([, , , time]) => time > report.steps[1].start));
    expect(Math.max(...a.map((sample, k) => Math.abs(apart(sample, b[k]) - apart(a[0], b[0]))))).toBeLessThan(0.3);
    const furthest = Math.max(...[...a, ...b, ...c].map(([, y]) => y));
    expect(furthest).toBeGreaterThan(38.5);
    expect(furthest).toBeLessThan(39.7);
  });

  test("a live command holds while it is repeated, is capped at the limits, and lapses by itself", () => {
    const clock = new VirtualClock();
    const scenario = scenarioOf({ vehicles: fleet([0, 0, 5]), mission: [{ steer: { duration: 30 } }] });
    const { coordinator, vehicles } = new Simulation({ scenario, clock, bus: new MemoryBus(clock) });
    for (const time of timesBetween(2, 12, 100)) {
      clock.advanceTo(time);
      expect(coordinator.steer([0, 99, 0])).toBe(true);
    }
    expect(vehicles[0].body.velocity[1]).toBeCloseTo(4.5, 1);
    clock.advanceTo(19);
    expect(Math.hypot(...vehicles[0].body.velocity)).toBeLessThan(0.01);
  });
});

test.each([
  [
    { formation: { shape: "wedge", spacing: 1, to: [50, 0, 10] } },
    /formation.spacing puts slots 1.41 m apart. Make it at least 1.82 m/,
  ],
  [{ formation: { shape: "wege", to: [50, 0, 10] } }, /shape is "wege". Did you mean "wedge"\?/],
  [{ formation: { shape: "line", leader: "v9", to: [50, 0, 10] } }, /leader names "v9", which is not in the fleet/],
  [{ formation: { to: [50, 0, 10] } }, /needs either offsets or a shape/],
  [
    { formation: { shape: "line", via: [{ at: [9, 9, 9], shap: "grid" }], to: [50, 0, 10] } },
    /via\[0\].shap is not a known key. Did you mean "shape"\?$/,
  ],
  [
    { formation: { shape: "line", speed: 9, to: [50, 0, 10] } },
    /speed is not a speed that every member can hold. Make it at most 5/,
  ],
  [{ tandem: { order: ["v0", "v1"], gap: 1, to: [50, 0, 10] } }, /gap is 1 m. Make it at least 1.82 m/],
  [{ tandem: { order: ["v0", "v0"], gap: 3, to: [50, 0, 10] } }, /order\[1\] names "v0" a second time/],
  [{ flock: { to: [50, 0, 10], spacing: 1 } }, /spacing is 1 m/],
  [{ orbit: { center: [0, 0, 10], radius: 0.5 } }, /radius is too small for 2 vehicles/],
  [{ orbit: { center: [0, 0, 10], radius: 200 } }, /runs into an obstacle or the fence/],
  [
    {
      waypoints: {
        routes: {
          v0: [
            [500, 0, 10],
            [5, 5, 5],
          ],
        },
      },
    },
    /routes.v0\[0\] is outside the fence/,
  ],
  [
    {
      follow: {
        target: {
          path: [
            [0, 0, 0],
            [9, 0, 0],
          ],
          speed: 20,
        },
        offsets: { v0: [0, 0, 5] },
      },
    },
    /target.speed is not a speed/,
  ],
  [{ survey: { area: box(200, 200, 300, 300), height: 10, spacing: 5 } }, /has no lane that can be flown/],
  [{ steer: {} }, /would be over at once/],
])("%j is refused by name before take-off", (step, message) => {
  const document = {
    world: { fence: { polygon: box(-100, -100, 100, 100) } },
    vehicles: fleet([0, 0, 0], [0, 5, 0]),
    mission: [step],
  };
  expect(() => scenarioOf(document)).toThrow(message);
});

test("every kind of mission has a shipped example", () => {
  const shown = new Set(
    readdirSync("scenarios")
      .filter((name) => name.endsWith(".yaml"))
      .flatMap((name) => parse(readFileSync(`scenarios/${name}`, "utf8")).mission.flatMap(Object.keys)),
  );
  expect(shown).toEqual(new Set(BUILT_IN_KINDS.map(({ name }) => name)));
});
