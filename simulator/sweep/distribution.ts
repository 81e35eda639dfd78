import { setTimeout as sleep } from "node:timers/promises";
import type { ConsumerMessages } from "nats";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { type JsonBundle, keyOf, type RunResult, readResult, type Trial } from "./sweep-run.ts";
import type { WorkQueue } from "./work-queue.ts";

export interface Distribution {
  queue: WorkQueue;
  sweep: string;
  bundle: JsonBundle;
  trials: Trial[];
  /** Called once for each trial, however often it is flown. */
  onResult(result: RunResult): void;
  onNews(text: string): void;
  signal?: AbortSignal;
}

/** The most runs in the queue at once. It bounds the work that workers go on with if the sweep is killed. */
const WINDOW = 512;
const [TURN_MS, REOFFER_MS] = [50, 5000];

/** Sends the trials to workers. Anything that NATS loses is offered again, so a sweep survives an outage. */
export async function distribute({
  queue,
  sweep,
  bundle,
  trials,
  onResult,
  onNews,
  signal,
}: Distribution): Promise<void> {
  const open = new Map(trials.map((trial) => [keyOf(trial), trial]));
  const offered = new Set<string>();
  const arrived: RunResult[] = [];
  await queue.supply(sweep, bundle).catch((error) => {
    throw new InputError(`Cannot send the scenario's files to JetStream: ${messageOf(error)}.`);
  });
  const results = await queue.results(sweep);
  void gather(results, arrived).catch((error) => onNews(`The results cannot be read: ${messageOf(error)}.`));

  let reofferAt = performance.now() + REOFFER_MS;
  const topUp = async (): Promise<void> => {
    if (performance.now() > reofferAt) {
      reofferAt = performance.now() + REOFFER_MS;
      offered.clear();
      await queue.supply(sweep, bundle);
      if (!(await queue.hasWorkers()))
        onNews(`No worker of build ${queue.build} is there. Start one with volery worker --nats URL.`);
    }
    const due: Trial[] = [];
    for (const [key, trial] of open) {
      if (offered.size >= WINDOW) break;
      if (!offered.has(key)) due.push(trial);
      offered.add(key);
    }
    await Promise.all(due.map((trial) => queue.offer(sweep, trial)));
  };

  try {
    for (;;) {
      await sleep(TURN_MS);
      for (const result of arrived.splice(0)) {
        offered.delete(keyOf(result));
        if (open.delete(keyOf(result))) onResult(result);
      }
      if (open.size === 0 || signal?.aborted) return;
      await topUp().catch((error) => onNews(`JetStream does not answer (${messageOf(error)}). It is tried again.`));
    }
  } finally {
    results.stop();
    // Anything that cannot be purged now expires later.
    await Promise.allSettled([queue.withdraw(sweep), open.size === 0 && queue.forget(sweep)]);
  }
}

async function gather(messages: ConsumerMessages, arrived: RunResult[]): Promise<void> {
  for await (const message of messages) {
    const result = readResult(message.string());
    if (result) arrived.push(result);
  }
}
