// Faults that were seen on ArduCopter's simulator with default parameters, and one in our own. Judged by true positions.
import { describe, expect, test } from "vitest";
import { signedDistance } from "../../shared/geometry/polygon.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { Simulation } from "../../simulator/simulation.ts";
import { expectDecision } from "../support/decisions.ts";
import { fly } from "../support/flights.ts";
import { timesBetween } from "../support/motion.ts";
import { launched, onLegs } from "../support/real-fleet.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";
import { apart } from "../support/tracks.ts";

const SEPARATION = 1.5;
/** Twice ArduCopter's landing speed, in m/s. */
const HARD_LANDING = 1;

/** Kills the agent of v0 on its leg, as soon as its copter is as `isDue` asks. */
function killWhen(fleet, isDue) {
  fleet.until(() => fleet.coordinator.state.steps.length === 2 && isDue(fleet.autopilots[0]));
  fleet.kill(0);
  return fleet;
}

const pastX =
  (x) =>
  ({ position }) =>
    position[0] > x;
const sinkingPast =
  (z) =>
  ({ position, velocity }) =>
    position[2] < z && velocity[2] < 0;
const isSpeedingUp = ({ velocity }) => velocity[0] > 3;

test("a take-off beside a hovering copter keeps the separation, and its report passes", async () => {
  const fleet = launched({
    vehicleTypes: { q: { kind: "multirotor", trackingError: 0.3 } },
    vehicles: [
      { id: "a", type: "q", position: [0, 0, 0] },
      { id: "b", type: "q", position: [2.5, 0, 0] },
    ],
    mission: [{ goto: { goals: { b: [2.5, 0, 2] } } }, { goto: { goals: { a: [12, 0, 8] } } }, { land: {} }],
  });
  fleet.finish();
  expect(fleet.least).toBeGreaterThan(SEPARATION);
  expect(fleet.autopilots[0].highest).toBeGreaterThan(7);
  expect((await fleet.report()).problems).toEqual([]);
});

describe("a copter whose agent is killed", () => {
  test.each([
    [
      "in cruise",
      [
        [0, 0, 10],
        [50, 0, 10],
      ],
      pastX(38),
      [56, 0, 10],
    ],
    [
      "while it accelerates",
      [
        [0, 0, 10],
        [25, 0, 10],
      ],
      isSpeedingUp,
      [31, 0, 10],
    ],
    [
      "while it descends",
      [
        [-6, 0, 30],
        [0, 0, 10],
      ],
      sinkingPast(12.5),
      [1, 0, 6],
    ],
  ])("%s keeps clear of one that hovers beyond its goal", (_when, leg, isDue, hover) => {
    const fleet = killWhen(onLegs(leg, [hover]), isDue);
    fleet.run(40);
    expect(fleet.least).toBeGreaterThan(SEPARATION);
    expect(fleet.autopilots[0].hardestTouchdown).toBeLessThan(HARD_LANDING);
  });

  test.each([
    [
      "in cruise",
      [
        [0, 0, 10],
        [90, 0, 10],
      ],
      pastX(20),
    ],
    [
      "while it accelerates",
      [
        [0, 0, 10],
        [90, 0, 10],
      ],
      isSpeedingUp,
    ],
    [
      "while it descends",
      [
        [0, 0, 35],
        [0, 0, 5],
      ],
      sinkingPast(28),
    ],
  ])("%s is avoided by one that was to cross behind it", (_when, leg, isDue) => {
    // A flight alone shows where it comes to rest, and the other's way is laid through there.
    const alone = killWhen(onLegs(leg), isDue);
    alone.run(30);
    const [x, , z] = alone.autopilots[0].position;
    const fleet = killWhen(
      onLegs(leg, [
        [x, -120, z],
        [x, 60, z],
      ]),
      isDue,
    );
    fleet.run(70);
    expect(fleet.least).toBeGreaterThan(SEPARATION);
    expect(fleet.autopilots[0].hardestTouchdown).toBeLessThan(HARD_LANDING);
    expect(fleet.autopilots[1].position[1]).toBeGreaterThan(50);
  });

  test("on its way down does not strike the ground", () => {
    const fleet = killWhen(
      onLegs([
        [0, 0, 15],
        [0, 0, 0],
      ]),
      sinkingPast(4),
    );
    fleet.run(30);
    expect(fleet.autopilots[0].hardestTouchdown).toBeLessThan(HARD_LANDING);
  });
});

describe("after an agent is killed on a short leg and restarted,", () => {
  function restarted() {
    const fleet = killWhen(
      onLegs(
        [
          [0, 0, 10],
          [10, 0, 10],
        ],
        [[16, 0, 10]],
      ),
      isSpeedingUp,
    );
    fleet.run(20);
    fleet.restart(0);
    fleet.run(10);
    return fleet;
  }

  function land(fleet) {
    expect(fleet.coordinator.command({ type: "land" })).toBeUndefined();
    fleet.run(60);
  }

  test("the new one is admitted, and lands the copter", () => {
    const fleet = restarted();
    const [copter] = fleet.autopilots;
    expect.soft(fleet.coordinator.vehicles()[0].status).not.toMatch(/lost|absent/);
    land(fleet);
    expect(copter.position[2]).toBeLessThan(0.01);
    expect(copter.isArmed).toBe(false);
    expect(copter.hardestTouchdown).toBeLessThan(HARD_LANDING);
    expect(apart(fleet.coordinator.vehicles()[0].position, copter.position)).toBeLessThan(0.5);
  });

  test("the report does not pass, and says that its place was not known", async () => {
    const fleet = restarted();
    land(fleet);
    const report = await fleet.report();
    expect.soft(report.problems.join("\n")).toMatch(/not known/);
    expect(report.ok).toBe(false);
  });
});

test("a sound flight with no trackingError stated passes, with all arrived", async () => {
  const rows = [0, 10, 20];
  const fleet = launched(
    trips(
      rows.map((y) => [0, y, 0]),
      rows.map((y) => [30, y + 5, 0]),
    ),
  );
  fleet.finish();
  const report = await fleet.report();
  expect.soft(report.problems).toEqual([]);
  expect(report.vehicles.filter(({ arrived }) => arrived).map(({ id }) => id)).toEqual(["v0", "v1", "v2"]);
  expect(report.ok).toBe(true);
});

test("a return for the autopilot's own fence is named, and nothing is grounded or done while it is in the air", () => {
  const fleet = launched(trips([[0, 0, 0]], [[80, 0, 9]]));
  const {
    autopilots: [copter],
    coordinator,
  } = fleet;
  fleet.until(() => copter.position[0] > 30);
  Object.assign(copter.parameters, { FENCE_ENABLE: 1, FENCE_RADIUS: 30 });
  const highest = { grounded: 0, done: 0 };
  fleet.until(() => {
    for (const word of [coordinator.vehicles()[0].status, coordinator.state.phase])
      if (word in highest) highest[word] = Math.max(highest[word], copter.position[2]);
    return !copter.isArmed;
  });
  expect.soft(highest.grounded).toBeLessThan(0.2);
  expect.soft(highest.done).toBeLessThan(0.2);
  expectDecision(coordinator.state, "autopilot-failsafe", { vehicle: "v0", text: /fence/ });
});

test("a simulated vehicle that loses GPS in a hover at 10 m is down within 10 m, and says why", async () => {
  const { report, tracks } = await fly({
    events: [{ at: 2, gpsOutage: "a", for: 300 }],
    timeLimit: 200,
    vehicleTypes: { x8: { kind: "multirotor", navigation: "rtk", limits: { speed: 1.5 } } },
    vehicles: [{ id: "a", type: "x8", position: [5, 5, 10], heading: 45 }],
    mission: [{ wait: { seconds: 120 } }],
  });
  const [x, y, z] = tracks.get("a").at(-1);
  expect.soft(Math.hypot(x - 5, y - 5)).toBeLessThan(10);
  expect.soft(z).toBeLessThan(0.1);
  expectDecision(report, "onboard-failsafe", { vehicle: "a", text: /GPS/ });
});

test("the reservation and the zone of a vehicle that has landed without GPS do not follow its estimate", () => {
  const scenario = scenarioOf({
    events: [{ at: 2, gpsOutage: "a", for: 900 }],
    vehicleTypes: { x8: { kind: "multirotor", navigation: "rtk", limits: { speed: 1.5 } } },
    vehicles: [{ id: "a", type: "x8", position: [5, 5, 10], heading: 45 }],
    mission: [{ wait: { seconds: 900 } }],
  });
  const clock = new VirtualClock(1000);
  const { coordinator, vehicles } = new Simulation({ scenario, clock, bus: new MemoryBus(clock) });
  clock.advanceTo(1004);
  const [{ agent, body }] = vehicles;
  const worst = { estimate: 0, reservation: 0, zone: -Infinity };
  for (const time of timesBetween(1004, 1120, 1160)) {
    clock.advanceTo(time);
    const errors = {
      estimate: apart(coordinator.vehicles()[0].position, body.position),
      reservation: apart(agent.trajectoryAt(time).positionAt(time), body.position),
      zone: signedDistance(coordinator.flight().pilotZones[0].polygon, body.position),
    };
    for (const key in worst) worst[key] = Math.max(worst[key], errors[key]);
  }
  expect(worst.estimate).toBeGreaterThan(4);
  expect(worst.reservation).toBeLessThan(4);
  expect(worst.zone).toBeLessThan(-SEPARATION);
});
