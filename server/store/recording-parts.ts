// A message of a recording that is too large for NATS is stored in parts. Each begins with a mark, which no frame and no
// document begins with, then its index and the number of parts.

const MARK = 0xff;
const HEAD_BYTES = 5;

export function partsOf(message: Uint8Array, maxBytes: number): Uint8Array[] {
  if (message.length <= maxBytes) return [message];
  const size = maxBytes - HEAD_BYTES;
  const count = Math.ceil(message.length / size);
  return Array.from({ length: count }, (_, index) => {
    const head = Buffer.alloc(HEAD_BYTES, MARK);
    head.writeUInt16LE(index, 1);
    head.writeUInt16LE(count, 3);
    return Buffer.concat([head, message.subarray(index * size, (index + 1) * size)]);
  });
}

/** Leaves out a part that was written twice, and a message whose writer died half way. */
export function joinParts(stored: Uint8Array[]): Uint8Array[] {
  const messages: Uint8Array[] = [];
  let parts: Uint8Array[] = [];
  for (const bytes of stored) {
    if (bytes[0] !== MARK) {
      messages.push(bytes);
      continue;
    }
    const head = new DataView(bytes.buffer, bytes.byteOffset, HEAD_BYTES);
    const [index, count] = [head.getUint16(1, true), head.getUint16(3, true)];
    if (index === 0) parts = [];
    if (index !== parts.length) continue;
    if (parts.push(bytes.subarray(HEAD_BYTES)) === count) messages.push(new Uint8Array(Buffer.concat(parts)));
  }
  return messages;
}
