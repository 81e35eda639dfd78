import { expect, test } from "vitest";
import { Agent, Coordinator } from "../../index.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { decisionsOf, expectDecision } from "../support/decisions.ts";
import { drillOf, timeDescent, timeHold } from "../support/drill.ts";
import { fieldOf } from "../support/field.ts";
import { briskDesign, flyShow, showScenario } from "../support/show-flights.ts";
import { apart, leastSeparation } from "../support/tracks.ts";

const globe = (drones, hold = 20) => ({
  version: 1,
  drones,
  scenes: [
    { formation: { sphere: {} }, hold, motion: { turn: 8 } },
    { formation: { grid: {} }, hold: 10 },
  ],
});
const LOSSY = { latency: 0.05, jitter: 0.02, loss: 0.15 };

test("hold, resume and return home keep the distance in a show of 200 drones", async () => {
  const events = [
    { at: 25, command: "hold" },
    { at: 48, command: "resume" },
    { at: 66, command: "home" },
  ];
  const { report, tracks } = await flyShow(globe(200), { link: LOSSY, events });
  expect(report).toMatchObject({ ok: false, safe: true, cutShort: [{ by: "home" }], warnings: [] });
  const movedBetween = (from, to) =>
    Math.max(...[...tracks.values()].map((track) => apart(track[10 * from], track[10 * to])));
  expect(movedBetween(24, 25)).toBeGreaterThan(1);
  expect(movedBetween(35, 48)).toBeLessThan(0.02);
  expect(movedBetween(62, 66)).toBeGreaterThan(2);
  for (const track of tracks.values()) expect(apart(track.at(-1), track[0])).toBeLessThan(0.1);
  expect(leastSeparation(tracks)).toBeGreaterThan(1.5);
});

async function playing(options = {}, design = globe(24, 40)) {
  const field = fieldOf(await showScenario(design), { link: LOSSY, ...options });
  field.until("the show", () => field.coordinator.flight().show?.time > 15);
  return field;
}
const expectSafeEnd = (field) => {
  field.until(
    "all to be down",
    () => field.coordinator.flight().stage === "over" && !field.fleet.heights().some(Boolean),
    500,
  );
  expect(field.fleet.least).toBeGreaterThan(1.5);
};

test("a show holds without a silent drone, gets out of its way, and says who has not stopped", async () => {
  const field = await playing();
  field.links["12"].downUntil = field.clock.now() + 20;
  field.must("hold");
  field.wait(12);
  const moving = field.fleet.vehicles.filter(({ body }) => Math.hypot(...body.velocity) > 0.05);
  expect(moving.map(({ body }) => body)).toEqual([field.bodyOf("12")]);
  expect(field.coordinator.flight()).toMatchObject({ unacknowledged: ["12"], inProgress: ["12"] });
  field.until("the hold", () => field.coordinator.flight().inProgress === undefined, 25);
  expect(field.fastest()).toBeLessThan(0.3);
  field.must("resume");
  expectSafeEnd(field);
  expect(field.coordinator.state).toMatchObject({ phase: "done", failures: [] });
});

test.each([
  ["land", 0],
  ["home", 0],
  ["home", 20],
])("%s, after a hold of %i s, is two broadcasts, and the ways down were on board", async (type, held) => {
  const drill = drillOf(await showScenario(globe(24, 40)));
  drill.timeUntil(() => drill.coordinator.flight().show?.time > 18);
  if (held > 0) expect(timeHold(drill, held).still.at(-1)).toBeLessThan(10);
  const changes = new Map();
  for (const subject of ["volery.v1.default.all", "volery.v1.default.down.*"]) {
    drill.bus.subscribe(subject, (payload) => {
      const { type: kind, number } = JSON.parse(Buffer.from(payload));
      if (kind === "change") changes.set(number, payload.length);
      expect(kind).not.toBe("grant");
    });
  }
  const { first, all } = timeDescent(drill, type);
  expect(first).toBeLessThan(12);
  expect(all).toBeLessThan(45);
  expect(changes.size).toBe(2);
  expect(Math.max(...changes.values())).toBeLessThan(400);
  const away = drill.coordinator.scenario.vehicles.map(({ position }, i) => apart(drill.bodyOf(i).position, position));
  if (type === "home") expect(Math.max(...away)).toBeLessThan(0.1);
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

test("one held drone leaves a turning figure at once, and the rest go on", async () => {
  const drill = drillOf(await showScenario(globe(60, 90)));
  drill.timeUntil(() => drill.coordinator.flight().show?.time > 30);
  const fastest = drill.ids[drill.speeds().indexOf(Math.max(...drill.speeds()))];
  expect(timeHold(drill, 16, [fastest]).still[0]).toBeLessThan(15);
  expect(drill.speeds().filter((speed) => speed > 0.05)).toHaveLength(59);
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

test("a hold outlasts its lease while the coordinator lives, and ends by itself when that is gone", async () => {
  const field = await playing();
  field.must("hold");
  field.wait(20);
  const here = [...field.bodyOf("1").position];
  field.wait(300);
  expect(apart(field.bodyOf("1").position, here)).toBeLessThan(0.02);
  field.coordinator.stop();
  field.until("the landing", () => !field.fleet.heights().some(Boolean), 300);
  expect(field.fleet.least).toBeGreaterThan(1.5);
});

test.each([1, 2, 3, 4, 5, 6])("random commands, outages and restarts keep the distance, seed %i", async (seed) => {
  const random = seededRandom(seed);
  const field = await playing({ seed });
  const anyone = () => String(1 + Math.floor(24 * random()));
  for (let round = 0; round < 6; round++) {
    field.links[anyone()].downUntil = field.clock.now() + (random() < 0.4 ? between(random, 1, 15) : 0);
    const type = ["hold", "resume", "hold", "resume", "land", "home"][Math.floor(6 * random())];
    field.coordinator.command({ type, vehicles: type === "land" || type === "home" ? [anyone()] : undefined });
    field.wait(between(random, 1, 14));
    if (random() > 0.2 || field.coordinator.flight().unacknowledged.length > 0) continue;
    const checkpoint = JSON.parse(JSON.stringify(field.coordinator.checkpoint()));
    field.coordinator.stop();
    const { bus, clock } = field;
    field.coordinator = new Coordinator({ scenario: field.coordinator.scenario, bus, clock, backing: { checkpoint } });
  }
  field.coordinator.command({ type: seed % 2 ? "home" : "resume" });
  expectSafeEnd(field);
});

test("an agent that restarts in a show gets its part again, and lights up", async () => {
  const field = await playing();
  const [vehicle] = field.fleet.vehicles;
  const { body } = vehicle;
  vehicle.agent.stop();
  // The old agent flies the vehicle until the new one has connected, as an autopilot that flies out its last plan would.
  const connect = () => {
    vehicle.agent = agent;
    return body;
  };
  const agent = new Agent({ id: "1", bus: field.links["1"], clock: field.clock, connect });
  field.until("the new agent", () => vehicle.agent === agent);
  body.color.fill(0);
  field.until("its light", () => body.color.some(Boolean), 15);
  expectSafeEnd(field);
  expect(decisionsOf(field.coordinator.state, "left-show")).toEqual([]);
});

test("a spare takes the pad of a dead drone, and the show waits for checks, authorisation and the countdown", async () => {
  const scenario = await showScenario(briskDesign(6), {
    vehicles: { onPadsOf: "show.skyc", type: "drone", spares: 1 },
  });
  const field = fieldOf(scenario, { isManual: true, absent: ["3"] });
  field.wait(20);
  expect(field.coordinator.command({ type: "start" })).toMatch(/not authorised/);
  expect(field.coordinator.command({ type: "authorise" })).toMatch(/3, link: has not joined/);
  field.must("exclude", { vehicles: ["3"], removed: true });
  field.bodyOf("7").position.splice(0, 3, ...scenario.vehicles[2].position);
  field.wait(3);
  field.must("map");
  field.until("the upload", () => field.coordinator.flight().show?.uploaded === 6);
  expect(field.coordinator.checks().find(({ id }) => id === "7")).toMatchObject({ flies: true, role: "Drone 3" });

  field.bodyOf("1").position[0] += 0.3;
  field.wait(2);
  expect(field.coordinator.command({ type: "authorise" })).toMatch(/1, placement: 0.30 m from where it was mapped/);
  field.must("map");
  field.wait(3);
  field.must("authorise");
  field.must("start", { in: 10 });
  field.wait(6);
  expect(field.coordinator.flight()).toMatchObject({ stage: "countdown", unacknowledged: [] });
  field.must("revoke");
  field.wait(30);
  expect([field.coordinator.flight().stage, Math.max(...field.fleet.heights())]).toEqual(["loaded", 0]);

  field.must("authorise");
  field.must("start", { in: 5 });
  field.until("the formation", () => Math.min(...field.fleet.heights()) > 7);
  expectSafeEnd(field);
  expect(field.coordinator.state.phase).toBe("done");
});

test.each(["hold", "resume"])("a drone whose link dies in the instant of a %s has its way cleared", async (type) => {
  const field = await playing({ link: { latency: 0.05 } });
  if (type === "resume") field.must("hold");
  field.wait(12);
  // The change arrives, and its confirmation does not.
  const tap = field.bus.subscribe("volery.v1.default.all", (payload) => {
    if (Buffer.from(payload).includes('"change"'))
      tap(Object.assign(field.links["12"], { downUntil: field.clock.now() + 30 }));
  });
  field.must(type);
  field.wait(10);
  expectDecision(field.coordinator.state, "way-cleared");
  field.coordinator.command({ type: "resume" });
  expectSafeEnd(field);
  expect(field.coordinator.state.failures).toEqual([]);
});

test.each([0.5, 1, 1.5, 2, 3])(
  "a coordinator that stalls %f s into a hold keeps every drone on one timeline",
  async (delay) => {
    const field = await playing({ link: { latency: 0.05 } }, globe(8));
    field.must("hold");
    field.wait(delay);
    // A stalled process has sent what it sent, and gets to what it was sent only afterwards.
    const { bus, coordinator } = field;
    const [backlog, publish, { control }] = [[], bus.publish.bind(bus), coordinator];
    bus.publish = (subject, payload) =>
      subject.includes(".up.") ? backlog.push([subject, payload]) : publish(subject, payload);
    control.update = () => undefined;
    field.wait(4);
    delete control.update;
    control.update();
    bus.publish = publish;
    for (const message of backlog) publish(...message);
    field.until("the hold", () => coordinator.flight().show.stage === "holding" && field.fastest() < 0.01);
    expect(coordinator.state.failures).toEqual([]);
    expect(field.fleet.least).toBeGreaterThan(1.5);
  },
);
