import { decodeDocument, encodeDocument, type Store } from "./store.ts";

// Files of any size, in chunks. A file exists once its head does, which is written last.

const CHUNK_BYTES = 2 ** 19;

export async function putFile(store: Store, name: string, bytes: Uint8Array): Promise<void> {
  const chunks = Math.ceil(bytes.length / CHUNK_BYTES);
  for (let chunk = 0; chunk < chunks; chunk++)
    await store.write("files", `${name}.${chunk}`, bytes.subarray(chunk * CHUNK_BYTES, (chunk + 1) * CHUNK_BYTES));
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
