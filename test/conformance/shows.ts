import { readdirSync } from "node:fs";
import { join } from "node:path";
import { assign, checkShow, loadShow, saveShow } from "../../index.ts";
import { colorAt, runLights } from "../../shared/show/lights.ts";
import { apart, inScratchFolder } from "../support/tracks.ts";
import { record } from "./checks.ts";
import { filesIn, rowsOf } from "./reference-data.ts";

/** Drones, seconds, and the closest pair that sampling finds, to two decimals. */
const SHOWS = {
  "skybrush/demo-20.skyc": [20, 184.45, 3.78],
  "skybrush/demo-40.skyc": [40, 225.92, 1.81],
  "skybrush/test-show.skyc": [3, 22.21, 5],
  "skybrush/test-show-with-assets.skyc": [3, 22.21, 5],
  "crazyswarm/swap6v_pps": [6, 4.25, 0.31],
  "crazyswarm/crossing4_pps": [4, 12, 0.5],
  "crazyswarm/figure8.csv": [1, 7.28, null],
  "clever-show/PARAD_2211": [12, 142.6, 0.5],
};

function worstErrors(show, samplesFile) {
  const cues = show.drones.map(({ lights }) => runLights(lights, 1000));
  const rows = rowsOf(samplesFile, ",")
    .slice(1)
    .map((row) => row.map(Number));
  return [
    Math.max(...rows.map(([drone, time, x, y, z]) => apart(show.drones[drone].trajectory.positionAt(time), [x, y, z]))),
    Math.max(...rows.flatMap((row) => colorAt(cues[row[0]], row[1]).map((level, i) => Math.abs(level - row[8 + i])))),
  ];
}

export async function checkShows(folder) {
  for (const [name, [drones, duration, closest]] of Object.entries(SHOWS)) {
    const report = checkShow(loadShow(join(folder, name)));
    const { distance, time } = report.minDistance;
    const passed =
      report.drones === drones && Math.abs(report.duration - duration) < 0.011 && Math.abs(distance - closest) < 0.01;
    const pair = distance === null ? "no pair" : `closest pair ${distance.toFixed(3)} m at ${time.toFixed(2)} s`;
    record(name, passed, `${report.drones} drones, ${report.duration.toFixed(2)} s, ${pair}`);
  }
  const { violations } = checkShow(loadShow(join(folder, "skybrush/demo-20.skyc")));
  const close = violations.filter(({ kind, limit }) => kind === "distance" && limit === 5);
  record("demo-20.skyc fails its own 5 m", close.length > 0, `${close.length} runs`);

  for (const name of filesIn(join(folder, "skybrush"), ".samples.csv")) {
    const show = loadShow(join(folder, "skybrush", name.replace("samples.csv", "skyc")));
    const again = await inScratchFolder((scratch) => {
      saveShow(show, join(scratch, "again.skyc"));
      return loadShow(join(scratch, "again.skyc"));
    });
    for (const [label, version] of Object.entries({ "as read": show, "written and read back": again })) {
      const [metres, levels] = worstErrors(version, join(folder, "skybrush", name));
      record(
        `${name}, ${label}`,
        metres < 1e-4 && levels < 1.01,
        `within ${metres.toExponential(1)} m and ${levels.toFixed(2)} levels`,
      );
    }
  }
}

export function checkAssignments(folder) {
  const cases = rowsOf(join(folder, "optimal.csv"), ",").slice(1);
  if (cases.length !== readdirSync(folder).length - 1) throw new Error(`${folder} has cases with no optimum.`);
  for (const [name, count, optimum] of cases) {
    const rows = rowsOf(join(folder, `${name}-${count}.csv`), ",")
      .slice(1)
      .map((row) => row.map(Number));
    const [from, to] = [rows.map((row) => row.slice(0, 3)), rows.map((row) => row.slice(3))];
    const began = performance.now();
    const matching = assign(from, to);
    const seconds = (performance.now() - began) / 1000;
    const excess = matching.reduce((sum, index, i) => sum + apart(from[i], to[index]) ** 2, 0) / optimum - 1;
    const passed = new Set(matching).size === Number(count) && Math.abs(excess) < 1e-4;
    record(
      `assign, ${name}-${count}`,
      passed,
      `${(100 * excess).toFixed(5)} % over the optimum, in ${seconds.toFixed(2)} s`,
    );
  }
}
