import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OutputFile } from "../io/output/output-file.ts";
import { assertScenario, type Scenario } from "../loader/scenario.ts";
import { reportPage } from "../report/pages/report-page.ts";
import type { RunProgress, RunReport } from "../report/results/run-report.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { wallClock } from "../shared/runtime/wall-clock.ts";
import { RecordedFlight, virtualFlight } from "./measured-run.ts";

export interface RunOptions {
  /** Replaces the scenario's seed. */
  seed?: number;
  /** A folder for `tracks.csv`, `report.json` and `report.html`. Without it, nothing is written. */
  out?: string;
  /** Rows a second for each vehicle in `tracks.csv`. 10 by default. */
  rate?: number;
  /** The URL of a NATS server. With it the run is in real time; without it, on virtual time. */
  nats?: string;
  onProgress?(progress: RunProgress): void;
}

async function liveFlight(
  scenario: Scenario,
  url: string,
  buses: NatsBus[],
): Promise<ReturnType<typeof virtualFlight>> {
  for (let i = 0; i < 2; i++) buses.push(await NatsBus.connect(url));
  const [bus, vehicleBus] = buses;
  // A unique fleet name keeps a run from ever commanding real vehicles on the same server.
  const flight = new RecordedFlight({ scenario, clock: wallClock, bus, vehicleBus, fleet: `run-${randomUUID()}` });
  return { flight, wait: () => sleep(200) };
}

/** Flies a scenario with simulated vehicles, and judges it by their true positions. */
export async function runScenario(given: Scenario, options: RunOptions = {}): Promise<RunReport> {
  assertScenario(given);
  const { seed = given.seed, out, rate = 10, nats, onProgress } = options;
  if (!Number.isInteger(seed)) throw new RangeError(`seed must be a whole number, but is ${JSON.stringify(seed)}.`);
  if (!(rate > 0 && rate <= 1000)) throw new RangeError(`rate must be above 0 and at most 1000, but is ${rate}.`);
  const scenario = { ...given, seed };
  const files: OutputFile[] = [];
  const buses: NatsBus[] = [];
  try {
    // Opened first, so that a folder that cannot be written is named before anything flies.
    if (out !== undefined)
      for (const name of ["tracks.csv", "report.json", "report.html"]) files.push(new OutputFile(join(out, name)));
    const [tracks, json, page] = files as (OutputFile | undefined)[];
    const { flight, wait } = nats ? await liveFlight(scenario, nats, buses) : virtualFlight(scenario);
    if (tracks) flight.recorder.keepTracks({ rate, write: (text) => tracks.write(text) });
    if (page) flight.recorder.keepReplayFrames();
    const report = await flight.fly(wait, onProgress);
    json?.write(`${JSON.stringify(report, null, 2)}\n`);
    page?.write(
      reportPage({ scenario, report, environment: flight.simulation.environment, recorder: flight.recorder }),
    );
    for (const file of files) file.seal();
    for (const file of files) file.finish();
    return report;
  } finally {
    for (const file of files) file.discard();
    await Promise.all(buses.map((bus) => bus.close()));
  }
}
