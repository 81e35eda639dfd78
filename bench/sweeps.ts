import { execFileSync } from "node:child_process";
import { findOrFetchNatsServer } from "../dist/server/nats/nats-binary.js";
import { OwnServer } from "../dist/server/nats/own-server.js";
import { inScratchFolder } from "../test/support/tracks.ts";
import { launch, until } from "./live-server.ts";
import { row, seconds } from "./measure.ts";

const RUNS = 400;

async function sweep(url, count, { isOneKilled = false, isPinned = false } = {}) {
  const workers = Array.from({ length: count }, () => launch(["worker", "--nats", url]));
  try {
    await until("the workers", () => workers.every(({ stderr }) => /waits for runs/.test(stderr)), 60);
    // V8 compiles and collects on threads of its own, so a lone worker uses more than one core if it may.
    if (isPinned) execFileSync("taskset", ["--all-tasks", "--pid", "1", String(workers[0].child.pid)]);
    const began = performance.now();
    const run = launch(["sweep", "scenarios/pillar-swap.yaml", "--seeds", `1..${RUNS}`, "--nats", url, "--json"]);
    if (isOneKilled) {
      await until("some runs", () => workers[0].stderr.match(/Flying/g)?.length > 0.4 * RUNS, 600);
      workers[0].child.kill("SIGKILL");
    }
    await run.closed;
    if (JSON.parse(run.stdout).runs !== RUNS) throw new Error(run.stderr);
    return { time: performance.now() - began, report: run.stdout };
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}

export const twoWorkers = () =>
  inScratchFolder(async (folder) => {
    const nats = await OwnServer.start({ binary: findOrFetchNatsServer(console.error), folder, onNews: console.error });
    try {
      const [one, two, killed] = [
        await sweep(nats.url, 1),
        await sweep(nats.url, 2),
        await sweep(nats.url, 2, { isOneKilled: true }),
      ];
      const isSame = one.report === two.report && one.report === killed.report;
      const measured = `${seconds(two.time)}, and ${seconds(killed.time)} with one killed; the reports ${isSame ? "are identical" : "DIFFER"}`;
      const beside = {
        peer: `One worker: ${seconds(one.time)}`,
        ratio: `${(one.time / two.time).toFixed(2)} ×`,
        megabytes: null,
      };
      const rows = [
        row(
          `A sweep of ${RUNS} runs on two workers`,
          measured,
          "1.7 ×, identical",
          isSame && one.time >= 1.7 * two.time,
          beside,
        ),
      ];
      if (process.platform !== "linux") return rows;
      const { time } = await sweep(nats.url, 1, { isPinned: true });
      const pinned = {
        peer: `One worker held to one core: ${seconds(time)}`,
        ratio: `${(time / two.time).toFixed(2)} ×`,
        megabytes: null,
      };
      return [...rows, row("The same", seconds(two.time), "", undefined, pinned)];
    } finally {
      await nats.stop();
    }
  });
