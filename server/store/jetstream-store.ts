import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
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
import { measureLimit } from "./jetstream-limit.ts";
import { type Condition, readAll, type Store, type Stored, type StreamName, type Usage } from "./store.ts";
import { type Fault, StoreHealth } from "./store-health.ts";

interface JetStreamOptions {
  fleet: string;
  /** Copies of everything. By default 3 on a cluster, and otherwise 1. */
  replicas?: number;
  /** Days for which a recording is kept. By default, what was set last. */
  retention?: number;
  onNews?(text: string): void;
}

const TIMEOUT_MS = 2000;
const MAX_AUDIT_ENTRIES = 1_000_000;
const DEFAULT_RETENTION = 30;
const NANOS_A_DAY = nanos(86_400_000);
/** NATS counts a message's headers towards its `max_payload`. */
const HEADER_BYTES = 256;
const [NO_MESSAGE, NO_STREAM, WRONG_SEQUENCE] = [10_037, 10_059, 10_071];
/** The account's limit is reached, or the server's. */
const OVER_LIMIT = [10_002, 10_023, 10_047];

const codeOf = (error: unknown): number | undefined => (error as NatsError).api_error?.err_code;

function faultOf(error: unknown): Fault {
  if ((error as NatsError).code === "MAX_PAYLOAD_EXCEEDED") return "too-large";
  const code = codeOf(error) ?? 0;
  return code === WRONG_SEQUENCE ? "conflict" : OVER_LIMIT.includes(code) ? "full" : "away";
}

/**
 * The store on NATS JetStream, with one stream for each `StreamName`. Reads go to a stream's leader, so they are never
 * stale.
 */
export class JetStreamStore implements Store {
  readonly isDurable = true;
  private readonly client: JetStreamClient;
  /** The limit, and the run of the NATS server that it was measured on. */
  private measured?: { server?: string; limit?: number };

  private constructor(
    private readonly name: string,
    private readonly connection: NatsConnection,
    private readonly manager: JetStreamManager,
    readonly retention: number,
    readonly health: StoreHealth,
  ) {
    this.client = connection.jetstream({ timeout: TIMEOUT_MS });
  }

  static async open(
    connection: NatsConnection,
    { fleet, retention, onNews, ...options }: JetStreamOptions,
  ): Promise<JetStreamStore> {
    const name = /^[A-Za-z0-9-]{1,32}$/.test(fleet)
      ? fleet
      : `_${createHash("sha256").update(fleet).digest("hex").slice(0, 16)}`;
    const replicas = options.replicas ?? (connection.info?.cluster ? 3 : 1);
    const manager = await connection.jetstreamManager({ timeout: TIMEOUT_MS });
    let days = retention ?? DEFAULT_RETENTION;
    const limits = {
      records: { max_msgs_per_subject: 1 },
      journal: { max_msgs_per_subject: 1, max_msgs: MAX_AUDIT_ENTRIES },
      files: { max_msgs_per_subject: 1 },
      recordings: { max_age: nanos(Math.round(days * 86_400_000)) },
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
      else if ("max_age" in limit && found.config.max_age !== limit.max_age) {
        const before = found.config.max_age / NANOS_A_DAY || Infinity;
        if (retention === undefined) days = before;
        else {
          await manager.streams.update(stream, config);
          if (days < before) onNews?.(`Recordings were kept for ${before} days. Those older than ${days} are removed.`);
        }
      }
    }
    return new JetStreamStore(name, connection, manager, days, new StoreHealth(onNews));
  }

  get maxBytes(): number {
    return (this.connection.info?.max_payload ?? 2 ** 20) - HEADER_BYTES;
  }

  async write(stream: StreamName, key: string, bytes: Uint8Array, condition?: Condition): Promise<number> {
    const sent = headers();
    // The client's own options leave out a condition of 0.
    if (condition && "ofKey" in condition) sent.set("Nats-Expected-Last-Subject-Sequence", String(condition.ofKey));
    else if (condition) sent.set("Nats-Expected-Last-Sequence", String(condition.ofStream));
    // Files and recordings are cut to size. A document must stay one message, and is read the same if it is gzipped.
    const payload = bytes.length > this.maxBytes && bytes[0] === "{".charCodeAt(0) ? gzipSync(bytes) : bytes;
    const publish = () => this.client.publish(this.subjectOf(stream, key), payload, { headers: sent });
    return (await this.watched("write", stream, publish)).seq;
  }

  last(stream: StreamName, key = ">"): Promise<Stored | undefined> {
    return this.get(stream, { last_by_subj: this.subjectOf(stream, key) });
  }

  next(stream: StreamName, pattern: string, from: number): Promise<Stored | undefined> {
    return this.get(stream, { seq: from, next_by_subj: this.subjectOf(stream, pattern) } as MsgRequest);
  }

  async keys(stream: StreamName, pattern: string): Promise<string[]> {
    const { state } = await this.watched("read", stream, () =>
      this.manager.streams.info(this.nameOf(stream), { subjects_filter: this.subjectOf(stream, pattern) }),
    );
    const { length } = this.subjectOf(stream, "");
    return Object.keys(state.subjects ?? {}).map((subject) => subject.slice(length));
  }

  async erase(stream: StreamName, key: string): Promise<void> {
    const { streams } = this.manager;
    const name = this.nameOf(stream);
    if (/^2\.9\./.test(this.connection.info?.version ?? "")) return this.eraseOnOldNats(stream, key);
    await this.watched("write", stream, () => streams.purge(name, { filter: this.subjectOf(stream, key) }));
  }

  async usage(afresh = false): Promise<Usage> {
    const { storage: used, limits } = await this.manager.getAccountInfo();
    if (limits.max_storage > 0) return { used, limit: limits.max_storage };
    const { server_id: server, cluster } = this.connection.info ?? {};
    // The nodes of a cluster hear late of each other's reservations, so a measurement there could come out too low.
    if (!cluster && (afresh || this.measured?.server !== server))
      this.measured = { server, limit: await measureLimit(this.manager) };
    return { used, limit: this.measured?.limit };
  }

  /** NATS 2.9.10 goes on counting towards its limit what is purged by subject, though not what is removed by number. */
  private async eraseOnOldNats(stream: StreamName, key: string): Promise<void> {
    const { streams } = this.manager;
    const name = this.nameOf(stream);
    // A recording is long, and the oldest is at the head of its stream, where it goes in one request.
    const last = stream === "recordings" ? await this.last(stream, key) : undefined;
    if (last) {
      let seq = last.sequence + 1;
      for (const other of await this.keys(stream, ">"))
        if (other !== key) seq = Math.min(seq, (await this.next(stream, other, 1))?.sequence ?? seq);
      // To NATS, a purge up to 1 is a purge of everything.
      if (seq > 1) await this.watched("write", stream, () => streams.purge(name, { seq }));
    }
    for await (const { sequence } of readAll(this, stream, key))
      await this.watched("write", stream, () => streams.deleteMessage(name, sequence, false));
  }

  private nameOf(stream: StreamName): string {
    return `volery_${this.name}_${stream}`;
  }

  private subjectOf(stream: StreamName, key: string): string {
    return `volery.store.${this.name}.${stream}.${key}`;
  }

  private get(stream: StreamName, request: MsgRequest): Promise<Stored | undefined> {
    return this.watched("read", stream, async () => {
      try {
        const { subject, seq, data } = await this.manager.streams.getMessage(this.nameOf(stream), request);
        return { key: subject.slice(this.subjectOf(stream, "").length), sequence: seq, bytes: data };
      } catch (error) {
        if (codeOf(error) === NO_MESSAGE) return undefined;
        throw error;
      }
    });
  }

  private async watched<Result>(
    kind: "write" | "read",
    stream: StreamName,
    request: () => Promise<Result>,
  ): Promise<Result> {
    try {
      const result = await request();
      this.health.noteSuccess(kind, stream);
      return result;
    } catch (error) {
      // The client gives a bare status for this, whether JetStream has refused or nothing has answered.
      const failure = error as NatsError;
      if (failure.message === "503") failure.message = failure.api_error?.description ?? "JetStream is not there";
      this.health.noteFailure(kind, stream, faultOf(error), error);
      throw error;
    }
  }
}
