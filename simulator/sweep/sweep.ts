import { availableParallelism } from "node:os";
import { join } from "node:path";
import { writeTogether } from "../../io/output/output-file.ts";
import { cacheFolder } from "../../io/own-files.ts";
import { convertShows } from "../../loader/scenario-bundle.ts";
import { bundlingReader } from "../../loader/scenario-files.ts";
import type { Settings, SettingValue } from "../../loader/settings.ts";
import { scenarioLoader } from "../../missions/built-in.ts";
import { InputError } from "../../shared/input-error.ts";
import { NatsBus, type NatsOptions } from "../../shared/nats/nats-bus.ts";
import { type Distribution, distribute } from "./distribution.ts";
import { SweepJournal } from "./journal.ts";
import { flyLocally } from "./run-pool.ts";
import { sweepPage } from "./sweep-page.ts";
import { runsCsv, type SweepReport, sweepReport } from "./sweep-report.ts";
import { buildFingerprint, digestOf, type RunResult } from "./sweep-run.ts";
import { WorkQueue } from "./work-queue.ts";

export interface SweepOptions extends NatsOptions {
  /** The first and the last. */
  seeds: [number, number];
  /** Every combination of these is flown on every seed. */
  vary?: Record<string, SettingValue[]>;
  out?: string;
  jobs?: number;
  nats?: string;
  onProgress?(progress: { done: number; failed: number; runs: number }): void;
  /** Ends a sweep over NATS, and takes its runs back. */
  signal?: AbortSignal;
}

const MAX_RUNS = 200_000;

function combinations(vary: Record<string, SettingValue[]>, seeds: number): Settings[] {
  const runs = Object.values(vary).reduce((count, values) => count * values.length, seeds);
  if (runs > MAX_RUNS) throw new InputError(`That is ${runs} runs, and a sweep takes at most ${MAX_RUNS}. Split it.`);
  let points: Settings[] = [{}];
  for (const [name, values] of Object.entries(vary))
    points = points.flatMap((point) => values.map((value) => ({ ...point, [name]: value })));
  return points;
}

async function flyOnWorkers(
  url: string,
  build: string,
  options: SweepOptions,
  work: Omit<Distribution, "queue" | "onNews">,
): Promise<void> {
  const { keyFile, caFile, onNews = () => undefined, signal } = options;
  const bus = await NatsBus.connect(url, { keyFile, caFile, onNews });
  try {
    await distribute({ ...work, queue: await WorkQueue.open(bus.connection, build), onNews, signal });
  } finally {
    await bus.close();
  }
}

function writeReport(out: string, report: SweepReport): void {
  writeTogether(out, {
    "report.json": `${JSON.stringify(report, null, 2)}\n`,
    "report.html": sweepPage(report),
    "runs.csv": runsCsv(report),
  });
}

/** Flies a scenario many times, leaving out the runs that an earlier try finished. Gives undefined if it is stopped. */
export async function sweepScenario(file: string, options: SweepOptions): Promise<SweepReport | undefined> {
  const { seeds, vary = {}, out, jobs = availableParallelism(), nats, onNews, onProgress } = options;
  const count = seeds[1] - seeds[0] + 1;
  const read = bundlingReader(scenarioLoader, file);
  // Every combination is checked before any is flown.
  const points = combinations(vary, count).map((settings) => {
    const { scenario, bundle } = read(settings);
    return { settings, separation: scenario.rules.separation, name: scenario.name, bundle };
  });
  const bundle = await convertShows(points[0].bundle, async ({ name, bytes }) => ({
    name,
    base64: Buffer.from(bytes).toString("base64"),
  }));
  const build = buildFingerprint();
  const sweep = digestOf(build + JSON.stringify(bundle));
  const journal = new SweepJournal(
    out === undefined ? cacheFolder("sweeps", `${sweep}.log`) : join(out, "progress.log"),
    sweep,
  );

  const allTrials = points.flatMap(({ settings }) =>
    Array.from({ length: count }, (_, i) => ({ seed: seeds[0] + i, settings })),
  );
  const trials = allTrials.filter((trial) => !journal.resultOf(trial));
  const progress = {
    runs: allTrials.length,
    done: allTrials.length - trials.length,
    failed: allTrials.filter((trial) => journal.resultOf(trial)?.ok === false).length,
  };
  if (progress.done > 0)
    onNews?.(`${progress.done} of ${allTrials.length} runs are done already, and are not flown again.`);
  const onResult = (result: RunResult): void => {
    journal.add(result);
    progress.done++;
    if (!result.ok) progress.failed++;
    onProgress?.(progress);
  };
  if (trials.length > 0)
    await (nats
      ? flyOnWorkers(nats, build, options, { sweep, bundle, trials, onResult })
      : flyLocally(bundle, trials, jobs, onResult));
  if (progress.done < allTrials.length) return undefined;

  const report = sweepReport(
    { file, name: points[0].name, seeds, points: points.map(({ settings, separation }) => ({ settings, separation })) },
    allTrials.map((trial) => journal.resultOf(trial) as RunResult),
  );
  if (out === undefined) journal.remove();
  else writeReport(out, report);
  return report;
}
