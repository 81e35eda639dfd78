import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fly } from "./flight.ts";
import { SEPARATION } from "./judge.ts";

test("a take-off beside a hovering copter keeps the separation, and its report passes", async () => {
  const scenario = parse(readFileSync(new URL("takeoff-beside-a-hover.yaml", import.meta.url), "utf8"));
  const { figures, report, exportCode } = await fly("takeoff", { scenario }, (flight) => flight.untilOver(120));
  expect.soft(figures.closest.distance, "the closest pair").toBeGreaterThanOrEqual(SEPARATION);
  expect
    .soft({ ok: report.ok, problems: report.problems, exportCode })
    .toEqual({ ok: true, problems: [], exportCode: 0 });
});
