// What a real vehicle and the others do when its agent, its link or its navigation fails. Judged by true positions.

import { describe, expect, test } from "vitest";
import { expectDecision } from "../support/decisions.ts";
import { speedOf } from "../support/flight-phases.ts";
import { trafficOf } from "../support/kill-traffic.ts";
import { launched, onLegs } from "../support/real-fleet.ts";
import { box, trips } from "../support/scenarios.ts";
import { apart } from "../support/tracks.ts";

const SEPARATION = 1.5;
const LEG = [
  [0, 0, 8],
  [120, 0, 8],
];

function cruising(...others) {
  const fleet = onLegs(LEG, ...others);
  fleet.until(() => fleet.autopilots[0].position[0] > 20);
  return fleet;
}

/** At 10 m, with nothing more to do for a while. */
function hovering(document = {}, options = {}) {
  const { vehicles, mission } = trips([[0, 0, 0]], [[0, 0, 10]]);
  const fleet = launched({ vehicles, mission: [...mission, { wait: { seconds: 200 } }], ...document }, options);
  fleet.until(() => fleet.coordinator.state.steps.length === 2);
  return fleet;
}

describe("an agent that is asked to stop", () => {
  function stopped(fleet) {
    let isDone = false;
    fleet.vehicles[0].windDown(() => {
      isDone = true;
    });
    fleet.until(() => isDone, 60);
    const [copter] = fleet.autopilots;
    const speed = speedOf(copter);
    const held = fleet.vehicles[0].agent.trajectoryAt(fleet.clock.now()).endPosition;
    fleet.kill(0);
    fleet.run(10);
    return { copter, speed, held };
  }

  test("first brings its vehicle to a stop, which it then keeps without an agent", () => {
    const { copter, speed, held } = stopped(cruising());
    expect(speed).toBeLessThan(0.3);
    // Braking from 5 m/s takes 9 m, and it is given a second to ask.
    expect(held[0]).toBeLessThan(20 + 9 + 5);
    expect(apart(copter.position, held)).toBeLessThan(0.5);
  });

  test("flies out what it was granted if it has no link to ask by", () => {
    const fleet = cruising();
    fleet.cutLink(0);
    const granted = fleet.vehicles[0].agent.trajectoryAt(fleet.clock.now()).endPosition;
    expect(apart(stopped(fleet).copter.position, granted)).toBeLessThan(0.5);
  });
});

describe("a vehicle that falls silent", () => {
  test("and is later found on its trajectory passes the report, proved by its reservations", async () => {
    const fleet = cruising();
    fleet.cutLink(0);
    fleet.run(5);
    fleet.restoreLink(0);
    fleet.until(() => fleet.coordinator.flight().stage === "over");
    const { problems, warnings } = await fleet.report();
    expect(problems).toEqual([]);
    expect(warnings.join("\n")).toMatch(/proved by their reservations alone: v0/);
  });

  test("and is blown off its trajectory is reported as unknown for that time", async () => {
    const fleet = cruising();
    fleet.cutLink(0);
    const from = fleet.clock.now() - fleet.coordinator.startsAt;
    fleet.run(1);
    fleet.autopilots[0].position[1] += 3;
    fleet.run(9);
    fleet.restoreLink(0);
    fleet.until(() => fleet.coordinator.flight().stage === "over");
    const { ok, unknown } = await fleet.report();
    expect(unknown).toMatchObject([
      { vehicle: "v0", from: expect.closeTo(from, 0), until: expect.closeTo(from + 10, 0) },
    ]);
    expect(ok).toBe(false);
  });

  test("never counts as held or landed, whatever it is commanded", () => {
    const fleet = cruising();
    const { coordinator } = fleet;
    fleet.kill(0);
    fleet.run(5);
    for (const type of ["hold", "land"]) {
      expect(coordinator.warningOn({ type })).toMatch(/Silent, and may be in the air: v0/);
      expect(coordinator.command({ type })).toBeUndefined();
      fleet.run(90);
      expect(coordinator.state.vehicles[0].held).toBe(false);
      expect(coordinator.vehicles()[0].status).toBe("lost");
      expect(coordinator.flight().inProgress).toEqual(["v0"]);
      expect(coordinator.flight().stage).not.toBe("over");
    }
  });
});

test("a vehicle counts as held only once it has stopped", () => {
  const fleet = cruising();
  fleet.coordinator.command({ type: "hold" });
  fleet.run(0.5);
  expect(fleet.coordinator.flight().inProgress).toEqual(["v0"]);
  fleet.until(() => fleet.coordinator.state.vehicles[0].held, 10);
  expect(speedOf(fleet.autopilots[0])).toBeLessThan(0.3);
  expect(fleet.coordinator.flight().inProgress).toBeUndefined();
});

describe.each(["ardupilot", "px4"])("with no link, %s lands by itself", (dialect) => {
  function holdOutside(copter, fleet) {
    const until = fleet.clock.now() + 4;
    fleet.until(() => {
      copter.position[0] = 8;
      return fleet.clock.now() > until;
    });
  }

  test.each([
    ["with a low battery", (copter) => Object.assign(copter, { battery: 8 }), /battery is down to 8 %/],
    // The agent begins this landing, and the autopilot's own failsafe may finish it.
    ["without GPS", (copter) => copter.loseGps(), /GPS/, "withdrawn"],
    ["on an estimate that it distrusts", (copter) => copter.distrustEstimate(), /distrusts/],
    ["when it loses RTK", (copter) => Object.assign(copter, { fixType: 3 }), /RTK/],
    ["outside the fence", holdOutside, /outside the fence/],
  ])("%s", (_trouble, stage, reason, kind = "onboard-failsafe") => {
    // The lost-link landing would otherwise bring it down too.
    const fleet = hovering(
      { world: { fence: { polygon: box(-6, -6, 6, 6) } }, failsafes: { lostLink: "hover" } },
      { dialect },
    );
    const [copter] = fleet.autopilots;
    fleet.cutLink(0);
    stage(copter, fleet);
    fleet.until(() => !copter.isArmed, 40);
    expect(copter.hardestTouchdown).toBeLessThan(1);
    expect(Math.hypot(copter.position[0], copter.position[1])).toBeLessThan(10);
    fleet.restoreLink(0);
    fleet.run(3);
    expectDecision(fleet.coordinator.state, kind, { vehicle: "v0", text: reason });
  });
});

test("a loss of GPS of a second causes no landing, but is reported as a span of unknown position", async () => {
  const fleet = hovering();
  fleet.autopilots[0].loseGps();
  fleet.run(1);
  fleet.autopilots[0].regainGps();
  fleet.run(20);
  expect(fleet.autopilots[0].position[2]).toBeGreaterThan(9.5);
  expect(fleet.coordinator.flight().pilotZones).toBeUndefined();
  expect((await fleet.report()).unknown).toMatchObject([{ vehicle: "v0", why: "it has lost GPS" }]);
});

test("the others keep clear of a vehicle that the wind carries off without GPS", () => {
  const { vehicles, mission } = trips(
    [0, 9].map((x) => [x, 0, 0]),
    [
      [0, 0, 20],
      [9, 0, 9],
    ],
  );
  const fleet = launched({ vehicles, mission: [...mission, { wait: { seconds: 200 } }] });
  fleet.until(() => fleet.coordinator.state.steps.length === 2);
  const [adrift, other] = fleet.autopilots;
  adrift.wind = [2, 0, 0];
  adrift.loseGps();
  fleet.until(() => !adrift.isArmed, 90);
  expect(adrift.position[0]).toBeGreaterThan(9);
  expect(apart(other.position, [9, 0, 9])).toBeGreaterThan(5);
  expect(fleet.least).toBeGreaterThan(SEPARATION);
});

test.each([0.5, 1.5, 2.5, 4])("a take-off that is held down for %d s keeps clear of one that passes over", (delay) => {
  const fleet = launched({
    vehicles: [
      { id: "late", position: [0, 0, 0] },
      { id: "passing", position: [-5, 0, 0] },
    ],
    mission: [
      { goto: { goals: { passing: [-5, 0, 2.8] } } },
      { goto: { goals: { late: [0, 12, 8], passing: [5, 0, 2.8] } } },
    ],
  });
  const [late] = fleet.autopilots;
  late.isTethered = true;
  fleet.until(() => fleet.vehicles[0].agent.trajectoryAt(fleet.clock.now()).positionAt(fleet.clock.now())[2] > 0);
  fleet.run(delay);
  late.isTethered = false;
  fleet.run(40);
  expect(fleet.least).toBeGreaterThan(SEPARATION);
  // It has either caught up, or given up and said why.
  const [{ reason, status }] = fleet.coordinator.vehicles();
  if (late.isArmed) expect(apart(late.position, [0, 12, 8])).toBeLessThan(0.5);
  else expect({ reason, status }).toEqual({ reason: expect.stringMatching(/take-off|ground/), status: "grounded" });
});

// The firmware's suite flies the same seeds, and ten more.
test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])(
  "an agent killed among traffic harms nobody, and a new one lands (seed %i)",
  (seed) => {
    const { scenario, isDue, absence } = trafficOf(seed);
    const fleet = launched(scenario);
    const { autopilots, clock, vehicles } = fleet;
    fleet.until(() => {
      const planned = vehicles[0].agent.trajectoryAt(clock.now()).stateAt(clock.now());
      return isDue(planned, { height: autopilots[0].position[2] });
    });
    fleet.kill(0);
    fleet.run(absence);
    fleet.restart(0);
    fleet.run(4);
    fleet.coordinator.command({ type: "land" });
    fleet.until(() => autopilots.every(({ isArmed }) => !isArmed), 60);
    expect(fleet.least).toBeGreaterThan(SEPARATION);
    expect(Math.max(...autopilots.map(({ hardestTouchdown }) => hardestTouchdown))).toBeLessThan(1);
  },
);

test("a copter that never detects its landing is disarmed on the ground, and not before", () => {
  const fleet = hovering();
  const [copter] = fleet.autopilots;
  copter.leansIntoWind = true;
  fleet.coordinator.command({ type: "land" });
  fleet.until(() => !copter.isArmed, 30);
  expect(copter.position[2]).toBeLessThan(0.01);
  fleet.finish();
  expect(copter.hardestTouchdown).toBeLessThan(1);
});
