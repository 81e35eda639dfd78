import { expect, test } from "vitest";
import { Agent, Coordinator } from "../../index.ts";
import { PointMass } from "../../simulator/physics/point-mass.ts";
import { transcriptOf } from "../support/decisions.ts";
import { fieldOf } from "../support/field.ts";
import { fly } from "../support/flights.ts";
import { box, circleSwap, scenarioOf, trips } from "../support/scenarios.ts";
import { apart } from "../support/tracks.ts";

const row = (y, z) => [0, 4, 8].map((x) => [x, y, z]);
const OUT = trips(row(0, 0), row(100, 10));
const vehicles = row(0, 0).map((position, i) => ({ id: `v${i}`, position }));
const skewed = (clock, seconds) => ({
  now: () => clock.now() + seconds,
  after: (wait, action) => clock.after(wait, action),
});

test.each([
  ["a crossing", circleSwap(16)],
  [
    "a formation",
    {
      vehicles,
      mission: [{ formation: { leader: "v0", offsets: { v1: [-3, 3, 0], v2: [-3, -3, 0] }, to: [0, 120, 10] } }],
    },
  ],
  ["a flock", { vehicles, mission: [{ flock: { to: [0, 120, 10] } }] }],
  ["a survey", { vehicles, mission: [{ survey: { area: box(0, 10, 30, 60), height: 10, spacing: 5 } }] }],
])("%s stands still on hold, and is finished after resume", (_, document) => {
  const field = fieldOf(scenarioOf(document), { link: { latency: 0.05, loss: 0.1 } });
  field.until("some speed", () => field.fleet.vehicles.every(({ body }) => body) && field.fastest() > 2.5);
  field.must("hold");
  expect(field.coordinator.flight().unacknowledged).toHaveLength(document.vehicles.length);
  field.wait(20);
  expect(field.fastest()).toBeLessThan(0.01);
  expect(field.coordinator.state.phase).toBe("running");
  expect(field.coordinator.flight()).toMatchObject({ stage: "holding", unacknowledged: [] });
  field.must("resume");
  field.stage("over");
  expect(field.coordinator.state.phase).toBe("done");
  expect(field.fleet.least).toBeGreaterThan(1.5);
});

test("waypoints that were passed are not flown again after a hold", () => {
  const routes = {
    v0: [
      [0, 20, 5],
      [20, 20, 5],
      [60, 20, 5],
    ],
  };
  const field = fieldOf(scenarioOf({ vehicles: vehicles.slice(0, 1), mission: [{ waypoints: { routes } }] }));
  field.until("the last leg", () => field.bodyOf("v0")?.position[0] > 25);
  field.must("hold");
  field.wait(10);
  field.must("resume");
  field.until("the end", () => field.bodyOf("v0").position[0] < 25 || field.coordinator.state.phase === "done");
  expect(apart(field.bodyOf("v0").position, [60, 20, 5])).toBeLessThan(0.1);
});

test("one vehicle holds, one goes home and one lands, each by itself", () => {
  const field = fieldOf(scenarioOf(OUT));
  field.until("the way out", () => field.bodyOf("v0")?.position[1] > 30);
  for (const [i, type] of ["hold", "home", "land"].entries()) field.must(type, { vehicles: [`v${i}`] });
  field.wait(60);
  expect(field.coordinator.state.phase).toBe("running");
  expect(field.fleet.vehicles.map(({ body }) => Math.round(body.position[1] / 40))).toEqual([1, 0, 1]);
  const [held, home, landed] = field.fleet.heights();
  expect(held).toBeGreaterThan(0);
  expect(home).toBeLessThanOrEqual(0);
  expect(landed).toBeLessThanOrEqual(0);
  field.must("resume", { vehicles: ["v0"] });
  field.until("the end", () => field.coordinator.state.phase === "done");
  expect(apart(field.bodyOf("v0").position, [0, 100, 10])).toBeLessThan(0.1);
});

test("a fixed-wing circles on hold, cannot be told to land, and circles at home", () => {
  const field = fieldOf(
    scenarioOf({
      vehicles: [{ id: "w", type: "fixed-wing", position: [0, 0, 50] }],
      mission: [{ goto: { goals: { w: [0, 3000, 50] } } }],
    }),
  );
  field.wait(40);
  field.must("hold");
  field.wait(100);
  expect(field.bodyOf("w").position[1]).toBeLessThan(1100);
  expect(field.coordinator.command({ type: "land", vehicles: ["w"] })).toMatch(/cannot land/);
  field.must("home");
  field.stage("over");
  expect(apart(field.bodyOf("w").position, [0, 0, 50])).toBeLessThan(120);
});

test("a motor stop drops the vehicle, which stays down and releases its airspace", () => {
  const field = fieldOf(scenarioOf(OUT), { link: { loss: 0.3 } });
  field.until("the way out", () => field.bodyOf("v0")?.position[1] > 50);
  field.links.v0.downUntil = field.clock.now() + 3;
  field.must("stop-motors", { vehicles: ["v0"] });
  field.wait(2);
  expect(field.coordinator.flight().unacknowledged).toEqual(["v0"]);
  field.stage("over");
  expect([field.bodyOf("v0").position[2], field.coordinator.flight().unacknowledged]).toEqual([0, []]);
  expect(field.coordinator.isDown(field.coordinator.scenario.vehicles[0])).toBe(true);
  expect(field.coordinator.vehicles().map(({ status }) => status)).toEqual(["grounded", "arrived", "arrived"]);
});

test("a zone turns vehicles aside until it is removed", () => {
  const field = fieldOf(scenarioOf(OUT), { isManual: true });
  field.wait(2);
  field.must("add-zone", { name: "crowd", polygon: box(-20, 40, 30, 50) });
  field.must("add-zone", { name: "goals", polygon: box(-20, 90, 30, 110) });
  field.must("remove-zone", { name: "goals" });
  field.wait(10);
  expect(field.fleet.heights()).toEqual([0, 0, 0]);
  field.must("authorise");
  field.must("start", { in: 0 });
  field.until("the zone", () => field.bodyOf("v1").position[1] > 45);
  expect(Math.abs(field.bodyOf("v1").position[0] - 5)).toBeGreaterThan(25);
  field.stage("over");
  expect(field.coordinator.state.phase).toBe("done");
});

test.each([
  ["battery", (body) => Object.assign(body, { battery: 0.5 }), /v0, battery: 50 % of 80 % needed/],
  ["fix", (body) => Object.assign(body, { fix: "2d" }), /v0, fix: 2d/],
  ["placement", (body) => body.position.splice(1, 1, -3), /v0, placement: 3.00 m from its start/],
  ["fence", (body) => body.position.splice(0, 1, -0.9), /v0, fence: outside/],
])("a bad %s keeps the mission from being authorised", (_, spoil, objection) => {
  const field = fieldOf(scenarioOf({ ...OUT, world: { fence: { polygon: box(-1, -9, 20, 120) } } }), {
    isManual: true,
  });
  field.wait(2);
  expect(field.coordinator.validateCommand({ type: "authorise" })).toBeUndefined();
  spoil(field.bodyOf("v0"));
  field.wait(2);
  expect(field.coordinator.command({ type: "authorise" })).toMatch(objection);
});

const SQUALL = { at: 8, wind: [60, 0, 0], for: 1.5 };
const one = { ...trips([[0, 0, 0]], [[0, 100, 10]]), timeLimit: 100 };
test.each([
  [{ lostLink: "land" }, { at: 8, fail: "v0" }, [0, 100, 0]],
  [{ lostLink: "home" }, { at: 8, fail: "v0" }, [0, 0, 0]],
  [{ lostLink: "hover" }, { at: 8, fail: "v0" }, [0, 100, 10]],
  [{ lowBattery: "land" }, { at: 8, battery: "v0", level: 0.12 }, [0, 35, 0]],
  [{ lowBattery: "warn" }, { at: 8, battery: "v0", level: 0.14 }, [0, 100, 10]],
  [{ trackingError: "home" }, SQUALL, [0, 0, 0]],
  [{ trackingError: "hold" }, SQUALL, [0, 35, 4]],
  [{ fenceBreach: "land" }, SQUALL, [0, 37, 0]],
])("the failsafe %j takes the vehicle where it says", async (failsafes, event, end) => {
  const vehicleTypes = { multirotor: { kind: "multirotor", battery: { endurance: 600 } } };
  const world = { fence: { polygon: box(-2, -9, 2, 120) } };
  const { report, tracks } = await fly({ ...one, world, vehicleTypes, failsafes, events: [event] });
  const last = tracks.get("v0").at(-1);
  const story = `It ended at ${last}.\n${transcriptOf(report)}`;
  expect(Math.abs(last[1] - end[1]), story).toBeLessThan(10);
  if (end[2] > 0) expect(last[2], story).toBeGreaterThan(0);
  else expect(last[2], story).toBeLessThanOrEqual(0);
});

/** An agent on a clock of its own, flying a body that outlives it. */
function ownAgent(field, skew, body = undefined) {
  const flyer = { events: [], body };
  const connect = (type, expected) =>
    (flyer.body ??= new PointMass(type, expected.stateAt(field.clock.now() + skew), field.clock.now() + skew));
  const onEvent = ({ kind, reason }) => flyer.events.push(reason ?? kind);
  const bus = field.links.v0 ?? field.bus;
  flyer.agent = new Agent({ id: "v0", bus, clock: skewed(field.clock, skew), connect, onEvent });
  let isAlive = true;
  const step = () => {
    if (!isAlive) return;
    flyer.agent.update(field.clock.now() + skew, 0.02);
    field.clock.after(0.02, () => {
      flyer.body?.advance(field.clock.now() + skew, [0, 0, 0]);
      step();
    });
  };
  step();
  flyer.kill = () => {
    isAlive = false;
    flyer.agent.stop();
  };
  return flyer;
}

test.each([0.5, -3600, -1.8e9])(
  "an agent that boots first, with its clock %f s off, sets it and flies on time",
  (skew) => {
    const scenario = scenarioOf(one);
    const field = fieldOf(scenario, { absent: ["v0"] });
    field.coordinator.stop();
    const flyer = ownAgent(field, skew);
    field.wait(5);
    field.coordinator = new Coordinator({ scenario, bus: field.bus, clock: field.clock });
    field.stage("over");
    expect(apart(flyer.body.position, [0, 100, 10])).toBeLessThan(0.1);
    expect(field.coordinator.state.decisions).toEqual([]);
  },
);

test("an agent does not join if its link is too slow to synchronise its clock", () => {
  const field = fieldOf(scenarioOf(one), { link: { latency: 0.1 } });
  field.fleet.stop();
  const flyer = ownAgent(field, 2);
  field.wait(20);
  expect([new Set(flyer.events), flyer.body]).toEqual([new Set(["clock-off"]), undefined]);
});

test.each([30, -30])("a coordinator that comes back %i s off keeps the clock that the fleet flies by", (jump) => {
  const scenario = scenarioOf(circleSwap(8));
  const field = fieldOf(scenario, { link: { latency: 0.003 } });
  field.wait(5);
  field.coordinator.stop();
  const backing = { epoch: field.clock.now(), checkpoint: field.coordinator.checkpoint() };
  field.coordinator = new Coordinator({ scenario, bus: field.bus, clock: skewed(field.clock, jump), backing });
  field.stage("over");
  expect(field.coordinator.now()).toBeCloseTo(field.clock.now(), 2);
  expect(field.coordinator.state.phase).toBe("done");
  expect(field.fleet.least).toBeGreaterThan(1.5);
});

test("an agent that restarts in flight, with an earlier clock, finds its vehicle stopped and goes on", () => {
  const field = fieldOf(scenarioOf(one), { absent: ["v0"] });
  const first = ownAgent(field, 0);
  field.until("the way out", () => first.body?.position[1] > 40);
  first.kill();
  // With no setpoints, an autopilot brakes and hovers.
  first.body.position[1] += 5;
  first.body.velocity.fill(0);
  field.wait(6);
  const second = ownAgent(field, -1000, Object.assign(first.body, { time: field.clock.now() - 1000 }));
  field.until("the goal", () => apart(second.body.position, [0, 100, 10]) < 0.1);
  expect(second.events).toEqual(["joined"]);
});

test("a server's mission waits out a link outage of the whole fleet, rather than running through its steps", () => {
  const document = { ...OUT, mission: [...OUT.mission, ...trips(row(0, 0), row(0, 10)).mission] };
  const field = fieldOf(scenarioOf(document), { backing: {} });
  field.wait(5);
  for (const [i, link] of Object.values(field.links).entries()) link.downUntil = field.clock.now() + 10 + i;
  field.wait(15);
  expect(field.coordinator.state).toMatchObject({ phase: "running", steps: [{ kind: "goto" }] });
  field.until("the first goals", () => field.fleet.vehicles.every(({ body }) => body.position[1] > 99.5));
});

test("a revocation that is stored only after the countdown has run out holds the fleet", () => {
  const field = fieldOf(scenarioOf(OUT), { isManual: true });
  field.wait(2);
  field.must("authorise");
  field.must("start", { in: 1 });
  const accepted = field.clock.now();
  field.wait(1.3);
  field.coordinator.carryOut({ type: "revoke" }, accepted);
  field.wait(20);
  expect(field.coordinator.flight().stage).toBe("holding");
  expect(field.bodyOf("v0").position[1]).toBeLessThan(2);
});
