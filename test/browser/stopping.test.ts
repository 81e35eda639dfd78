import { PNG } from "pngjs";
import { expect, onTestFinished, test } from "vitest";
import { NatsBus, wallClock } from "../../index.ts";
import { openPage } from "../support/browser.ts";
import { startNats, startServe } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import { scratchFolder, writeScenario } from "../support/service.ts";
import { hostFleet } from "../support/show-flights.ts";

const row = (y) => [0, 12, 24].map((x) => [x, y, 10]);

/** A live server, and simulated agents in this process. `faults` cuts the link of v1, or has it report a speed. */
async function liveConsole() {
  const nats = await startNats();
  const server = await startServe([writeScenario(scratchFolder(), trips(row(0), row(2000))), "--nats", nats.url]);
  const page = await openPage(`${server.address}/#token=secret`);
  const bus = await NatsBus.connect(nats.url);
  const faults = { isCut: false, velocity: undefined };
  const faulty = {
    subscribe: (subject, receive) => bus.subscribe(subject, receive),
    publish(subject, payload) {
      const message = JSON.parse(Buffer.from(payload).toString());
      if (message.type === "report" && faults.velocity) message.velocity = faults.velocity;
      if (!faults.isCut) bus.publish(subject, Buffer.from(JSON.stringify(message)));
    },
  };
  const fleet = hostFleet(["v0", "v1", "v2"], wallClock, (id) => (id === "v1" ? faulty : bus));
  onTestFinished(() => {
    fleet.stop();
    return bus.close();
  });
  return { page, faults };
}

async function redShareOf(page) {
  const { data } = PNG.sync.read(await page.screenshot({ clip: { x: 0, y: 0, width: 1280, height: 160 } }));
  let red = 0;
  for (let i = 0; i < data.length; i += 4) if (data[i] > 110 && data[i + 1] < 40 && data[i + 2] < 60) red++;
  return (4 * red) / data.length;
}

test("the console names who has not stopped, raises an alarm for one that moves, and says that all are simulated", async () => {
  const { page, faults } = await liveConsole();
  const names = () => page.locator("tbody td:first-child bdi").allTextContents();
  await page.getByText("Every vehicle that has joined is simulated").waitFor();
  await page.button("3 simulated").click();
  await expect.poll(names).toEqual(["v0", "v1", "v2"]);
  expect(await page.getByTitle("A simulated autopilot").count()).toBe(3);
  await expect.poll(page.stage).toBe("Flying");

  faults.isCut = true;
  await page.button("Hold").click();
  await page.button("Replays").click();
  await page.button("1 not stopped: v1").click();
  await expect.poll(names).toEqual(["v1"]);
  expect(await page.stage()).toBe("Stopping");
  faults.isCut = false;
  await expect.poll(page.stage).toBe("Holding");
  expect(await page.getByRole("button", { name: /not stopped/ }).count()).toBe(0);
  expect(await redShareOf(page)).toBeLessThan(0.02);

  faults.velocity = [3, 0, 0];
  await page.getByRole("alert").getByText("1 vehicle still moving: v1").waitFor();
  expect(await page.stage()).toBe("Stopping");
  await expect.poll(() => page.title()).toMatch(/still moving/);
  expect(await redShareOf(page)).toBeGreaterThan(0.2);
  await page.button("List them").click();
  await page.getByRole("gridcell", { name: "Moving", exact: true }).waitFor();
  expect(await page.locator(".events .alarm").allTextContents()).toContainEqual(expect.stringMatching(/moving: v1/));
  await page.setViewportSize({ width: 768, height: 1024 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(768);

  faults.velocity = undefined;
  await expect.poll(page.stage).toBe("Holding");
  expect(await page.locator(".motion-alarm").count()).toBe(0);
});
