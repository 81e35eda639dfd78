import { expect, test } from "vitest";
import { waitFor } from "../../cli/ctl-wait.ts";
import { fieldOf } from "../support/field.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";

const row = (y, z) => [0, 4].map((x) => [x, y, z]);

test.each([
  ["the fleet on the way", false, undefined, false, "The mission has been called off. The fleet was told to land."],
  ["one vehicle on the way", false, ["v1"], true, "The mission is over, without v1."],
  ["the fleet after the end", true, undefined, true, "The mission is done."],
])("ctl wait over says what became of a mission after a land for %s", async (_, isAfter, vehicles, ok, line) => {
  const field = fieldOf(scenarioOf(trips(row(0, 0), row(60, 10))));
  if (isAfter) field.stage("over");
  else field.wait(8);
  field.must("land", { vehicles });
  field.wait(40);
  const { coordinator } = field;
  const client = { flight: async () => coordinator.flight(), mission: async () => coordinator.state };
  expect(await waitFor("over", 0, client as never)).toEqual({ ok, lines: [line] });
});
