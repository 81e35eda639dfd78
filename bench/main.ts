// Runs each benchmark on the built package, in a process of its own so that memory and warm-up are its own too.
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { agileFlights, agilePlanning, deadEnds } from "./agile.ts";
import { consoleOf5000, reportOf1000 } from "./console.ts";
import { character, races } from "./feats.ts";
import { circleSwapOf200 } from "./fleets.ts";
import { flockOf200, stationKeeping } from "./formations.ts";
import { liveFleet } from "./live-fleet.ts";
import { liveShow } from "./live-show.ts";
import { eventTriggering, forests, onboardMemory, planningCycle } from "./onboard.ts";
import { axisMoves, voronoi } from "./planning.ts";
import { agentMemory, rigidBodies, takeovers } from "./real-vehicles.ts";
import { disturbanceObserver, wingEstimator } from "./rehearsal.ts";
import { showOf5000 } from "./shows.ts";

const QUICK = {
  voronoi,
  axisMoves,
  circleSwapOf200,
  rigidBodies,
  agentMemory,
  disturbanceObserver,
  wingEstimator,
  eventTriggering,
  planningCycle,
  onboardMemory,
  stationKeeping,
  character,
  races,
  agilePlanning,
  deadEnds,
  showOf5000,
  consoleOf5000,
  reportOf1000,
  liveFleet,
};
const BENCHMARKS = { ...QUICK, liveShow, flockOf200, forests, takeovers, agileFlights };

const args = process.argv.slice(2);
if (args[0] === "--child") {
  console.log(JSON.stringify(await BENCHMARKS[args[1]]()));
} else {
  const unknown = args.find((name) => !Object.hasOwn(BENCHMARKS, name));
  if (unknown)
    throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(", ")}.`);
  console.log(
    `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n\n| Work | Measured | Target |\n|---|---|---|`,
  );
  for (const name of args.length > 0 ? args : Object.keys(QUICK)) {
    const output = execFileSync(
      process.execPath,
      ["--expose-gc", ...process.execArgv, fileURLToPath(import.meta.url), "--child", name],
      { encoding: "utf8" },
    );
    for (const { work, measured, target, met } of JSON.parse(output)) {
      console.log(`| ${work} | ${measured} | ${target}${met === undefined ? "" : met ? ": met" : ": MISSED"} |`);
    }
  }
}
