import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadScenario } from "../../index.ts";
import { convoy, drillOf, timeDescent, timeHold } from "../support/drill.ts";
import { box, scenarioOf } from "../support/scenarios.ts";
import { soakRun, soakScenarios } from "../support/soak.ts";

const kindsOf = ({ decisions }) => decisions.map(({ kind }) => kind);

function cruising(document, options = {}) {
  const drill = drillOf(scenarioOf(document), options);
  expect(drill.timeUntil(() => drill.speeds().every((speed) => speed > 4.9))).toBeLessThan(20);
  return drill;
}

/** One behind another, a second apart, with `v0` last. */
const file = (count, more = {}) => ({
  vehicles: Array.from({ length: count }, (_, i) => ({ id: `v${i}`, position: [5 * i, 0, 15] })),
  mission: [
    { goto: { goals: Object.fromEntries(Array.from({ length: count }, (_, i) => [`v${i}`, [400 + 5 * i, 0, 15]])) } },
  ],
  ...more,
});
/** Too narrow and too low for one vehicle to pass another. */
const TUNNEL = { world: { fence: { polygon: box(-10, -0.8, 500, 0.8), floor: 14.4, ceiling: 15.6 } } };

test("300 vehicles brake together, and none flies on", () => {
  const drill = drillOf(loadScenario(fileURLToPath(new URL("hold-leaves-one-flying.yaml", import.meta.url))));
  drill.wait(10);
  const { slowing, still } = timeHold(drill, 10);
  expect(slowing).toBeLessThan(3);
  expect(still.at(-1)).toBeLessThan(8);
  expect(drill.coordinator.flight()).toMatchObject({ unacknowledged: [], inProgress: undefined, moving: undefined });
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

test("a hold is acknowledged before it is done", () => {
  const drill = cruising(convoy(4));
  drill.must("hold");
  expect(drill.coordinator.flight().unacknowledged).toEqual(drill.ids);
  drill.wait(2);
  expect(drill.coordinator.flight()).toMatchObject({ unacknowledged: [], inProgress: drill.ids });
  drill.wait(5);
  expect(drill.coordinator.flight().inProgress).toBeUndefined();
});

test.each([0, 3])("the rest stop, and leave the way of a vehicle that fell silent %i s before", (before) => {
  const drill = cruising(file(5));
  drill.cut(0, 25);
  drill.wait(before);
  const { still } = timeHold(drill, 15);
  expect(still[3]).toBeLessThan(12);
  expect(drill.coordinator.flight()).toMatchObject({ unacknowledged: ["v0"], inProgress: ["v0"] });
  expect(drill.timeUntil(() => drill.coordinator.flight().inProgress === undefined)).toBeLessThan(20);
  expect(kindsOf(drill)).not.toContain("way-cleared");
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

test("vehicles that have no way out of a silent one's path fly on, and those behind it stop", () => {
  const drill = cruising(file(4, TUNNEL));
  drill.cut(2, 30);
  drill.must("hold");
  drill.wait(12);
  expect(drill.speeds().map(Math.round)).toEqual([0, 0, 5, 5]);
  expect(drill.coordinator.flight().inProgress).toEqual(["v2", "v3"]);
  drill.wait(35);
  expect(Math.max(...drill.speeds())).toBeLessThan(0.01);
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

/** Cuts a link after the roll call has been answered, and before the change arrives. */
function cutAtChange(drill, index) {
  const { publish } = drill.bus;
  drill.bus.publish = (subject, payload) => {
    if (Buffer.from(payload).includes('"type":"change"') && drill.links[index].downUntil < 0) drill.cut(index, 20);
    publish.call(drill.bus, subject, payload);
  };
}

test("the way is cleared for a vehicle whose link dies between the roll call and the change", () => {
  const drill = cruising(file(3));
  cutAtChange(drill, 0);
  drill.must("hold");
  drill.wait(18);
  expect(drill.speeds().map(Math.round)).toEqual([5, 0, 0]);
  expect(kindsOf(drill)).toContain("way-cleared");
  expect(drill.coordinator.state.failures).toEqual([]);
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

test("if that way cannot be cleared, the mission fails, and says that separation is not proved", () => {
  const drill = cruising(file(2, TUNNEL));
  cutAtChange(drill, 0);
  drill.must("hold");
  drill.timeUntil(() => drill.least.distance < 1.5, 10);
  expect(drill.coordinator.state.failures).toEqual([expect.stringMatching(/^v0 .*NOT proved/)]);
});

test.each(["land", "home"])("%s brings a dense crowd down at once", (type) => {
  const drill = cruising(convoy(25));
  const { first, all } = timeDescent(drill, type);
  expect(first).toBeLessThan(12);
  expect(all).toBeLessThan(45);
  const away = drill.coordinator.scenario.vehicles.map(({ position: [x, y] }, i) =>
    Math.hypot(drill.bodyOf(i).position[0] - x, drill.bodyOf(i).position[1] - y),
  );
  if (type === "home") expect(Math.max(...away)).toBeLessThan(0.1);
  expect(drill.least.distance).toBeGreaterThan(1.5);
});

test("hold and land work while the store is away", () => {
  const drill = cruising(convoy(4), { hasStore: true });
  drill.store.setAway(true);
  expect(timeHold(drill, 40).still.at(-1)).toBeLessThan(8);
  expect(timeDescent(drill, "land").all).toBeLessThan(15);
});

test("a successor takes up an unstored hold, and does not believe the store about a vehicle that it cannot hear", () => {
  const drill = cruising(convoy(4), { hasStore: true });
  drill.store.setAway(true);
  drill.must("hold");
  drill.wait(8);
  drill.cut(1, 12);
  drill.crash();
  drill.store.setAway(false);
  drill.start();
  drill.wait(10);
  expect([drill.coordinator.stage, kindsOf(drill).at(-1)]).toEqual(["joining", "store-behind"]);
  drill.wait(8);
  expect(drill.coordinator.flight()).toMatchObject({ stage: "holding", unacknowledged: [] });
  expect(Math.max(...drill.speeds())).toBeLessThan(0.01);
});

test("once a hold is stored, a successor does not wait for a silent vehicle", () => {
  const drill = cruising(convoy(4), { hasStore: true });
  drill.must("hold");
  drill.wait(8);
  drill.cut(1, 100);
  drill.crash();
  drill.start();
  expect(drill.timeUntil(() => drill.coordinator.stage === "holding")).toBeLessThan(6);
});

test("a motor stop that cannot be delivered lapses, and the vehicle lands when it is heard again", () => {
  const drill = cruising(file(1));
  drill.cut(0, 20);
  drill.must("stop-motors", { vehicles: ["v0"] });
  let fastestFall = 0;
  const time = drill.timeUntil(() => {
    fastestFall = Math.max(fastestFall, -drill.bodyOf(0).velocity[2]);
    return drill.heights()[0] < 0.05;
  });
  expect(time).toBeLessThan(40);
  expect(fastestFall).toBeLessThan(2.2);
  expect(kindsOf(drill)).toContain("motor-stop-lapsed");
});

test("an alarm names a held vehicle that moves", () => {
  const drill = cruising(convoy(4));
  drill.must("hold");
  drill.wait(12);
  const isAlarmed = () => {
    drill.bodyOf(2).velocity[2] = 3;
    return drill.coordinator.flight().moving !== undefined;
  };
  expect(drill.timeUntil(isAlarmed)).toBeLessThan(1);
  expect(drill.coordinator.flight().moving).toEqual(["v2"]);
  expect(kindsOf(drill)).toContain("still-moving");
});

test("commands at random moments, under loss, dead links, crashes and store outages, are obeyed safely", async () => {
  const scenarios = await soakScenarios();
  // In 4314, the server dies just after the store is back.
  for (const seed of [...new Array(32).keys(), 4314]) {
    const { isBreached, ignored, story } = soakRun(scenarios, seed, true);
    expect({ isBreached, ignored }, `Seed ${seed}:\n${story.join("\n")}`).toEqual({ isBreached: false, ignored: [] });
  }
});
