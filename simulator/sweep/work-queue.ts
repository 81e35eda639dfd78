import {
  AckPolicy,
  type Consumer,
  type ConsumerMessages,
  headers,
  type JetStreamClient,
  type JetStreamManager,
  type NatsConnection,
  type NatsError,
  nanos,
  type ObjectStore,
  RetentionPolicy,
} from "nats";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { type JsonBundle, keyOf, type RunResult, type Trial } from "./sweep-run.ts";

const [RUNS, RESULTS, FILES] = ["volery_sweep_runs", "volery_sweep_results", "volery_sweep_files"];
const DAY_MS = 86_400_000;
/** How long a worker may be silent before its run goes to another. */
export const ACK_WAIT_MS = 5000;
const WRONG_LAST_SEQUENCE = 10_071;

/** Runs to be flown, their results, and the files that they need, in JetStream. Each build has a queue of its own. */
export class WorkQueue {
  private constructor(
    readonly build: string,
    readonly runs: Consumer,
    private readonly client: JetStreamClient,
    private readonly manager: JetStreamManager,
    private readonly files: ObjectStore,
  ) {}

  static async open(connection: NatsConnection, build: string): Promise<WorkQueue> {
    if (!connection.info?.jetstream)
      throw new InputError(
        "This NATS server has no JetStream, which a sweep's queue needs. Start it with --jetstream.",
      );
    try {
      const [client, manager] = [connection.jetstream(), await connection.jetstreamManager()];
      const kept = { max_msgs_per_subject: 1, max_age: nanos(3 * DAY_MS) };
      await manager.streams.add({
        name: RUNS,
        subjects: ["volery.sweep.run.>"],
        retention: RetentionPolicy.Workqueue,
        ...kept,
      });
      await manager.streams.add({ name: RESULTS, subjects: ["volery.sweep.result.>"], ...kept });
      // Older servers refuse to make a work queue's consumer twice.
      const find = (): Promise<Consumer> => client.consumers.get(RUNS, build);
      const make = (): Promise<unknown> =>
        manager.consumers.add(RUNS, {
          durable_name: build,
          filter_subject: `volery.sweep.run.${build}.>`,
          ack_policy: AckPolicy.Explicit,
          ack_wait: nanos(ACK_WAIT_MS),
          max_waiting: 10_000,
          max_ack_pending: 10_000,
        });
      const runs = await find().catch(() => make().then(find, find));
      return new WorkQueue(build, runs, client, manager, await client.views.os(FILES, { ttl: nanos(7 * DAY_MS) }));
    } catch (error) {
      throw new InputError(
        `Cannot set up the sweep's queue in JetStream: ${messageOf(error)}. Check the server's limits and permissions.`,
      );
    }
  }

  /** Uploads a sweep's bundle. It is uploaded again once a day, so that it outlasts every run that needs it. */
  async supply(sweep: string, bundle: JsonBundle): Promise<void> {
    const stored = await this.files.info(sweep);
    if (stored && !stored.deleted && Date.now() - Date.parse(stored.mtime) < DAY_MS) return;
    await this.files.putBlob({ name: sweep }, Buffer.from(JSON.stringify(bundle)));
  }

  async bundleOf(sweep: string): Promise<JsonBundle | undefined> {
    const bytes = await this.files.getBlob(sweep);
    return bytes ? JSON.parse(Buffer.from(bytes).toString()) : undefined;
  }

  /** Does nothing if the run is in the queue, or with a worker. */
  async offer(sweep: string, trial: Trial): Promise<void> {
    const condition = headers();
    condition.set("Nats-Expected-Last-Subject-Sequence", "0");
    await this.client
      .publish(`volery.sweep.run.${this.build}.${sweep}.${keyOf(trial)}`, JSON.stringify(trial), { headers: condition })
      .catch((error: NatsError) => {
        if (error.api_error?.err_code !== WRONG_LAST_SEQUENCE) throw error;
      });
  }

  async answer(sweep: string, result: RunResult): Promise<void> {
    await this.client.publish(`volery.sweep.result.${sweep}.${keyOf(result)}`, JSON.stringify(result));
  }

  /** The results so far, and then each new one as it comes. */
  async results(sweep: string): Promise<ConsumerMessages> {
    return (await this.client.consumers.get(RESULTS, { filterSubjects: `volery.sweep.result.${sweep}.*` })).consume();
  }

  async hasWorkers(): Promise<boolean> {
    const { num_waiting, num_ack_pending } = await this.runs.info();
    return num_waiting + num_ack_pending > 0;
  }

  /** Takes back a sweep's runs. */
  async withdraw(sweep: string): Promise<void> {
    await this.manager.streams.purge(RUNS, { filter: `volery.sweep.run.${this.build}.${sweep}.*` });
  }

  async forget(sweep: string): Promise<void> {
    await this.manager.streams.purge(RESULTS, { filter: `volery.sweep.result.${sweep}.*` });
  }
}

export const sweepOf = (runSubject: string): string => runSubject.split(".")[4];
