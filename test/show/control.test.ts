import { expect, test } from "vitest";
import { Agent, Coordinator } from "../../index.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { after, decisionsOf, expectDecision } from "../support/decisions.ts";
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
  expect(report).toMatchObject({ ok: true, warnings: [] });
  const movedBetween = (from, to) =>
    Math.max(...[...tracks.values()].map((track) => apart(track[10 * from], track[10 * to])));
  expect(movedBetween(24, 25)).toBeGreaterThan(1);
  expect(movedBetween(43, 48)).toBeLessThan(0.02);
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

test("a show does not hold while a silent drone would fly through it, and says who has not answered", async () => {
  const field = await playing();
  field.links["12"].downUntil = field.clock.now() + 20;
  field.must("hold");
  field.wait(15);
  expect(field.fastest()).toBeGreaterThan(0.3);
  expect(field.coordinator.flight().unacknowledged).toEqual(["12"]);
  const { state } = field.coordinator;
  const delayed = expectDecision(state, "show-change-delayed", {
    text: /cannot hold yet: 12 did not confirm it in time/,
  });
  expectDecision(after(delayed, state), "show-change-delayed", { text: /12 is silent/ });
  field.until("the hold", () => field.coordinator.flight().show.stage === "holding" && field.fastest() < 0.01);
  expect(field.coordinator.flight().unacknowledged).toEqual([]);
  field.must("resume");
  expectSafeEnd(field);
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

test.each(["hold", "resume"])(
  "a link that dies in the instant of a %s is reported, and the others get out of the way",
  async (type) => {
    const field = await playing({ link: { latency: 0.05 } });
    if (type === "resume") field.must("hold");
    field.wait(12);
    // Its grant arrives, and its confirmation does not.
    const link = field.links["12"];
    const cut = () => Object.assign(link, { downUntil: field.clock.now() + 30 });
    const tap = field.bus.subscribe("volery.v1.default.down.*", (payload, subject) => {
      if (subject.endsWith(".12") && Buffer.from(payload).includes('"grant"')) tap(cut());
    });
    field.must(type);
    field.until("the alarm", () => field.coordinator.state.failures.length > 0);
    const split = expectDecision(field.coordinator.state, "show-split", { text: /^12 fell silent.*NOT proved/ });
    expect(field.coordinator.state.failures).toEqual([split.text]);
    field.coordinator.command({ type: "resume" });
    expectSafeEnd(field);
  },
);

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
