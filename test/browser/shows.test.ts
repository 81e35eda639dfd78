import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isBlue, isGreen, isRed, openConsole, patchesOf } from "../support/browser.ts";
import { writeCrossingShow, writeRingDesign } from "../support/browser-shows.ts";
import { apart } from "../support/tracks.ts";

test("a show that is dropped in is checked, scrubbed through in its own colours, and jumps to its violation", async () => {
  const { page, folder } = await openConsole(undefined);
  await page.getByText("No mission is loaded.").first().waitFor();
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], "crossing.zip"));
      return transfer;
    },
    [...readFileSync(writeCrossingShow(folder))],
  );
  await page.dispatchEvent("canvas", "drop", { dataTransfer });
  await page.getByText(/FAILED, with 1 violation: 3 drones/).waitFor();
  expect(await page.button("Load, and go to the checklist").count()).toBe(0);

  await page.camera("Top");
  const time = page.getByRole("slider", { name: "Time" });
  const lead = async () => {
    const [[red], [green], [blue]] = [
      await patchesOf(page, isRed),
      await patchesOf(page, isGreen),
      await patchesOf(page, isBlue),
    ];
    // Blue is 10 m north of red, which gives the scale.
    return red && green && blue && (10 * (red[0] - green[0])) / (red[1] - blue[1]);
  };
  await time.fill("4");
  await expect.poll(lead).toBeCloseTo(-20, 0);
  await time.fill("16");
  await expect.poll(lead).toBeCloseTo(10, 0);

  await page.section("Violations").getByRole("button").click();
  await page
    .getByRole("status")
    .getByText(/At 12.00 s, (red and green|green and red) are 0.800 m apart/)
    .waitFor();
  expect(Number(await time.inputValue())).toBeCloseTo(12, 1);
  expect((await page.locator(".name.picked").allTextContents()).sort()).toEqual(["green", "red"]);

  writeFileSync(join(folder, "broken.skyc"), "PK, and then nothing");
  await page.button("All shows").click();
  await page.locator("input[type=file]").setInputFiles(join(folder, "broken.skyc"));
  await page
    .getByRole("alert")
    .getByText(/broken\.skyc/)
    .waitFor();
});

test("a show goes through the checklist and the countdown, is held, and lands", async () => {
  const { page, server, folder } = await openConsole(undefined);
  const { client } = server;
  await page.button("Shows").click();
  await page.locator("input[type=file]").setInputFiles(writeRingDesign(folder));
  await page.getByText(/Passed: 6 drones/).waitFor();
  await page.button("Load, and go to the checklist").click();
  const checklist = page.getByRole("list", { name: "Checklist" });
  await checklist.getByText("Part on board: passed").waitFor();
  await page.button("Authorise").click();
  await checklist.getByText("Authorised: passed").waitFor();
  await page.getByLabel("Countdown, s").fill("5");
  await page.button("Start").click();
  expect((await client.flight()).stage).toBe("authorised");
  await page.confirm("Start");
  await page.getByRole("timer").waitFor();

  const speeds = async () => (await client.vehicles()).map(({ velocity }) => apart(velocity, [0, 0, 0]));
  const heights = async () => (await client.vehicles()).map(({ position }) => position[2]);
  await page.camera("Top");
  await expect.poll(async () => Math.min(...(await heights()))).toBeGreaterThan(7.9);
  await expect.poll(async () => (await patchesOf(page, isRed)).length).toBe(6);
  await expect.poll(async () => Math.min(...(await speeds()))).toBeGreaterThan(0.5);

  await page.button("Hold").click();
  await expect.poll(page.stage).toBe("Holding");
  await expect.poll(async () => Math.max(...(await speeds()))).toBeLessThan(0.02);
  expect(Math.min(...(await heights()))).toBeGreaterThan(7.9);

  await page.button("Land").first().click();
  await page.confirm("Cancel");
  expect((await client.flight()).stage).toBe("holding");
  await page.button("Land").first().click();
  await page.confirm("Land");
  await expect.poll(page.stage).toBe("Called off");
  expect(Math.max(...(await heights()))).toBeLessThan(0.05);
  await expect.poll(() => page.getByRole("gridcell", { name: "On the ground" }).count()).toBe(6);
  const commands = (await client.audit()).flatMap(({ command }) => command?.type ?? []);
  expect(commands).toEqual(["load", "authorise", "start", "hold", "land"]);
});
