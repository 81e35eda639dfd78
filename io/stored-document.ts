import { gunzipSync, gzipSync } from "node:zlib";
import { InputError } from "../shared/input-error.ts";

/** The format version, which every stored document carries. */
const STORE_VERSION = 1;

/** A document of more bytes than this is gzipped, which keeps it inside the megabyte that NATS allows. */
const GZIP_ABOVE = 2 ** 17;

export function encodeDocument(document: object): Uint8Array {
  const bytes = Buffer.from(JSON.stringify({ version: STORE_VERSION, ...document }));
  return bytes.length > GZIP_ABOVE ? gzipSync(bytes, { level: 1 }) : bytes;
}

export function decodeDocument<Document>(bytes: Uint8Array): Document {
  const { version, ...document } = JSON.parse(Buffer.from(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString());
  if (version !== STORE_VERSION)
    throw new InputError(
      `The store has data of format version ${version}, and this release reads ${STORE_VERSION}. Use the release that wrote it, or a later one.`,
    );
  return document;
}
