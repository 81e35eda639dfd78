import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { runScenario } from "../../index.ts";
import { isBeacon, isRed, openPage, patchesOf } from "../support/browser.ts";
import { writeCrossingShow } from "../support/browser-shows.ts";
import { volery } from "../support/processes.ts";
import { scenarioOf } from "../support/scenarios.ts";
import { scratchFolder } from "../support/service.ts";

const openReport = (folder) =>
  openPage(pathToFileURL(join(folder, "report.html")).href, { offline: true, viewport: { width: 1100, height: 1100 } });

test("a run's report opens offline, with its verdict first, a replay that plays, and names as text", async () => {
  const out = scratchFolder();
  const id = "<img src=x onerror=alert(1)></script><!--";
  const vehicles = [
    { id, position: [0, 0, 5] },
    { id: "b", position: [0, 10, 5] },
  ];
  const events = [{ at: 5, addObstacle: { type: "sphere", center: [15, 0, 5], radius: 3 } }];
  await runScenario(scenarioOf({ vehicles, events, mission: [{ goto: { goals: { [id]: [40, 0, 5] } } }] }), { out });
  const page = await openReport(out);
  expect(await page.locator("h1 + *").textContent()).toMatch(/^✕ FAILED/);
  expect(await page.locator("h2").allTextContents()).toEqual(
    expect.arrayContaining([
      "Replay",
      "Plan view",
      "Distance between the closest two vehicles",
      "Level speed of the fastest vehicle",
      "Largest tracking error",
    ]),
  );
  expect(
    await page
      .locator("svg.chart")
      .getByText(/^(limit|separation), /)
      .allTextContents(),
  ).toEqual(["separation, 1.5 m", "limit, 5 m/s", "limit, 0.1 m"]);

  await page.camera("Top");
  await page.getByRole("slider", { name: "Time" }).press("Home");
  const gap = async () => {
    const [first, second] = await patchesOf(page, isBeacon);
    return second && Math.abs(first[0] - second[0]);
  };
  await expect.poll(gap).toBeLessThan(2);
  await page.button("Play").click();
  await expect.poll(gap).toBeGreaterThan(100);
  await page.getByRole("slider", { name: "Time" }).press("Home");
  while (!(await page.locator(".caption.alarm").count())) await page.button("Next event").click();
  expect(await page.locator(".caption").textContent()).toContain(`${id} touched an obstacle`);
  expect(await page.locator("img").count()).toBe(0);
});

test("a show's report opens offline, and its table leads to the violation", async () => {
  const out = scratchFolder();
  expect((await volery(["show", "check", writeCrossingShow(out), "--out", out])).code).toBe(1);
  const page = await openReport(out);
  await page.locator("canvas").waitFor();
  await expect.poll(async () => (await patchesOf(page, isRed)).length).toBe(1);
  await page.button("12.0 s").click();
  await page
    .getByRole("status")
    .getByText(/0\.800 m apart/)
    .waitFor();
  expect(await page.getByRole("img", { name: "Plan view" }).locator("polyline").count()).toBe(3);
});
