import { join } from "node:path";
import { InputError } from "../shared/input-error.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { type SweepOptions, sweepScenario } from "../simulator/sweep/sweep.ts";
import { summariseSweep, sweepDetails } from "../simulator/sweep/sweep-report.ts";
import { buildFingerprint } from "../simulator/sweep/sweep-run.ts";
import { WorkQueue } from "../simulator/sweep/work-queue.ts";
import { SweepWorker } from "../simulator/sweep/worker.ts";
import { exitOnSignal, ProgressLine, say, stopSignal, withoutRepeats } from "./terminal.ts";

interface NatsFlags {
  natsKey?: string;
  natsCa?: string;
}

type SweepFlags = Pick<SweepOptions, "seeds" | "vary" | "out" | "jobs" | "nats"> & NatsFlags & { json?: boolean };
type WorkerFlags = NatsFlags & { nats: string; jobs: number };

export async function sweepCommand(file: string, { json, natsKey, natsCa, ...flags }: SweepFlags): Promise<number> {
  if (flags.nats && flags.jobs) throw new InputError("With --nats the workers fly the runs. Give --jobs to them.");
  const interruption = new AbortController();
  const progress = new ProgressLine();
  if (flags.nats) void stopSignal().then(() => interruption.abort());
  else exitOnSignal();
  say(
    `Sweeping ${file} ${flags.nats ? "on workers" : "on this machine"}. If it is stopped, the same command goes on with it.`,
  );
  const [first, last] = flags.seeds;
  if (first === last && first > 1) say(`That is seed ${first} alone. For so many seeds, give --seeds 1..${first}.`);
  const report = await sweepScenario(file, {
    ...flags,
    keyFile: natsKey,
    caFile: natsCa,
    signal: interruption.signal,
    onNews: withoutRepeats(say),
    onProgress: ({ done, failed, runs }) => progress.show(`${done} of ${runs} runs are done, and ${failed} failed`),
  });
  progress.clear();
  if (!report) return 130;
  const lines = [
    ...summariseSweep(report),
    ...sweepDetails(report),
    flags.out ? `Report: ${join(flags.out, "report.html")}` : "Add --out DIR for charts and a table of the runs.",
  ];
  if (json) say(lines.join("\n"));
  console.log(json ? JSON.stringify(report, null, 2) : lines.join("\n"));
  return report.ok ? 0 : 1;
}

export async function workerCommand({ nats, natsKey, natsCa, jobs }: WorkerFlags): Promise<number> {
  const onNews = withoutRepeats(say);
  const bus = await NatsBus.connect(nats, { keyFile: natsKey, caFile: natsCa, onNews });
  try {
    const queue = await WorkQueue.open(bus.connection, buildFingerprint());
    const worker = new SweepWorker(queue, jobs, onNews);
    say(`A worker of build ${queue.build} waits for runs, and flies ${jobs} at a time.`);
    await stopSignal();
    await worker.stop();
    return 0;
  } finally {
    await bus.close();
  }
}
