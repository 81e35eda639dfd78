// Runs each benchmark on the built package, in a process of its own so that memory and warm-up are its own too.

import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { agileFlights, agilePlanning, deadEnds } from "./agile.ts";
import { consoleOf5000, reportOf1000 } from "./console.ts";
import { crowdOf1000, crowdOf10000 } from "./crowds.ts";
import { character, races } from "./drawing-and-racing.ts";
import { circleSwapOf200 } from "./fleets.ts";
import { flockOf200, stationKeeping } from "./formations.ts";
import { liveFleet } from "./live-fleet.ts";
import { liveShow } from "./live-show.ts";
import { liveHome, liveStop } from "./live-stop.ts";
import { clouds, gridToSphere, matchingGrowth } from "./matching.ts";
import { modelOfThree, modelOfTwo, plantedFaults } from "./model-check.ts";
import { axisMoves } from "./moves.ts";
import { eventTriggering, forests, onboardMemory, planningCycle } from "./onboard.ts";
import { gridSearch, voronoi } from "./planning.ts";
import { agentMemory, rigidBodies, takeovers } from "./real-vehicles.ts";
import { disturbanceObserver, wingEstimator } from "./rehearsal.ts";
import { saturation } from "./saturation.ts";
import { checkGrowth, showOf5000, showOf30000 } from "./shows.ts";
import { soak, soakWithDeadLinks } from "./soak.ts";
import { stopMissions, stopShowOf10000, stopShows } from "./stopping.ts";
import { twoWorkers } from "./sweeps.ts";
import { transitions, transitionsOf2000 } from "./transitions.ts";
import { waysDownOf50, waysDownOf1200, waysDownOf10000 } from "./ways-down.ts";

/** `--quick` runs the first group, at smaller sizes. The last runs only by name. */
const QUICK = { gridToSphere, clouds, axisMoves, gridSearch, voronoi, showOf5000, checkGrowth, crowdOf1000, character };
const USUAL = {
  ...QUICK,
  matchingGrowth,
  twoWorkers,
  liveShow,
  circleSwapOf200,
  rigidBodies,
  agentMemory,
  disturbanceObserver,
  wingEstimator,
  eventTriggering,
  planningCycle,
  onboardMemory,
  stationKeeping,
  races,
  agilePlanning,
  deadEnds,
  consoleOf5000,
  reportOf1000,
  liveFleet,
  stopMissions,
  stopShows,
  waysDownOf50,
  waysDownOf1200,
};
const BENCHMARKS = {
  ...USUAL,
  showOf30000,
  transitions,
  transitionsOf2000,
  crowdOf10000,
  saturation,
  flockOf200,
  forests,
  takeovers,
  agileFlights,
  stopShowOf10000,
  waysDownOf10000,
  liveStop,
  liveHome,
  soak,
  soakWithDeadLinks,
  modelOfTwo,
  modelOfThree,
  plantedFaults,
};

const options = { quick: { type: "boolean" }, reference: { type: "string" }, child: { type: "string" } };
const { values: flags, positionals: names } = parseArgs({ options, allowPositionals: true });

function measureApart(name) {
  const env = { ...process.env, VOLERY_BENCH_QUICK: flags.quick ? "1" : "0", VOLERY_REFERENCE: flags.reference ?? "" };
  const heap = name.startsWith("modelOf") ? ["--max-old-space-size=9000"] : [];
  const args = ["--expose-gc", ...heap, ...process.execArgv, fileURLToPath(import.meta.url), "--child", name];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8", env }));
}

if (flags.child) {
  console.log(JSON.stringify(await BENCHMARKS[flags.child]()));
} else {
  const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
  if (unknown)
    throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(", ")}.`);
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
  console.log("| Work | Measured | Beside | Ratio | Memory | Target |\n|---|---|---|---|---|---|");
  for (const name of names.length > 0 ? names : Object.keys(flags.quick ? QUICK : USUAL)) {
    for (const { work, measured, peer, ratio, megabytes, target, met } of measureApart(name)) {
      const verdict = met === undefined ? "" : met ? ": met" : ": MISSED";
      const memory = megabytes ? `${megabytes.toFixed(0)} MB` : "";
      console.log(`| ${[work, measured, peer, ratio, memory, target + verdict].join(" | ")} |`);
    }
  }
}
