import { describe, expect, test } from "vitest";
import { expectDecision } from "../support/decisions.ts";
import { fly, flySafely } from "../support/flights.ts";
import {
  box,
  circleSwap,
  clutter,
  corridor,
  formation,
  SHAPES,
  scenarioOf,
  shuffle,
  trips,
  wall,
  wings,
} from "../support/scenarios.ts";
import { apart, leastClearance, speedsAndTurnRates, spreadOf, timeOfReaching } from "../support/tracks.ts";

const goalsOf = ({ mission }) => Object.entries(Object.values(mission.at(-1))[0].goals);
const arrivalSpread = (document, tracks, radius) =>
  spreadOf(goalsOf(document).map(([id, goal]) => timeOfReaching(tracks.get(id), goal, radius)));

async function expectAllAtGoals(document) {
  const flight = await flySafely(document);
  for (const [id, goal] of goalsOf(document)) expect(apart(flight.tracks.get(id).at(-1), goal)).toBeLessThan(0.1);
  return flight;
}

describe("goto", () => {
  test.each([1, 2, 7, 40])("%i vehicles swap across a circle with three messages in ten lost", (count) =>
    expectAllAtGoals(circleSwap(count, { loss: 0.3, seed: count })),
  );

  test.each([1, 2, 3])("two groups cross a cluttered field, taking off and landing (seed %i)", async (seed) => {
    const { tracks } = await expectAllAtGoals(clutter(seed));
    for (const track of tracks.values()) {
      const { speeds } = speedsAndTurnRates(track);
      expect(Math.max(...speeds)).toBeLessThan(5.02);
      expect(Math.max(0, ...speeds.filter((_, k) => track[k + 1][2] < 3))).toBeLessThan(0.02);
    }
  });

  test("a wall across the whole fence is flown over", async () => {
    const world = { fence: { polygon: box(0, 0, 100, 60), ceiling: 25 }, obstacles: [wall(40, -1, 45, 61, 20)] };
    await expectAllAtGoals({
      world,
      ...trips(
        [
          [10, 10, 5],
          [90, 30, 0],
        ],
        [
          [90, 50, 5],
          [10, 30, 0],
        ],
      ),
    });
  });

  test("a multirotor holds its track in a gusting wind", async () => {
    const { report } = await expectAllAtGoals({
      world: { wind: { mean: [4, 0, 0], gust: 2 } },
      ...trips([[0, 0, 0]], [[0, 40, 10]]),
    });
    expect(report.vehicles[0].trackingError).toBeGreaterThan(0.01);
  });
});

describe("deadlocks", () => {
  test("a circle swap with no room above or below", () =>
    expectAllAtGoals(circleSwap(16, { floor: 14.5, ceiling: 15.5 })));

  test("two that meet in a one-lane corridor: one backs out", async () => {
    const { report } = await expectAllAtGoals(corridor(1));
    expectDecision(report, "giving-way");
  });

  test("two against two in the corridor", () => expectAllAtGoals(corridor(2)));

  test("a vehicle with nothing to do moves out of a doorway, and goes back", async () => {
    const document = {
      ...corridor(1),
      ...trips(
        [
          [-10, 0, 5],
          [38, 0, 5],
        ],
        [[55, 0, 5]],
      ),
    };
    const parked = (await expectAllAtGoals(document)).tracks.get("v1");
    expect(Math.max(...parked.map((point) => apart(point, parked[0])))).toBeGreaterThan(2);
    expect(apart(parked.at(-1), parked[0])).toBeLessThan(0.1);
  });

  test("a packed block trades places in a single layer", () =>
    expectAllAtGoals(shuffle(4, { seed: 3, floor: 9.5, ceiling: 10.5 })));
});

describe("rendezvous", () => {
  test.each([
    ["among obstacles", clutter(4, 10, "rendezvous")],
    ["on each other's starts", circleSwap(20, { kind: "rendezvous" })],
  ])("multirotors arrive together %s", async (_, document) =>
    expect(arrivalSpread(document, (await expectAllAtGoals(document)).tracks, 0.3)).toBeLessThan(0.5),
  );

  const fixedWings = (starts, goals) => ({
    separation: 10,
    vehicleTypes: { wing: { kind: "fixed-wing", limits: { minSpeed: 12, speed: 18, turnRate: 25 } } },
    ...trips(starts, goals, "rendezvous", () => ({ type: "wing", heading: 90 })),
  });

  test.each([
    ["among obstacles", wings(1)],
    ["over their waypoints", wings(2, 3, { type: { turns: "over" } })],
    [
      "when one path must be stretched",
      fixedWings(
        [
          [0, 0, 80],
          [0, 500, 80],
        ],
        [
          [900, 0, 80],
          [450, 500, 80],
        ],
      ),
    ],
    [
      "when one is far nearer",
      fixedWings(
        [
          [0, 0, 80],
          [3000, 0, 80],
        ],
        [
          [60, 60, 80],
          [300, 300, 60],
        ],
      ),
    ],
    [
      "side by side",
      fixedWings(
        [
          [0, 0, 80],
          [0, 20, 80],
          [0, 40, 80],
        ],
        [
          [600, 0, 80],
          [600, 20, 80],
          [600, 40, 80],
        ],
      ),
    ],
  ])("fixed-wings arrive together %s, inside their limits, and circle", async (_, document) => {
    const { tracks } = await flySafely(document);
    expect(arrivalSpread(document, tracks, 1)).toBeLessThan(0.2);
    for (const track of tracks.values()) {
      const { speeds, turnRates } = speedsAndTurnRates(track);
      expect(Math.min(...speeds)).toBeGreaterThan(12);
      expect(Math.max(...speeds)).toBeLessThan(18);
      expect(Math.max(...turnRates)).toBeLessThan(25);
    }
  });

  test.each([
    ["the rabbit", { type: { tracker: "rabbit" } }],
    ["a wind", { wind: { mean: [1.5, 0, 0], gust: 0.5 } }],
  ])("fixed-wings keep inside their margins with %s", async (_, options) =>
    expect((await flySafely(wings(3, 3, options))).report.steps[0].arrivalSpread).toBeLessThan(0.5),
  );
});

describe("formation", () => {
  test.each(Object.keys(SHAPES))(
    "a %s forms up from the ground, keeps its shape round obstacles, and ends at its goal",
    async (shape) => {
      const document = formation(2, 5, shape);
      const { tracks } = await flySafely(document);
      const leader = tracks.get("v0");
      expect(apart(leader.at(-1), document.mission[0].formation.to)).toBeLessThan(0.1);
      const cruise = [...leader.keys()].filter((k) => leader[k][0] > -20);
      for (const i of [1, 2, 3, 4]) {
        const errors = cruise.map((k) =>
          Math.abs(apart(tracks.get(`v${i}`)[k], leader[k]) - Math.hypot(...SHAPES[shape](i))),
        );
        expect(Math.max(...errors)).toBeLessThan(0.3);
      }
    },
  );

  test("offsets are forward, left and up of the way of travel", async () => {
    const { vehicles } = trips(
      [
        [0, 0, 10],
        [5, 0, 10],
      ],
      [],
    );
    const { tracks } = await flySafely({
      vehicles,
      mission: [{ formation: { leader: "v0", offsets: { v1: [-3, 4, 1] }, to: [0, 60, 10] } }],
    });
    expect(apart(tracks.get("v1").at(-1), [-4, 57, 11])).toBeLessThan(0.05);
  });

  test("a wedge gets through a gap narrower than itself", async () => {
    const world = {
      fence: { polygon: box(-60, -20, 200, 140), ceiling: 12 },
      obstacles: [wall(50, -21, 55, 58), wall(50, 62, 55, 141)],
    };
    const { tracks } = await flySafely({ ...formation(1, 5), world });
    expect(apart(tracks.get("v0").at(-1), tracks.get("v4").at(-1))).toBeCloseTo(Math.hypot(6, 6), 1);
  });
});

describe("events", () => {
  test("a vehicle that fails flies out its trajectory and lands, and the rest arrive", async () => {
    const { report, tracks } = await flySafely({ ...circleSwap(6), events: [{ at: 4, fail: "v2" }] });
    expect(tracks.get("v2").at(-1)[2]).toBeLessThan(0.01);
    expect(Object.fromEntries(report.vehicles.map(({ id, arrived }) => [id, arrived]))).toEqual({
      v0: true,
      v1: true,
      v2: false,
      v3: true,
      v4: true,
      v5: true,
    });
  });

  test("after a long outage a vehicle has landed, and takes off again", async () => {
    const { tracks } = await expectAllAtGoals({
      ...trips([[0, 0, 5]], [[30, 0, 5]]),
      events: [{ at: 0, linkDown: "v0", for: 45 }],
    });
    expect(tracks.get("v0")[400]).toEqual([0, 0, 0, 40]);
  });

  test("a lost leader is replaced, and the formation still ends at its goal", async () => {
    const document = { ...formation(1, 5), events: [{ at: 30, fail: "v0" }] };
    const { report, tracks } = await flySafely(document);
    const successor = expectDecision(report, "leader-changed").vehicle;
    expect(apart(tracks.get(successor).at(-1), document.mission[0].formation.to)).toBeLessThan(0.1);
  });

  test("a new obstacle reroutes those bound through it, and no one else", async () => {
    const events = [{ at: 5, addObstacle: { type: "cylinder", center: [70, 0], radius: 10, height: 50 } }];
    const { report } = await expectAllAtGoals({
      ...trips(
        [
          [0, 0, 5],
          [0, 40, 5],
        ],
        [
          [100, 0, 5],
          [100, 40, 5],
        ],
      ),
      events,
    });
    expect(report.vehicles.map(({ replans }) => replans)).toEqual([1, 0]);
    expect(report.minClearance).toBeGreaterThan(0.3);
  });

  test("a goal that a new obstacle covers fails the run, with the vehicle stopped short of it", async () => {
    const events = [{ at: 5, addObstacle: { type: "cylinder", center: [100, 0], radius: 10, height: 50 } }];
    const { report } = await fly({ ...trips([[0, 0, 5]], [[100, 0, 5]]), events });
    const failure = expectDecision(report, "goal-unreachable", { vehicle: "v0", text: /: no route is left\.$/ });
    expect(report.problems).toEqual([failure.text, "Did not arrive: v0."]);
  });
});

test("vehicles whose goals lie under others that are leaving do not wait out their lost-link landings", async () => {
  const row = (x, z) => [0, 3, 6].map((step) => [x + step, 0, z]);
  const { report } = await flySafely({
    vehicles: [...row(0, 7), ...row(20, 7)].map((position, i) => ({ id: `v${i}`, position })),
    // The first step lets each be granted its landing.
    mission: [
      [...row(0, 8), ...row(20, 8)],
      [...row(20, 4), ...row(0, 4)],
    ].map((goals) => ({
      goto: { goals: Object.fromEntries(goals.map((goal, i) => [`v${i}`, goal])) },
    })),
  });
  expect(report.duration).toBeLessThan(25);
});

test("a no-fly zone of the world is flown round, is no solid, and may hold no start or goal", async () => {
  const world = { noFlyZones: [{ polygon: box(10, -8, 20, 8) }] };
  const { report, tracks } = await flySafely({ ...trips([[0, 0, 5]], [[30, 0, 5]]), world });
  expect(leastClearance(tracks, [wall(10, -8, 20, 8)])).toBeGreaterThan(0.3);
  expect(report.minClearance).toBeNull();
  expect(() => scenarioOf({ ...trips([[15, 0, 0]], [[30, 0, 5]]), world })).toThrow(
    /position is inside noFlyZones\[0\]/,
  );
  expect(() => scenarioOf({ ...trips([[0, 0, 0]], [[15, 0, 90]]), world })).toThrow(/v0 is inside noFlyZones\[0\]/);
});
