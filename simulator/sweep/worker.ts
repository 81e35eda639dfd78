import { setTimeout as sleep } from "node:timers/promises";
import type { JsMsg } from "nats";
import { describeSettings } from "../../loader/settings.ts";
import { messageOf } from "../../shared/input-error.ts";
import { RunPool } from "./run-pool.ts";
import { breakdownOf, type JsonBundle, readTrial } from "./sweep-run.ts";
import { ACK_WAIT_MS, sweepOf, type WorkQueue } from "./work-queue.ts";

/** A run that this many workers took and never finished is given up, in case it is what crashes them. */
const MAX_DELIVERIES = 10;
const [POLL_MS, RETRY_MS] = [2000, 500];

/** Flies runs from the queue until it is stopped. A run leaves the queue only once its result is stored. */
export class SweepWorker {
  private readonly pool: RunPool;
  private readonly held = new Set<JsMsg>();
  private readonly heartbeat: NodeJS.Timeout;
  private latest?: { sweep: string; bundle: JsonBundle | undefined };
  private isStopped = false;

  constructor(
    private readonly queue: WorkQueue,
    jobs: number,
    private readonly onNews: (text: string) => void,
  ) {
    this.pool = new RunPool(jobs);
    this.heartbeat = setInterval(() => {
      for (const message of this.held) message.working();
    }, ACK_WAIT_MS / 5);
    for (let lane = 0; lane < jobs; lane++) void this.work();
  }

  /** Returns its runs to the queue, so that other workers need not wait for them to time out. */
  async stop(): Promise<void> {
    this.isStopped = true;
    clearInterval(this.heartbeat);
    for (const message of this.held) message.nak();
    await this.pool.close();
  }

  private async work(): Promise<void> {
    while (!this.isStopped) {
      let message: JsMsg | null = null;
      try {
        message = await this.queue.runs.next({ expires: POLL_MS });
        if (message && this.isStopped) message.nak();
        else if (message) await this.fly(message);
      } catch (error) {
        if (this.isStopped) return;
        this.onNews(`JetStream does not answer (${messageOf(error)}). It is tried again.`);
        await sleep(RETRY_MS);
      } finally {
        if (message) this.held.delete(message);
      }
    }
  }

  private async fly(message: JsMsg): Promise<void> {
    this.held.add(message);
    const sweep = sweepOf(message.subject);
    const trial = readTrial(message.string());
    const bundle = trial && (await this.bundleOf(sweep));
    if (!trial || !bundle) {
      // A sweep that is still running sends the run and its bundle again.
      this.onNews("A run is dropped, as it is malformed or its files are gone.");
      message.ack();
      return;
    }
    const name = [bundle.name, `seed ${trial.seed}`, describeSettings(trial.settings)].filter(Boolean).join(", ");
    this.onNews(`Flying ${name}.`);
    const result =
      message.info.redeliveryCount > MAX_DELIVERIES
        ? breakdownOf(trial, `${MAX_DELIVERIES} workers took it, and none finished it.`)
        : await this.pool.fly(bundle, trial);
    if (!result) return;
    await this.queue.answer(sweep, result);
    message.ack();
  }

  private async bundleOf(sweep: string): Promise<JsonBundle | undefined> {
    if (this.latest?.sweep === sweep && this.latest.bundle) return this.latest.bundle;
    const bundle = await this.queue.bundleOf(sweep);
    this.latest = { sweep, bundle };
    return bundle;
  }
}
