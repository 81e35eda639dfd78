import { join } from "node:path";
import { expect, test } from "vitest";
import { openConsole } from "../../support/browser.ts";

test("Skybrush's demo of 20 drones is uploaded, and its violation seen", async () => {
  const { page } = await openConsole(undefined);
  await page.button("Shows").click();
  await page
    .locator("input[type=file]")
    .setInputFiles(join(process.env.VOLERY_REFERENCE, "data/shows/skybrush/demo-20.skyc"));
  await page
    .getByRole("alert")
    .getByText(/FAILED, with \d+ violations: 20 drones/)
    .waitFor();
  await page
    .section("Violations")
    .getByRole("button", { name: /drone_02 and drone_03 are 3\.776 m apart\. The limit is 5 m/ })
    .first()
    .click();
  await expect.poll(() => page.locator(".name.picked:visible").allTextContents()).toEqual(["drone_02", "drone_03"]);
  expect(Number(await page.getByRole("slider", { name: "Time" }).inputValue())).toBeCloseTo(12.4, 1);
});
