import { parseScenario, runScenario } from "../dist/index.js";
import { circleSwap } from "../test/support/scenarios.ts";
import { inScratchFolder } from "../test/support/tracks.ts";
import { peakMegabytes, row } from "./measure.ts";

/** The whole of `volery run`: reading, checking, flying and writing. */
export async function circleSwapOf200() {
  const text = JSON.stringify({ version: 1, ...circleSwap(200) });
  const began = performance.now();
  const report = await inScratchFolder((out) => runScenario(parseScenario(text), { out }));
  const speed = report.duration / ((performance.now() - began) / 1000);
  const measured = `${speed.toFixed(1)} × real time, ${peakMegabytes().toFixed(0)} MB, ${report.ok ? "all home" : "FAILED"} in ${report.duration.toFixed(0)} s`;
  return [
    row(
      "Circle swap, 200 vehicles, 20 % loss",
      measured,
      "5 ×, under 500 MB",
      report.ok && speed >= 5 && peakMegabytes() < 500,
    ),
  ];
}
