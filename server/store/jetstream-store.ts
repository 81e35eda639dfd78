import { createHash } from "node:crypto";
import {
  headers,
  type JetStreamClient,
  type JetStreamManager,
  type MsgRequest,
  type NatsConnection,
  type NatsError,
  nanos,
  StorageType,
} from "nats";
import type { Condition, Store, Stored, StreamName } from "./store.ts";

interface JetStreamOptions {
  fleet: string;
  /** Copies of everything. By default 3 on a cluster, and otherwise 1. */
  replicas?: number;
  /** Days for which a recording is kept. */
  retention: number;
}

const TIMEOUT_MS = 2000;
const MAX_AUDIT_ENTRIES = 1_000_000;
const [NO_MESSAGE, NO_STREAM] = [10_037, 10_059];

const codeOf = (error: unknown): number | undefined => (error as NatsError).api_error?.err_code;

/**
 * The store on NATS JetStream, with one stream for each `StreamName`. Reads go to a stream's leader, so they are never
 * stale.
 */
export class JetStreamStore implements Store {
  readonly isDurable = true;

  private constructor(
    private readonly name: string,
    private readonly client: JetStreamClient,
    private readonly manager: JetStreamManager,
  ) {}

  static async open(
    connection: NatsConnection,
    { fleet, retention, ...options }: JetStreamOptions,
  ): Promise<JetStreamStore> {
    const name = /^[A-Za-z0-9-]{1,32}$/.test(fleet)
      ? fleet
      : `_${createHash("sha256").update(fleet).digest("hex").slice(0, 16)}`;
    const replicas = options.replicas ?? (connection.info?.cluster ? 3 : 1);
    const manager = await connection.jetstreamManager({ timeout: TIMEOUT_MS });
    const limits = {
      records: { max_msgs_per_subject: 1 },
      journal: { max_msgs_per_subject: 1, max_msgs: MAX_AUDIT_ENTRIES },
      files: { max_msgs_per_subject: 1 },
      recordings: { max_age: nanos(Math.round(retention * 86_400_000)) },
    };
    for (const [kind, limit] of Object.entries(limits)) {
      const stream = `volery_${name}_${kind}`;
      const found = await manager.streams.info(stream).catch((error) => {
        if (codeOf(error) !== NO_STREAM) throw error;
      });
      const subjects = [`volery.store.${name}.${kind}.>`];
      const config = { ...limit, duplicate_window: nanos(1000) };
      if (!found)
        await manager.streams.add({
          name: stream,
          subjects,
          storage: StorageType.File,
          num_replicas: replicas,
          ...config,
        });
      else if ("max_age" in limit && found.config.max_age !== limit.max_age)
        await manager.streams.update(stream, config);
    }
    const client = connection.jetstream({ timeout: TIMEOUT_MS });
    return new JetStreamStore(name, client, manager);
  }

  async write(stream: StreamName, key: string, bytes: Uint8Array, condition?: Condition): Promise<number> {
    const sent = headers();
    // The client's own options leave out a condition of 0.
    if (condition && "ofKey" in condition) sent.set("Nats-Expected-Last-Subject-Sequence", String(condition.ofKey));
    else if (condition) sent.set("Nats-Expected-Last-Sequence", String(condition.ofStream));
    return (await this.client.publish(this.subjectOf(stream, key), bytes, { headers: sent })).seq;
  }

  last(stream: StreamName, key = ">"): Promise<Stored | undefined> {
    return this.get(stream, { last_by_subj: this.subjectOf(stream, key) });
  }

  next(stream: StreamName, pattern: string, from: number): Promise<Stored | undefined> {
    return this.get(stream, { seq: from, next_by_subj: this.subjectOf(stream, pattern) } as MsgRequest);
  }

  async erase(stream: StreamName, key: string): Promise<void> {
    await this.manager.streams.purge(`volery_${this.name}_${stream}`, { filter: this.subjectOf(stream, key) });
  }

  private subjectOf(stream: StreamName, key: string): string {
    return `volery.store.${this.name}.${stream}.${key}`;
  }

  private async get(stream: StreamName, request: MsgRequest): Promise<Stored | undefined> {
    try {
      const { subject, seq, data } = await this.manager.streams.getMessage(`volery_${this.name}_${stream}`, request);
      return { key: subject.slice(this.subjectOf(stream, "").length), sequence: seq, bytes: data };
    } catch (error) {
      if (codeOf(error) === NO_MESSAGE) return undefined;
      throw error;
    }
  }
}
