import { gunzipSync, gzipSync } from "node:zlib";
import { InputError } from "../../shared/input-error.ts";

/** Every stored document has this. */
const STORE_VERSION = 1;

/** Each shelf is a log of messages. On all but `recordings`, only the last one for each key is kept. */
export type Shelf = "records" | "journal" | "files" | "recordings";

export interface Stored {
  key: string;
  sequence: number;
  bytes: Uint8Array;
}

/** Makes a write fail unless this is still the last sequence number: of its key, or of the whole shelf. 0 for none. */
export type Condition = { ofKey: number } | { ofShelf: number };

/** Any call may fail, and a write that fails may have been made. Keys are dotted, and patterns end in `.>`. */
export interface Store {
  readonly isDurable: boolean;
  write(shelf: Shelf, key: string, bytes: Uint8Array, condition?: Condition): Promise<number>;
  last(shelf: Shelf, key?: string): Promise<Stored | undefined>;
  /** The first message from a sequence number on. */
  next(shelf: Shelf, pattern: string, from: number): Promise<Stored | undefined>;
  erase(shelf: Shelf, key: string): Promise<void>;
}

export async function* readAll(store: Store, shelf: Shelf, pattern: string, from = 1): AsyncGenerator<Stored> {
  for (
    let stored = await store.next(shelf, pattern, from);
    stored;
    stored = await store.next(shelf, pattern, stored.sequence + 1)
  )
    yield stored;
}

/** Past this many bytes a document is packed, which keeps it inside the megabyte that NATS allows. */
const PACK_FROM = 2 ** 17;

export function encodeDocument(document: object): Uint8Array {
  const bytes = Buffer.from(JSON.stringify({ version: STORE_VERSION, ...document }));
  return bytes.length > PACK_FROM ? gzipSync(bytes, { level: 1 }) : bytes;
}

export function decodeDocument<Document>(bytes: Uint8Array): Document {
  const { version, ...document } = JSON.parse(Buffer.from(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString());
  if (version !== STORE_VERSION)
    throw new InputError(
      `The store has data of format version ${version}, and this release reads ${STORE_VERSION}. Use the release that wrote it, or a later one.`,
    );
  return document;
}
