import { join } from "node:path";
import { PNG } from "pngjs";
import { expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.ts";
import { freePorts, scratchFolder, startServer, writeScenario } from "./service.ts";

/** What Chromium itself logs of each try to reach a server that is down. No page can prevent that. */
const UNREACHABLE = /^(WebSocket connection to|Failed to load resource: (net::ERR_(CONNECTION|EMPTY|SOCKET)|.* 503))/;

/** A page that fails its test if it logs an error, opens an alert, or asks anything of another host. */
export async function openPage(url, options = {}) {
  const browser = await launchChromium();
  const page = await (await browser.newContext({ viewport: { width: 1280, height: 760 }, ...options })).newPage();
  const faults = [];
  const seen = Object.assign(page, {
    expectsOutage: false,
    button: (name) => page.getByRole("button", { name, exact: true }),
    section: (name) => page.getByRole("region", { name, exact: true }),
    stage: () => page.getByRole("status", { name: "Stage" }).textContent(),
    camera: (name) => page.getByRole("group", { name: "Camera" }).getByRole("button", { name }).click(),
    confirm: (name) => page.getByRole("alertdialog").getByRole("button", { name, exact: true }).click(),
  });
  page.setDefaultTimeout(40_000);
  page.on("console", (message) => {
    const isExpected = seen.expectsOutage && UNREACHABLE.test(message.text());
    if (message.type() === "error" && !isExpected) faults.push(message.text());
  });
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => faults.push(`an alert: ${dialog.message()}`) && dialog.dismiss());
  page.on("request", (request) => {
    const { protocol, origin } = new URL(request.url());
    if (/^http/.test(protocol) && origin !== new URL(url).origin) faults.push(`a request for ${request.url()}`);
  });
  onTestFinished(async () => {
    const found = [...faults];
    await browser.close();
    expect(found).toEqual([]);
  });
  await page.goto(url);
  return seen;
}

/** A real server with simulated vehicles, on its own NATS, and its console. `restart` starts it again on the same data. */
export async function openConsole(scenario, { args = [], token = "secret", ...options } = {}) {
  const folder = scratchFolder();
  const [port] = await freePorts(1);
  const file = scenario ? [writeScenario(folder, scenario)] : [];
  const restart = () => startServer(port, [...file, "--simulate", "--data", join(folder, "data"), ...args]);
  const server = restart();
  await server.ready();
  return { server, restart, folder, page: await openPage(`${server.url}/#token=${token}`, options) };
}

export async function setLayers(page, layers) {
  await page.getByText("Layers").click();
  for (const [name, isOn] of Object.entries(layers)) await page.getByLabel(name, { exact: true }).setChecked(isOn);
  await page.getByText("Layers").click();
}

/** The middle of each patch of the 3-D view whose pixels pass a test, in page pixels. */
export async function patchesOf(page, isColoured, leastPixels = 6) {
  const box = await page.locator("canvas").boundingBox();
  // The very edge shows the page behind.
  const clip = { x: Math.round(box.x) + 8, y: Math.round(box.y) + 8, width: box.width - 16, height: box.height - 16 };
  const hideOverlays = (isHidden) =>
    page.evaluate((isHidden) => {
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(".stage > :not(canvas), .notices, .caption { opacity: 0 }");
      document.adoptedStyleSheets = isHidden ? [sheet] : [];
    }, isHidden);
  await hideOverlays(true);
  const { data, width } = PNG.sync.read(await page.screenshot({ clip, caret: "initial" }));
  await hideOverlays(false);
  const left = new Set();
  for (let i = 0; i < data.length / 4; i++) if (isColoured(data[4 * i], data[4 * i + 1], data[4 * i + 2])) left.add(i);
  const patches = [];
  for (const seed of left) {
    const patch = [seed];
    left.delete(seed);
    for (const at of patch)
      for (const next of [at - 1, at + 1, at - width, at + width]) if (left.delete(next)) patch.push(next);
    const mean = (of) => patch.reduce((sum, at) => sum + of(at), 0) / patch.length;
    if (patch.length >= leastPixels)
      patches.push([clip.x + mean((at) => at % width), clip.y + mean((at) => Math.floor(at / width))]);
  }
  return patches;
}

export const isBeacon = (r, g, b) => r > 120 && g > 235 && b > 235;
export const isRed = (r, g, b) => r > 220 && g < 110 && b < 110;
export const isGreen = (r, g, b) => g > 220 && r < 110 && b < 110;
export const isBlue = (r, g, b) => b > 220 && r < 110 && g < 110;
