import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { munkres } from "munkres";
import { assign, buildShow } from "../dist/index.js";
import { drawShape, gridOf } from "../dist/server/show/design/shapes.js";
import { apart, inScratchFolder } from "../test/support/tracks.ts";
import { milliseconds, peakMegabytes, row } from "./measure.ts";

const DRONES = 5000;

const DESIGN = {
  version: 1,
  drones: DRONES,
  limits: { ceiling: 400 },
  launch: { spacing: 2 },
  scenes: [
    {
      formation: { sphere: { radius: 60, center: [0, 0, 90] } },
      hold: 12,
      motion: { turn: 3 },
      lights: { rainbow: {} },
    },
    { formation: { grid: { columns: 100, spacing: 2.1 } }, lights: { gradient: ["red", "blue"] } },
    {
      formation: { helix: { radius: 60, height: 160, turns: 3, strands: 12 } },
      lights: { color: "gold", sparkle: 0.05 },
    },
    { formation: { text: { text: "VOLERY", count: 500 } } },
    {
      formation: { grid: { flat: true, center: [0, 0, 40] } },
      hold: 12,
      motion: { wave: { height: 3, length: 50, period: 8 } },
    },
    { formation: { sphere: {} }, lights: { color: "green", fadeTo: "white" } },
  ],
};

export function showOf5000() {
  return inScratchFolder((folder) => {
    const [design, output] = [join(folder, "design.json"), join(folder, "show.skyc")];
    writeFileSync(design, JSON.stringify(DESIGN));
    const began = performance.now();
    const report = buildShow(design, output);
    const building = performance.now() - began;
    if (!report.ok) throw new Error(report.problems.join("\n"));
    const memory = peakMegabytes();

    const from = gridOf(DRONES, 2);
    const to = drawShape("sphere", { radius: 50 }, DRONES, folder).map(({ at }) => at.with(2, at[2] + 70));
    const costs = from.map((a) => Float64Array.from(to, (b) => apart(a, b) ** 2));
    const [ours, peer] = [milliseconds(() => assign(from, to)), milliseconds(() => munkres(costs))];
    const seconds = (time) => `${(time / 1000).toFixed(1)} s`;
    return [
      row(
        "A show of 5,000 drones and six scenes, built, proved and written",
        `${seconds(building)}, ${memory.toFixed(0)} MB; ${report.duration.toFixed(0)} s long, ${(statSync(output).size / 2 ** 20).toFixed(0)} MB`,
        "less than munkres's one matching, under 1.5 GB",
        building < peer && memory < 1500,
      ),
      row("Matching 5,000 drones, grid to sphere", `assign ${seconds(ours)}, munkres ${seconds(peer)}`),
    ];
  });
}
