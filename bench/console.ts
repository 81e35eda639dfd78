import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { parseScenario, runScenario } from "../dist/index.js";
import { launchChromium } from "../test/support/chromium.ts";
import { row } from "./measure.ts";
import { serveStandIns } from "./stand-in-fleet.ts";

const SECONDS = 15;

/** Counts at WebGL itself, so that it owes nothing to the page's own bookkeeping. */
function countDrawing() {
  const counts = { frames: 0, calls: 0 };
  Object.assign(window, { counts });
  const { prototype } = WebGL2RenderingContext;
  for (const name of ["clear", "drawArrays", "drawElements", "drawArraysInstanced", "drawElementsInstanced"]) {
    const original = prototype[name];
    prototype[name] = function (...args) {
      counts[name === "clear" ? "frames" : "calls"]++;
      return original.apply(this, args);
    };
  }
}

/** All that the profiler finds counts: drawing, telemetry, garbage, and a table that is sorted by height and scrolled. */
async function watch(vehicles) {
  const server = await serveStandIns(vehicles);
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    await page.addInitScript(countDrawing);
    await page.goto(server.link);
    await page.getByRole("button", { name: "Sort by height" }).click();
    await page.locator(".fleet-rows").hover();
    await sleep(10_000);
    const session = await page.context().newCDPSession(page);
    const read = () => page.evaluate(() => window.counts);
    await session.send("Profiler.enable");
    await session.send("Profiler.start");
    const before = await read();
    for (const end = performance.now() + 1000 * SECONDS; performance.now() < end; await sleep(500))
      await page.mouse.wheel(0, 900);
    const after = await read();
    const { nodes, samples, timeDeltas } = (await session.send("Profiler.stop")).profile;
    if (await page.locator(".link-alarm").count()) throw new Error("The console was not live.");
    const outside = new Set(
      nodes.filter(({ callFrame }) => /^\((idle|program|root)\)$/.test(callFrame.functionName)).map(({ id }) => id),
    );
    const microseconds = samples.reduce((sum, id, i) => sum + (outside.has(id) ? 0 : timeDeltas[i]), 0);
    const frames = after.frames - before.frames;
    return {
      script: microseconds / 1000 / frames,
      calls: (after.calls - before.calls) / frames,
      rate: frames / SECONDS,
    };
  } finally {
    await browser.close();
    await server.stop();
  }
}

export async function consoleOf5000() {
  const [small, middle, large] = [await watch(50), await watch(500), await watch(5000)];
  const calls = [small, middle, large].map((one) => Math.round(one.calls));
  const kilobytes = gzipSync(readFileSync(new URL("../dist/console/console.js", import.meta.url))).length / 1000;
  return [
    row(
      "Console, 5,000 vehicles: script a frame",
      `${large.script.toFixed(1)} ms, at ${large.rate.toFixed(0)} frames a second`,
      "under 8 ms",
      large.script < 8,
    ),
    row(
      "Draw calls a frame, for 50, 500 and 5,000",
      calls.join(", "),
      "not growing",
      calls[2] <= calls[1] && calls[1] <= calls[0],
    ),
    row("The console's script, gzipped", `${kilobytes.toFixed(0)} kB`, "under 400 kB", kilobytes < 400),
  ];
}

export async function reportOf1000() {
  const vehicles = Array.from({ length: 1000 }, (_, i) => ({
    id: `v${i}`,
    position: [8 * (i % 40), 8 * Math.floor(i / 40), 10],
  }));
  const lap = ([x, y], k) => [x + (k % 2 ? 0 : 60), y + 25 * Math.sin(k), 10 + 3 * (k % 3)];
  const mission = Array.from({ length: 16 }, (_, k) => ({
    goto: { goals: Object.fromEntries(vehicles.map(({ id, position }) => [id, lap(position, k)])) },
  }));
  const out = mkdtempSync(join(tmpdir(), "volery-bench-"));
  try {
    const scenario = parseScenario(
      JSON.stringify({ version: 1, world: { wind: { mean: [2, 0, 0], gust: 1 } }, vehicles, mission }),
    );
    const { duration } = await runScenario(scenario, { out, rate: 0.1 });
    const megabytes = statSync(join(out, "report.html")).size / 1e6;
    return [
      row(
        `report.html, 1,000 vehicles for ${duration.toFixed(0)} s`,
        `${megabytes.toFixed(1)} MB`,
        "under 25 MB",
        megabytes < 25,
      ),
    ];
  } finally {
    rmSync(out, { recursive: true });
  }
}
