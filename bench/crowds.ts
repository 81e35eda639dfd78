import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "../dist/shared/runtime/random.js";
import { box, shuffled, trips } from "../test/support/scenarios.ts";
import { inScratchFolder } from "../test/support/tracks.ts";
import { launch } from "./live-server.ts";
import { isQuick, median, reference, row, seconds, times } from "./measure.ts";

/** A grid at 8 m, each bound for the place of any other, 20 m higher. With ten times as many, each flies three times as far. */
function crowd(count) {
  const side = Math.ceil(Math.sqrt(count));
  const places = Array.from({ length: count }, (_, i) => [8 * (i % side), 8 * Math.floor(i / side)]);
  const limits = { speed: 5, climb: 2, descent: 2, acceleration: 2.5, jerk: 5 };
  return {
    version: 1,
    world: { fence: { polygon: box(-30, -30, 8 * side + 30, 8 * side + 30), floor: 5, ceiling: 60 } },
    link: { latency: 0.02 },
    vehicleTypes: { multirotor: { kind: "multirotor", radius: 0.3, limits } },
    ...trips(
      places.map((place) => [...place, 10]),
      shuffled(seededRandom(1), places).map((place) => [...place, 30]),
    ),
  };
}

const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.error("Peak",process.resourceUsage().maxRSS))';

/** The whole of `volery run --out`, from the start of its process to the end. */
const fly = (scenario) =>
  inScratchFolder(async (folder) => {
    writeFileSync(join(folder, "crowd.json"), JSON.stringify(scenario));
    const began = performance.now();
    const run = launch(["run", join(folder, "crowd.json"), "--out", folder, "--json"], {}, ["--import", REPORT_MEMORY]);
    await run.closed;
    const time = performance.now() - began;
    const { ok, duration } = JSON.parse(run.stdout);
    if (!ok) throw new Error(run.stderr);
    return { time, duration, megabytes: Number(/Peak (\d+)/.exec(run.stderr)[1]) / 1024 };
  });

async function thousand() {
  const scenario = reference ? JSON.parse(readFileSync(join(reference, "scenarios/crowd-1000.json"))) : crowd(1000);
  const runs = [];
  for (let run = 0; run < (isQuick ? 1 : 3); run++) runs.push(await fly(scenario));
  return { ...runs[0], time: median(runs.map(({ time }) => time)) };
}

function rowOfThousand({ time, duration, megabytes }) {
  const speed = (1000 * duration) / time;
  const beside = { peer: `Flying it: ${duration.toFixed(0)} s`, ratio: times(speed), megabytes };
  return row(
    "A crowd of 1,000",
    seconds(time),
    "10 ×, under 500 MB, all home in 150 s",
    speed >= 10 && megabytes < 500 && duration <= 150,
    beside,
  );
}

export const crowdOf1000 = async () => [rowOfThousand(await thousand())];

export async function crowdOf10000() {
  const [small, large] = [await thousand(), await fly(crowd(10_000))];
  const [few, many] = [small, large].map(({ time, duration }) => time / duration);
  const measured = `${many.toFixed(0)} ms for each of ${large.duration.toFixed(0)} s`;
  const beside = { peer: `1,000: ${few.toFixed(0)} ms`, ratio: times(many / few), megabytes: large.megabytes };
  return [rowOfThousand(small), row("A crowd of 10,000", measured, "At most 15 ×", many <= 15 * few, beside)];
}
