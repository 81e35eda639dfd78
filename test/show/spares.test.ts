import { expect, test } from "vitest";
import { Coordinator } from "../../index.ts";
import { applySpares } from "../../loader/spares.ts";
import { fieldOf } from "../support/field.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";
import { briskDesign, hostFleet, showScenario } from "../support/show-flights.ts";
import { apart } from "../support/tracks.ts";

const add = (coordinator, vehicle, replaces = undefined) =>
  coordinator.startWithSpare({ type: "add-spare", vehicle, replaces });

test("a spare is refused until it asks to join and has a place, and an id that falls silent is forgotten", async () => {
  const field = fieldOf(await showScenario(briskDesign(4)), { isManual: true, absent: ["2", "3"] });
  const { coordinator, clock, bus } = field;
  expect(add(coordinator, "van.1")).toMatch(/No agent has lately asked/);
  const van = hostFleet(["van.1"], clock, () => bus);
  bus.publish("volery.v1.default.up.%FF", Buffer.from(JSON.stringify({ v: 1, type: "hello", boot: 1, time: 1 })));
  field.wait(2);
  expect(coordinator.flight().unlisted).toEqual(["van.1"]);
  expect(add(coordinator, "1")).toMatch(/in the mission already/);
  expect(add(coordinator, "van.1")).toMatch(/No vehicle is off the field/);
  field.must("exclude", { vehicles: ["2", "3"], removed: true });
  expect(add(coordinator, "van.1")).toMatch(/Say which vehicle it replaces: 2, 3/);
  expect(add(coordinator, "van.1", "1")).toMatch(/1 is not off the field/);
  field.wait(10);
  field.must("authorise");
  expect(add(coordinator, "van.1", "3").checkpoint.directives).toMatchObject({
    isAuthorised: false,
    vehicles: [{ id: "2", action: "remove" }],
  });
  field.must("start", { in: 600 });
  expect(add(coordinator, "van.1", "3")).toMatch(/countdown is running/);
  van.stop();
  field.wait(125);
  expect(coordinator.flight().unlisted).toBeUndefined();
});

test("a mission that names its vehicles takes no spare", () => {
  const { coordinator } = fieldOf(scenarioOf(trips([[0, 0, 0]], [[0, 0, 5]])), { isManual: true });
  expect(add(coordinator, "van")).toMatch(/all shows/);
});

test("nothing flies until the spare has joined, and a silent drone keeps the place that it was carried to", async () => {
  const [before, after] = [await showScenario(briskDesign(4)), await showScenario(briskDesign(4))];
  const field = fieldOf(before, { isManual: true, absent: ["3"] });
  const { clock, bus } = field;
  const asking = hostFleet(["van"], clock, () => bus);
  field.must("exclude", { vehicles: ["3"], removed: true });
  field.wait(5);
  asking.stop();
  const aside = [60, 60, 0];
  field.bodyOf("4").position.splice(0, 3, ...aside);
  field.wait(3);
  field.links["4"].quality.loss = 1;
  field.must("exclude", { vehicles: ["4"] });
  field.wait(3);

  const { spare, checkpoint, parked } = add(field.coordinator, "van");
  field.coordinator.stop();
  const backing = { checkpoint, accounts: new Map(parked) };
  field.coordinator = new Coordinator({ scenario: applySpares(after, [spare]), bus, clock, backing });
  field.wait(20);
  expect(field.coordinator.command({ type: "authorise" })).toMatch(/van, link: has not joined/);
  const van = hostFleet(["van"], clock, () => bus);
  field.stage("loaded");
  expect(
    apart(field.coordinator.operations.ledger.committed(after.vehicles[3]).flight.endPosition, aside),
  ).toBeLessThan(0.1);
  field.wait(5);
  field.must("authorise");
  field.must("start", { in: 0 });
  field.until("the spare to fly", () => van.heights()[0] > 5);
});
