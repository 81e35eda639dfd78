import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { parseScenario, runScenario } from "../../index.ts";
import { isBeacon, openConsole, patchesOf, setLayers } from "../support/browser.ts";
import { apart } from "../support/tracks.ts";

const BARE = { Trails: false, "Formation slots": false, "Routes and goals": false };

async function start(page) {
  await page.button("Authorise").click();
  await page.getByLabel("Countdown, s").fill("0");
  await page.button("Start").click();
  await page.confirm("Start");
}

test("a formation mission is drawn, previewed, saved and flown, and its vehicles are drawn where they are", async () => {
  const { page, server } = await openConsole(undefined);
  await page.button("Plan").click();
  const { x, y, width, height } = await page.locator("canvas").boundingBox();
  const at = (east, north) => [x + width / 2 + east, y + height / 2 - north];
  const draw = async (tool, ...points) => {
    await page.button(tool).click();
    for (const point of points) await page.mouse.click(...at(...point));
  };
  await page.getByLabel("Shape").selectOption("Line");
  await draw("Fence", [-120, -200], [400, -200], [400, 240], [-120, 240]);
  await draw("No-fly zones", [90, -60], [130, -60], [130, 30], [90, 30]);
  await draw("Waypoints", [110, -10], [280, 0]);
  await page.button("Preview").click();
  await page.getByText(/Waypoint 1 is inside Zone 1/).waitFor();
  expect(await page.button("Send").isDisabled()).toBe(true);

  await page.getByRole("button", { name: /^Waypoint 1,/ }).hover();
  await page.mouse.down();
  await page.mouse.move(...at(110, 130), { steps: 4 });
  await page.mouse.up();
  await page.button("Preview").click();
  await page.getByText(/It can be flown: 5 vehicles/).waitFor();

  const [download] = await Promise.all([page.waitForEvent("download"), page.button("Save").click()]);
  const text = readFileSync(await download.path(), "utf8");
  const { world, mission } = parse(text);
  const { shape, via, to } = mission[0].formation;
  expect([download.suggestedFilename(), shape, world.fence.polygon.length]).toEqual(["new-mission.yaml", "line", 4]);
  // Pixels and metres are in proportion, with north up.
  const [corner, , opposite] = world.fence.polygon;
  const scale = (opposite[0] - corner[0]) / 520;
  expect(apart(via[0], [corner[0] + 230 * scale, corner[1] + 330 * scale, 10])).toBeLessThan(0.5);
  expect((await runScenario(parseScenario(text))).ok).toBe(true);

  await page.button("Send").click();
  await page.section("Fleet").getByText("d5").waitFor();
  await page.camera("Top");
  await setLayers(page, BARE);
  await expect.poll(async () => (await patchesOf(page, isBeacon)).length).toBe(5);
  const before = await patchesOf(page, isBeacon);
  await start(page);
  await page.button("4×").click();
  await expect.poll(page.stage).toBe("Done");

  const vehicles = await server.client.vehicles();
  expect(apart(vehicles[0].position, to)).toBeLessThan(0.2);
  const after = await patchesOf(page, isBeacon);
  const mean = (points, axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  const places = vehicles.map(({ position }) => position);
  const pixelsPerMetre =
    (mean(after, 0) - mean(before, 0)) /
    (mean(places, 0) -
      mean(
        parse(text).vehicles.map(({ position }) => position),
        0,
      ));
  expect(mean(after, 0) - mean(before, 0)).toBeGreaterThan(200);
  expect(after).toHaveLength(5);
  for (const [east, north] of places) {
    const due = [
      mean(after, 0) + pixelsPerMetre * (east - mean(places, 0)),
      mean(after, 1) - pixelsPerMetre * (north - mean(places, 1)),
      0,
    ];
    expect(Math.min(...after.map((patch) => apart([...patch, 0], due)))).toBeLessThan(2);
  }

  await page.button("Replays").click();
  await page.getByRole("button", { name: /New mission/ }).click();
  await page.getByText(/Passed: 5 of 5 vehicles arrived/).waitFor();
  await page.camera("Top");
  await setLayers(page, { Trails: false });
  const eastAt = async (key) => {
    await page.getByRole("slider", { name: "Time" }).press(key);
    return mean(await patchesOf(page, isBeacon), 0);
  };
  await page.button("Pause").click();
  const first = await eastAt("Home");
  await expect.poll(() => eastAt("End")).toBeGreaterThan(first + 200);
});

test("with the keyboard alone, a mission is drawn and sent, and its formation steered", async () => {
  const { page, server } = await openConsole(undefined);
  const press = async (target, key = "Enter") => {
    await expect.poll(() => target.isEnabled()).toBe(true);
    await target.press(key);
  };
  await press(page.button("Plan"));
  await press(page.locator("canvas"));
  const handle = page.getByRole("button", { name: /^Waypoint 1,/ });
  const east = () => page.getByLabel("Waypoint 1, east").inputValue().then(Number);
  const drawn = await east();
  await press(handle, "Shift+ArrowRight");
  await expect.poll(east).toBeCloseTo(drawn + 10);
  await press(page.getByLabel("At the last waypoint"), "ArrowDown");

  await page.reload();
  await press(page.button("Plan"));
  expect(await east()).toBeCloseTo(drawn + 10);
  for (const name of ["Preview", "Send", "Authorise", "Start"]) await press(page.button(name));
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await press(page.button("4×"));
  await page.section("Steer").waitFor();
  await press(page.button("1×"));

  const leader = async () => (await server.client.vehicles())[0];
  const { position } = await leader();
  await page.keyboard.down("KeyW");
  await expect.poll(async () => (await leader()).position[1]).toBeGreaterThan(position[1] + 5);
  await page.keyboard.up("KeyW");
  await expect.poll(async () => apart((await leader()).velocity, [0, 0, 0])).toBeLessThan(0.05);
  expect((await leader()).position[0]).toBeCloseTo(position[0], 0);

  await press(page.getByRole("grid"), "End");
  await page.section("Vehicle").getByText("d5").waitFor();
  await page.keyboard.press("Shift+H");
  await expect.poll(page.stage).toBe("Holding");
});
