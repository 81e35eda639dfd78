// Holds the product to reference data and acceptance scenarios that are kept outside the repository.
import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  checkBerlin,
  checkCircleSwap,
  checkCrowd,
  checkFixedWing,
  checkForestWedge,
  checkShowFlight,
} from "./acceptance-flights.ts";
import { tally } from "./checks.ts";
import { checkFiveGates } from "./races.ts";
import { checkMavlinkFrames, checkMissions } from "./real-vehicles.ts";
import { checkJerkData, checkMapData } from "./reference-data.ts";
import { checkAssignments, checkShows } from "./shows.ts";

const [folder = ""] = process.argv.slice(2);
if (!["data", "scenarios"].every((part) => folder && existsSync(join(folder, part)))) {
  console.error("Give the folder that holds the reference data/ and scenarios/: npm run conformance -- FOLDER");
  process.exit(2);
}

checkJerkData(join(folder, "data/jerk"));
checkMapData(join(folder, "data/maps"));
checkAssignments(join(folder, "data/assignment"));
checkMavlinkFrames(join(folder, "data/mavlink/frames.jsonl"));
await checkMissions(join(folder, "data/missions"));
await checkShows(join(folder, "data/shows"));
await checkShowFlight(join(folder, "data/shows/skybrush/demo-40.skyc"));
await checkBerlin(join(folder, "scenarios/berlin-rendezvous.json"));
await checkFixedWing(join(folder, "scenarios/fixed-wing-rendezvous.json"));
await checkCircleSwap(join(folder, "scenarios/circle-swap.json"));
await checkCrowd(join(folder, "scenarios/crowd-1000.json"));
await checkForestWedge(join(folder, "scenarios/forest-wedge.json"));
await checkFiveGates(join(folder, "scenarios/five-gates.json"));

console.log(`conformance: ${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 ? 1 : 0;
