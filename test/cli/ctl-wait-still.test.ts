import { expect, test } from "vitest";
import { waitFor } from "../../cli/ctl-wait.ts";
import { fieldOf } from "../support/field.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";

const row = (y, z) => [0, 8].map((x) => [x, y, z]);

test("ctl wait still ends only when every vehicle is known to be still, and until then names the rest", async () => {
  const field = fieldOf(scenarioOf(trips(row(0, 10), row(400, 10))));
  const { coordinator } = field;
  const client = { flight: async () => coordinator.flight(), mission: async () => coordinator.state };
  const look = () => waitFor("still", 0, client as never);
  field.wait(8);
  expect(await look()).toEqual({ ok: false, lines: ["Nothing has been told to hold, to land or to go home."] });
  field.links.v1.quality.loss = 1;
  field.must("hold");
  field.wait(12);
  expect(await look()).toEqual({ ok: false, lines: [expect.any(String), "1 not known to be still, or down: v1."] });
  field.links.v1.quality.loss = 0;
  field.wait(15);
  expect(await look()).toEqual({ ok: true, lines: ["The fleet is still."] });
  expect(field.fastest()).toBeLessThan(0.3);
});
