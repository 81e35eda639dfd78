import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { planScenario, runScenario } from "../../index.ts";
import { fileStems } from "../../io/output/file-stems.ts";
import { scenarioOf } from "../support/scenarios.ts";
import { scratchFolder } from "../support/service.ts";

test("no name becomes a path, or one of Windows' devices", () => {
  const names = ["../up", "CON", "nul.1", "console", "e\u0301", "\u00e9"];
  expect(fileStems(names.map((name) => ({ name })))).toEqual(["_._up", "_CON", "_nul.1", "console", "é", "é_6"]);
});

const fleetOf = (ids) =>
  scenarioOf({
    origin: { lat: 47, lon: 8 },
    vehicles: ids.map((id, i) => ({ id, position: [0, 4 * i, 5] })),
    mission: [{ goto: { goals: Object.fromEntries(ids.map((id, i) => [id, [2, 4 * i, 5]])) } }],
  });

test("an id in tracks.csv cannot become a spreadsheet formula", async () => {
  const out = scratchFolder();
  await runScenario(fleetOf(["=1+1", "@sum", "-7", 'a,"b"']), { out });
  const rows = readFileSync(join(out, "tracks.csv"), "utf8").split("\n").slice(1, 5);
  expect(rows.map((row) => row.split(",").slice(1, -6).join())).toEqual([`"'=1+1"`, `"'@sum"`, "-7", '"a,""b"""']);
});

test("a new plan leaves no route of the last one in its folder", async () => {
  const out = scratchFolder();
  const routes = () => ["a", "b"].filter((id) => existsSync(join(out, "routes", `${id}.plan`)));
  await planScenario(fleetOf(["a", "b"]), out);
  expect(routes()).toEqual(["a", "b"]);
  await planScenario(fleetOf(["a"]), out);
  expect(routes()).toEqual(["a"]);
});
