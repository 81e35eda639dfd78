import { expect, test } from "vitest";
import { AirspaceLedger } from "../../server/airspace/airspace-ledger.ts";
import { trajectoryOf } from "../../shared/steering/steering.ts";
import { steeringFunctionFor } from "../../shared/steering/steering-functions.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { agileMap, slot, sphereField } from "../support/agile-maps.ts";
import { expectDecision } from "../support/decisions.ts";
import { fly, flySafely } from "../support/flights.ts";
import { BAD_LINK, box, scenarioOf, trips, wall } from "../support/scenarios.ts";
import { apart, leastClearance, speedsAndTurnRates } from "../support/tracks.ts";

const HALF_SPAN = 0.43;
const across = (events, type = "agile-fixed-wing", length = 150) => ({
  world: { fence: { polygon: box(-20, -40, 170, 40), floor: 2, ceiling: 20 } },
  ...trips([[0, 0, 8]], [[length, 0, 8]], "goto", () => ({ type, heading: 90 })),
  events,
});

test("six agile fixed-wings cross one map on a bad link, each from a hover to a hover", async () => {
  const map = { ...agileMap(1, 6), link: BAD_LINK };
  const { tracks } = await flySafely(map);
  expect(leastClearance(tracks, map.world.obstacles)).toBeGreaterThan(HALF_SPAN);
  for (const [id, track] of tracks) {
    const { speeds } = speedsAndTurnRates(track);
    expect(Math.max(speeds[0], speeds.at(-1))).toBeLessThan(0.3);
    expect(speeds.filter((speed) => Math.abs(speed - 7) < 0.5).length).toBeGreaterThan(100);
    expect(apart(track.at(-1), map.mission[0].goto.goals[id])).toBeLessThan(0.2);
  }
});

test.each(["single", "multiple"])("%s curves cross the spheres of Jamieson's table 4.1", async (curves) => {
  const field = sphereField(curves);
  const { report, tracks } = await fly(field);
  expect(report.ok).toBe(true);
  expect(leastClearance(tracks, field.world.obstacles)).toBeGreaterThan(0.2);
  expect(apart(tracks.get("v0").at(-1), [5, 5, 15])).toBeLessThan(0.02);
  expect(report.vehicles[0].distance).toBeLessThan(16.7);
});

test("a slot narrower than the wing is flown in knife-edge, and is refused to a fixed-wing that cannot", async () => {
  const { report, tracks } = await fly(slot(0.7, true));
  expect(report).toMatchObject({ ok: true, warnings: [] });
  const inside = tracks.get("v0").filter(([x]) => x > 40 && x < 42);
  expect(inside.length).toBeGreaterThan(0);
  for (const [, y] of inside) expect(Math.abs(y)).toBeLessThan(0.1);
  expect(() => scenarioOf(slot(0.7, false))).toThrow(/unreachable for "v0".* 2\.41 m wide.*knifeEdge/);
});

test("the ledger lets a fixed-wing through a slot only during its declared knife-edge interval", () => {
  const { world, rules, vehicles } = scenarioOf({
    ...slot(0.7, true),
    ...trips([[20, 0, 6]], [[10, 0, 6]], "goto", () => ({ type: "agile-fixed-wing" })),
  });
  const steering = steeringFunctionFor(vehicles[0].type);
  const [launch] = steering.launches({ position: [20, 0, 6] }, [70, 0, 6])[0];
  const cruise = steering.trim(launch.end, 0, 0, 4);
  const trajectory = trajectoryOf([launch, cruise, ...steering.stop(cruise.end)], 1);
  const verdictOn = (edges) => {
    const ledger = new AirspaceLedger(world, rules, 1);
    ledger.declare(vehicles[0], 0, { flight: Trajectory.resting([20, 0, 6], 0) });
    return ledger.request(vehicles[0], { number: 1, flying: 0, completes: 0, trajectory, edges }, 0).reason;
  };
  expect([undefined, [[2.4, 4]], [[2.4, 6.4]]].map(verdictOn)).toEqual(["obstacle", "obstacle", undefined]);
});

test.each([
  ["agile-fixed-wing", 150, 70],
  ["slender", 30, 16],
])("a wall that appears across the way of a vehicle of kind %s is flown round", async (type, length, x) => {
  const obstacle = wall(x, -6, x + 2, 6, 30);
  const { report, tracks } = await fly(across([{ at: 7, addObstacle: obstacle }], type, length));
  expect(report.ok).toBe(true);
  expect(leastClearance(tracks, [obstacle])).toBeGreaterThan(type === "slender" ? 0.2 : HALF_SPAN);
});

test("a fixed-wing that a squall blows off course plans again from where it is, and the report says so", async () => {
  const { report } = await fly(across([{ at: 8, wind: [0, 45, 0], for: 1 }]));
  expectDecision(report, "deviation", { vehicle: "v0", text: /plans afresh/ });
  expect(report.warnings.join()).toMatch(/Strayed further/);
  expect(report.vehicles[0].arrived).toBe(true);
});

test("a fixed-wing that is held comes to a hover, and goes on when it is resumed", async () => {
  const { tracks } = await flySafely(
    across([
      { at: 5, command: "hold" },
      { at: 20, command: "resume" },
    ]),
  );
  const held = tracks.get("v0").filter(([, , , time]) => time > 15 && time < 20);
  expect(apart(held[0], held.at(-1))).toBeLessThan(0.1);
  expect(held[0][0]).toBeLessThan(100);
});

test("a fixed-wing that loses its link ends in a hover, and goes on when the link is back", async () => {
  const { tracks } = await flySafely(across([{ at: 5, linkDown: "v0", for: 15 }]), { warnings: [] });
  const [waiting] = tracks.get("v0").filter(([, , , time]) => time > 18);
  expect(waiting[0]).toBeLessThan(100);
  expect(waiting[2]).toBeGreaterThan(2);
});

test("agile fixed-wings, slender craft and multirotors cross each other's ways", async () => {
  const types = ["agile-fixed-wing", "slender", "multirotor", "multirotor"];
  const starts = [
    [-30, 0, 10],
    [0, -12, 10],
    [15, 15, 10],
    [0, 0, 10],
  ];
  const goals = [
    [30, 0, 10],
    [0, 12, 10],
    [-15, -15, 10],
    [0, 0, 10],
  ];
  await flySafely(trips(starts, goals, "goto", (i) => ({ type: types[i] })));
});

test.each([
  { rendezvous: { goals: { v0: [50, 0, 8] } } },
  { orbit: { center: [0, 0, 10], radius: 30 } },
  { survey: { area: box(0, 0, 30, 30), height: 10, spacing: 10 } },
  { steer: { commands: [{ velocity: [1, 0, 0], for: 2 }] } },
  { flock: { to: [50, 0, 8] } },
  { formation: { shape: "line", to: [50, 0, 8] } },
  { draw: { text: "I", center: [30, 0, 10] } },
])("a timed step is refused by name for an agile fixed-wing: %j", (step) => {
  expect(() => scenarioOf({ ...across([]), mission: [step] })).toThrow(/"v0".*agile-fixed-wing.*goto or waypoints/);
});
