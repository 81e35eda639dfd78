import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import type { StoreHealth } from "./store-health.ts";

const MAX_CHUNK_BYTES = 2 ** 19;

/** Each stream is a log of messages. All but `recordings` keep only the last message for each key. */
export type StreamName = "records" | "journal" | "files" | "recordings";

export interface Stored {
  key: string;
  sequence: number;
  bytes: Uint8Array;
}

/**
 * Makes a write fail unless this is still the last sequence number of its key, or of the whole stream. 0 means none.
 */
export type Condition = { ofKey: number } | { ofStream: number };

/** In bytes. `limit` is undefined where it cannot be learnt. */
export interface Usage {
  used: number;
  limit?: number;
}

/** Any call may fail, and a write that fails may have been made. Keys are dotted, and patterns end in `.>`. */
export interface Store {
  readonly isDurable: boolean;
  readonly health: StoreHealth;
  /** Days for which a recording is kept. */
  readonly retention: number;
  /** The most bytes that one message may hold. */
  readonly maxBytes: number;
  write(stream: StreamName, key: string, bytes: Uint8Array, condition?: Condition): Promise<number>;
  last(stream: StreamName, key?: string): Promise<Stored | undefined>;
  /** The first message from a sequence number on. */
  next(stream: StreamName, pattern: string, from: number): Promise<Stored | undefined>;
  keys(stream: StreamName, pattern: string): Promise<string[]>;
  erase(stream: StreamName, key: string): Promise<void>;
  /** The limit is slow to find, so it is remembered unless it is asked for `afresh`. */
  usage(afresh?: boolean): Promise<Usage>;
}

export async function* readAll(store: Store, stream: StreamName, pattern: string, from = 1): AsyncGenerator<Stored> {
  for (
    let stored = await store.next(stream, pattern, from);
    stored;
    stored = await store.next(stream, pattern, stored.sequence + 1)
  )
    yield stored;
}

// Files of any size are stored in chunks. The head is written last, and a file exists only once its head does.

export async function putFile(store: Store, name: string, bytes: Uint8Array): Promise<void> {
  const size = Math.min(MAX_CHUNK_BYTES, store.maxBytes);
  const chunks = Math.ceil(bytes.length / size);
  for (let chunk = 0; chunk < chunks; chunk++)
    await store.write("files", `${name}.${chunk}`, bytes.subarray(chunk * size, (chunk + 1) * size));
  await store.write("files", `${name}.head`, encodeDocument({ chunks }));
}

export async function getFile(store: Store, name: string): Promise<Uint8Array | undefined> {
  const head = await store.last("files", `${name}.head`);
  if (!head) return undefined;
  const parts: Uint8Array[] = [];
  for (const { chunks } = decodeDocument<{ chunks: number }>(head.bytes); parts.length < chunks; ) {
    const chunk = await store.last("files", `${name}.${parts.length}`);
    if (!chunk) return undefined;
    parts.push(chunk.bytes);
  }
  return Buffer.concat(parts);
}

export const eraseFile = (store: Store, name: string): Promise<void> => store.erase("files", `${name}.>`);
