import { expect, test } from "vitest";
import { isBeacon, openConsole, openPage, patchesOf, setLayers } from "../support/browser.ts";
import { eventually, startVolery } from "../support/processes.ts";
import { box } from "../support/scenarios.ts";
import { apart } from "../support/tracks.ts";

const HOSTILE = "<img src=x onerror=alert(1)>";

/** Three vehicles on a long, slow way east. */
const GROUP_FLIGHT = {
  name: "</title><script>alert(2)</script>",
  world: { fence: { polygon: box(-20, -40, 220, 50) } },
  vehicles: ["a", "b", HOSTILE].map((id, i) => ({ id, position: [0, 12 * i, 10] })),
  mission: [{ formation: { shape: "line", spacing: 12, speed: 2, to: [200, 0, 10] } }],
};

async function eastEdge(page) {
  return Math.max(...(await patchesOf(page, isBeacon)).map(([x]) => x));
}

async function expectMoving(page) {
  await expect.poll(() => eastEdge(page)).toBeGreaterThan(0);
  const first = await eastEdge(page);
  await expect.poll(() => eastEdge(page)).toBeGreaterThan(first + 4);
}

test("the demo prints one link, which shows a fleet in flight and flies an example in one click", async () => {
  const server = startVolery(["serve", "--demo", "--port", "0"]);
  const [link] = await eventually("the link", () => /http:\S+(?=\n)/.exec(server.stderr));
  const page = await openPage(link);
  await expect.poll(page.stage).toBe("Flying");
  expect((server.stdout + server.stderr).match(/\w+:\/\//g)).toEqual(["http://"]);
  expect(page.url()).not.toMatch(/token/);
  await page.camera("Top");
  await expectMoving(page);
  await page.getByRole("button", { name: /^Light show/ }).waitFor();
  await page.button("Crossing").click();
  await expect.poll(() => page.getByRole("gridcell", { name: "Flying" }).count()).toBe(4);
});

test("the console raises an alarm for a frozen or dead server, and reconnects by itself", async () => {
  const { page, server, restart } = await openConsole(GROUP_FLIGHT);
  const alarm = page.locator(".link-alarm");
  await page.camera("Top");
  await page.button("4×").click();
  await expect.poll(async () => (await server.client.vehicles())[0].position[0]).toBeGreaterThan(20);
  await page.button("1×").click();
  await expectMoving(page);

  page.expectsOutage = true;
  server.child.kill("SIGSTOP");
  await alarm
    .getByText("Telemetry has stopped")
    .waitFor()
    .finally(() => server.child.kill("SIGCONT"));
  await alarm.waitFor({ state: "detached" });

  const [{ position: last }] = await server.client.vehicles();
  server.child.kill("SIGKILL");
  await alarm.getByText("No connection to the server").waitFor();
  await page.getByText("Not live", { exact: true }).waitFor();
  expect([await page.stage(), await page.title()]).toEqual(["Unknown", expect.stringMatching(/No connection/)]);
  await page.button("Hold").click();
  await page.getByText(/The command hold was not confirmed/).waitFor();

  const { client, ready } = restart();
  await ready();
  await alarm.waitFor({ state: "detached" });
  page.expectsOutage = false;
  await expect.poll(page.stage).toBe("Flying");
  await expectMoving(page);
  expect((await client.vehicles())[0].position[0]).toBeGreaterThan(last[0]);
  await page.button("Hold").click();
  await expect.poll(page.stage).toBe("Holding");
  await page.close();
});

test("HTML in names is escaped everywhere, and vehicles with injected faults come first in the table", async () => {
  const { page, server } = await openConsole(GROUP_FLIGHT);
  const names = () => page.locator("tbody td:first-child").allTextContents();
  await page.getByRole("gridcell", { name: HOSTILE }).waitFor();
  await page.button("Sort by name").click();
  await expect.poll(names).toEqual(["b", "a", HOSTILE]);
  await page.getByRole("gridcell", { name: HOSTILE }).click();
  expect(await page.locator(".name.picked").textContent()).toBe(HOSTILE);
  await page.button("Cut link 10 s").click();
  await page.button("2×").click();
  await page.section("Events").getByText(`${HOSTILE} is silent and counts as lost.`).waitFor();
  await expect.poll(names).toEqual([HOSTILE, "b", "a"]);
  await page.section("Events").getByText(`${HOSTILE} is back in contact.`).waitFor();
  await page.button("Fail it").click();
  await page.getByRole("alertdialog").getByText(`Make ${HOSTILE} fail?`).waitFor();
  await page.confirm("Fail");
  await page.getByRole("searchbox").fill("lost");
  await expect.poll(names).toEqual([HOSTILE]);
  await page.section("Flight").getByText(GROUP_FLIGHT.name).waitFor();

  await page.camera("Top");
  await setLayers(page, { "Voronoi graph": true, Reservations: true });
  await page.getByText(/No Voronoi graph/).waitFor();
  await page.button("Obstacle…").click();
  const { x, y, width, height } = await page.locator("canvas").boundingBox();
  await page.mouse.click(x + 0.8 * width, y + height / 2);
  await page.section("Events").getByText("A new cylinder is added to the world.").waitFor();
  await page.getByText(/No Voronoi graph/).waitFor({ state: "detached" });

  await page.button("Pause").click();
  await page.getByText("Simulated, paused").waitFor();
  const { time } = await server.client.flight();
  await page.button("Replays").click();
  await page.getByRole("button", { name: /alert\(2\)/ }).click();
  await page.getByText(`${HOSTILE} is back in contact.`).waitFor();
  expect(await page.locator("img, body script").count()).toBe(0);
  expect((await server.client.flight()).time).toBe(time);
});

test("a viewer sees the fleet and no controls, and a wrong token is asked for again", async () => {
  const { page } = await openConsole(GROUP_FLIGHT, { token: "wrong" });
  await page.getByText(/does not accept this token/).waitFor();
  await page.getByLabel("Token").fill("look");
  await page.button("Connect").click();
  await page.getByRole("gridcell", { name: "b", exact: true }).click();
  await page.section("Vehicle").waitFor();
  const buttons = await page.getByRole("button").allTextContents();
  expect(buttons.filter((text) => /hold|home|land|motors|fail|cut|plan|zone|obstacle|pause|×/i.test(text))).toEqual([]);
  await page.button("Shows").click();
  await page.getByText("No show is stored yet.").waitFor();
  expect(await page.locator("input[type=file]").count()).toBe(0);
});

test("on a tablet, hold, home and land are in reach in every tab, even while a dialog is open", async () => {
  const tablet = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };
  const { page, server } = await openConsole(GROUP_FLIGHT, tablet);
  await expect.poll(page.stage).toBe("Flying");
  for (const tab of ["Plan", "Shows", "Replays", "Fly"]) {
    await page.button(tab).tap();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(768);
    for (const name of ["Hold", "Return home", "Land"]) {
      const { x, y, width, height } = await page.button(name).boundingBox();
      const button = `${name} in ${tab}`;
      expect(x, button).toBeGreaterThanOrEqual(0);
      expect(x + width, button).toBeLessThanOrEqual(768);
      expect(y + height, button).toBeLessThanOrEqual(1024);
      expect(height, button).toBeGreaterThanOrEqual(44);
    }
  }
  await page.button("Return home").tap();
  await page.getByRole("alertdialog").waitFor();
  await page.button("Hold").tap();
  await expect.poll(page.stage).toBe("Holding");
  expect(await page.getByRole("alertdialog").count()).toBe(0);
  await expect.poll(async () => apart((await server.client.vehicles())[0].velocity, [0, 0, 0])).toBeLessThan(0.02);
  const [patch] = await patchesOf(page, isBeacon);
  await page.touchscreen.tap(...patch);
  await page.section("Vehicle").waitFor();
});
