import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildShow } from "../dist/index.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { launch } from "./live-server.ts";
import { isQuick, peakMegabytes, row, seconds, times } from "./measure.ts";

/** The figures grow with the fleet, so the show gets longer too. */
function sixScenes(drones) {
  const size = Math.sqrt(drones / 5000);
  const scenes = [
    {
      formation: { sphere: { radius: 60 * size, center: [0, 0, 90 * size] } },
      hold: 12,
      motion: { turn: 3 / size },
      lights: { rainbow: {} },
    },
    { formation: { grid: { columns: Math.round(100 * size), spacing: 2.1 } }, lights: { gradient: ["red", "blue"] } },
    {
      formation: { helix: { radius: 60 * size, height: 160 * size, turns: 3, strands: Math.round(12 * size) } },
      lights: { color: "gold", sparkle: 0.05 },
    },
    { formation: { text: { text: "VOLERY", count: Math.round(500 * size) } } },
    {
      formation: { grid: { flat: true, center: [0, 0, 40] } },
      hold: 12,
      motion: { wave: { height: 3, length: 50, period: 8 } },
    },
    { formation: { sphere: {} }, lights: { color: "green", fadeTo: "white" } },
  ];
  return { version: 1, drones, limits: { ceiling: 400 * size + 20 }, launch: { spacing: 2 }, scenes };
}

function build(design, folder) {
  const [file, output] = [join(folder, "design.json"), join(folder, `${design.drones}.skyc`)];
  writeFileSync(file, JSON.stringify(design));
  const began = performance.now();
  const { ok, problems, duration } = buildShow(file, output);
  if (!ok) throw new Error(problems.join("\n"));
  return { output, duration, time: performance.now() - began };
}

const showOf = (drones) =>
  inScratchFolder((folder) => {
    const { output, duration, time } = build(sixScenes(drones), folder);
    const measured = `${seconds(time)}, for a file of ${(statSync(output).size / 2 ** 20).toFixed(0)} MB`;
    const met = time < 1000 * duration && peakMegabytes() < 4000;
    const beside = { peer: `Flying it: ${duration.toFixed(0)} s`, ratio: times((1000 * duration) / time) };
    return [
      row(
        `Six scenes of ${drones} drones, built, proved and written`,
        measured,
        "Quicker than that, under 4 GB",
        met,
        beside,
      ),
    ];
  });

export const showOf5000 = () => showOf(isQuick ? 1000 : 5000);
export const showOf30000 = () => showOf(30_000);

/** The whole command, on shows that last equally long. */
export const checkGrowth = () =>
  inScratchFolder(async (folder) => {
    const counts = isQuick ? [300, 3000] : [2000, 20_000];
    const spans = [];
    for (const drones of counts) {
      const scenes = [20, 50, 30].map((height) => ({
        formation: { grid: { flat: true, spacing: 3, center: [height, 0, height] } },
        hold: 24,
        motion: { wave: { height: 3, length: 60, period: 12 } },
      }));
      const { output } = build({ version: 1, drones, launch: { spacing: 3 }, scenes }, folder);
      const began = performance.now();
      const [code] = await launch(["show", "check", output]).closed;
      if (code !== 0) throw new Error(`The show of ${drones} fails its check.`);
      spans.push(performance.now() - began);
    }
    const [small, large] = spans;
    const beside = { peer: `${counts[0]}: ${seconds(small)}`, ratio: times(large / small), megabytes: null };
    return [row(`show check, ${counts[1]} drones`, seconds(large), "At most 15 ×", large <= 15 * small, beside)];
  });
