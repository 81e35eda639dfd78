// What is read from an autopilot, set on it and checked before it may arm.

import { describe, expect, test } from "vitest";
import { defaultParameters } from "../support/autopilot-parameters.ts";
import { sampledPeaks } from "../support/motion.ts";
import { defaultFleet, launched } from "../support/real-fleet.ts";
import { trips, wall } from "../support/scenarios.ts";
import { ORIGIN } from "../support/sites.ts";
import { apart } from "../support/tracks.ts";

const TRIP = trips([[0, 0, 0]], [[40, 0, 8]]);

function waiting(document, options, stage = (_autopilot) => undefined) {
  const fleet = defaultFleet(document, options);
  stage(fleet.autopilots[0]);
  fleet.run(20);
  return fleet;
}

function expectRefusal(fleet, name, detail, index = 0) {
  expect(fleet.checkOf(name, index)).toEqual({ name, ok: false, detail: expect.stringMatching(detail) });
  expect(fleet.coordinator.command({ type: "authorise" })).toMatch(detail);
}

describe.each([
  { dialect: "ardupilot", timeout: "GUID_TIMEOUT", was: 3, safe: 0.3, tilt: { ANGLE_MAX: 1000 } },
  { dialect: "px4", timeout: "COM_OF_LOSS_T", was: 1, safe: 0.5, tilt: { MPC_TILTMAX_AIR: 10 } },
])("the parameters of $dialect", ({ dialect, timeout, was, safe, tilt }) => {
  test.each([0, 0.3])("are set for the flight and named, over a link that loses %d of its packets", (loss) => {
    const fleet = waiting(TRIP, { dialect, loss });
    const change = `${timeout} ${safe} (was ${was})`;
    expect(fleet.autopilots[0].parameters[timeout]).toBeCloseTo(safe);
    expect(fleet.checkOf("autopilot")).toMatchObject({ ok: true, detail: expect.stringContaining(change) });
    expect(fleet.news.join("\n")).toContain(change);
  });

  test("are put back when the agent is stopped on the ground", () => {
    const fleet = waiting(TRIP, { dialect });
    let isDone = false;
    fleet.vehicles[0].windDown(() => {
      isDone = true;
    });
    fleet.until(() => isDone, 10);
    const { parameters } = fleet.autopilots[0];
    for (const [name, value] of Object.entries(defaultParameters(dialect === "px4")))
      expect(parameters[name], name).toBeCloseTo(value);
  });

  test("fail the checklist by name and value if one cannot be set", () => {
    const fleet = waiting(TRIP, { dialect, setUp: () => ({ locked: [timeout] }) });
    expectRefusal(fleet, "autopilot", `${timeout} is ${was}, and cannot be set. Give it ${safe}`);
  });

  test("are left to the owner where they depend on the airframe", () => {
    const [[name, value]] = Object.entries(tilt);
    const fleet = waiting(TRIP, { dialect, setUp: () => ({ parameters: tilt }) });
    expectRefusal(fleet, "autopilot", `${name} is ${value}, and must be 20`);
    expect(fleet.autopilots[0].parameters[name]).toBe(value);
  });
});

describe("an autopilot's own fence", () => {
  test.each([
    ["ardupilot", { FENCE_ENABLE: 1, FENCE_RADIUS: 30 }],
    ["ardupilot", { FENCE_ENABLE: 1, FENCE_ALT_MAX: 9 }],
    ["px4", { GF_MAX_HOR_DIST: 30 }],
    ["px4", { GF_MAX_VER_DIST: 7 }],
  ])("on %s with %o refuses a mission that leaves it", (dialect, parameters) => {
    expectRefusal(waiting(TRIP, { dialect, setUp: () => ({ parameters }) }), "mission", /fence/);
  });

  test("is kept to on the way round an obstacle", () => {
    // The short way round is to the north, and outside the fence.
    const fleet = launched(
      { world: { obstacles: [wall(12, -26, 14, 30)] }, ...trips([[0, -8, 0]], [[20, 20, 6]]) },
      { setUp: () => ({ parameters: { FENCE_ENABLE: 1, FENCE_RADIUS: 39 } }) },
    );
    let furthest = 0;
    fleet.until(() => {
      furthest = Math.max(furthest, fleet.autopilots[0].distanceFromHome());
      return fleet.coordinator.flight().stage === "over";
    });
    expect(furthest).toBeLessThan(37);
    expect(apart(fleet.autopilots[0].position, [20, 20, 6])).toBeLessThan(0.5);
  });

  test("is listed as not checked if it is a polygon", () => {
    const fleet = waiting(TRIP, { setUp: () => ({ parameters: { FENCE_ENABLE: 1, FENCE_TOTAL: 5 } }) });
    expect(fleet.checkOf("autopilot").detail).toMatch(/not checked: its polygon fence/);
  });
});

describe("the margin of a real vehicle", () => {
  test("is the measured default if its type states none", () => {
    expect(waiting(TRIP).checkOf("mission")).toMatchObject({ ok: true, detail: "planned with trackingError 1 m" });
  });

  test("comes with a gentler acceleration, unless the type states a margin of its own", () => {
    const hardestOf = (multirotor) => {
      const fleet = launched({ ...TRIP, vehicleTypes: { multirotor: { kind: "multirotor", ...multirotor } } });
      fleet.until(() => fleet.autopilots[0].position[0] > 1);
      return sampledPeaks(fleet.vehicles[0].agent.trajectoryAt(fleet.clock.now())).acceleration;
    };
    expect(hardestOf({})).toBeCloseTo(1.5, 1);
    expect(hardestOf({ trackingError: 1.2 })).toBeCloseTo(2.5, 1);
  });

  test("refuses goals that only simulated vehicles could share", () => {
    const starts = [0, 6].map((y) => [0, y, 0]);
    const goals = [0, 2.2].map((y) => [20, y, 5]);
    expectRefusal(waiting(trips(starts, goals)), "mission", /trackingError 1 m, mission\[0\]/);
  });

  test("must be stated for a plain GPS fix", () => {
    const plain = (autopilot) => Object.assign(autopilot, { fixType: 3 });
    expectRefusal(waiting(TRIP, {}, plain), "autopilot", /no RTK fix.*3 or more/);
    const vehicleTypes = { multirotor: { kind: "multirotor", trackingError: 3 } };
    expect(waiting({ ...TRIP, vehicleTypes }, {}, plain).checkOf("autopilot").ok).toBe(true);
  });
});

describe("pads that differ in height", () => {
  const heights = [0, 1.4, -0.9];
  const pads = [0, 6, 12].map((x) => [x, 0, 0]);
  const goals = [0, 6, 12].map((x) => [x, 20, 8]);
  const row = {
    ...trips(pads, goals),
    mission: [...trips(pads, goals).mission, { wait: { seconds: 3 } }, { home: {} }],
  };
  const setUp = (index) => ({ groundHeight: heights[index] });

  test.each(["ardupilot", "px4"])("exclude no %s, and all fly at the heights of the plan", async (dialect) => {
    const fleet = launched(row, { dialect, setUp });
    fleet.until(() => fleet.coordinator.state.steps.length === 2);
    for (const [i, { position }] of fleet.autopilots.entries()) expect(apart(position, goals[i])).toBeLessThan(0.5);
    fleet.finish();
    for (const [i, { position, hardestTouchdown }] of fleet.autopilots.entries()) {
      expect(apart(position, [pads[i][0], 0, heights[i]])).toBeLessThan(0.5);
      expect(hardestTouchdown).toBeLessThan(1);
    }
    expect((await fleet.report()).problems).toEqual([]);
  });

  test("need an altitude to count from", () => {
    const fleet = waiting({ ...row, origin: { lat: ORIGIN.lat, lon: ORIGIN.lon } }, { setUp });
    expectRefusal(
      fleet,
      "autopilot",
      /its pad is 1.40 m above that of v0. Give the scenario an origin with alt: 12.0/,
      1,
    );
  });
});

test("a few decimetres of drift on the ground exclude nobody", async () => {
  const fleet = waiting(TRIP);
  fleet.autopilots[0].drift = [0.3, -0.2, 0.4];
  fleet.run(3);
  fleet.launch();
  fleet.until(() => fleet.coordinator.flight().stage === "over");
  expect((await fleet.report()).vehicles).toMatchObject([{ arrived: true, stayedDown: false }]);
});

test("every exclusion gives its reason", () => {
  const fleet = waiting(TRIP);
  fleet.coordinator.command({ type: "exclude", vehicles: ["v0"] });
  fleet.run(1);
  expect(fleet.coordinator.vehicles()[0].reason).toBe("v0 is excluded: an operator said so.");
});

test.each([
  [{ prearm: "Preflight Fail: Compass not calibrated" }, /failing: pre-arm checks/],
  [{ missingSensors: 0x4 }, /failing: .*compass/],
])("a PX4 with %o fails the checklist", (staged, detail) => {
  const fleet = waiting(TRIP, { dialect: "px4" }, (autopilot) => Object.assign(autopilot, staged));
  expectRefusal(fleet, "autopilot", detail);
});
