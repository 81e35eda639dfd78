import { Piscina } from "piscina";
import { packageFile } from "../../io/own-files.ts";
import { messageOf } from "../../shared/input-error.ts";
import { breakdownOf, type JsonBundle, type RunResult, type Trial } from "./sweep-run.ts";

/** A run makes much short-lived garbage, and collects it far less often with this much room. */
const YOUNG_HEAP_MB = 96;

/** Threads that each fly one run at a time. */
export class RunPool {
  private readonly pool: Piscina<{ bundle: JsonBundle; trial: Trial }, RunResult>;
  private isClosed = false;

  constructor(readonly size: number) {
    this.pool = new Piscina({
      filename: packageFile("dist", "cli", "run-thread.js"),
      minThreads: size,
      maxThreads: size,
      atomics: "disabled",
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
    // Ignored here, because the thread's run fails with the same error.
    this.pool.on("error", () => undefined);
  }

  /** Gives undefined if the pool is closed first. */
  fly(bundle: JsonBundle, trial: Trial): Promise<RunResult | undefined> {
    return this.pool
      .run({ bundle, trial })
      .catch((error) => (this.isClosed ? undefined : breakdownOf(trial, messageOf(error))));
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.pool.destroy();
  }
}

/** Flies the trials on this machine. */
export async function flyLocally(
  bundle: JsonBundle,
  trials: Trial[],
  jobs: number,
  onResult: (result: RunResult) => void,
): Promise<void> {
  const pool = new RunPool(Math.min(jobs, trials.length));
  const queue = trials.values();
  const lane = async (): Promise<void> => {
    for (const trial of queue) {
      const result = await pool.fly(bundle, trial);
      if (!result) return;
      onResult(result);
    }
  };
  try {
    await Promise.all(Array.from({ length: pool.size }, lane));
  } finally {
    await pool.close();
  }
}
