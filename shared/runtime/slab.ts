/**
 * Hands out parts of a larger buffer, because making a buffer takes far longer than filling a small one. A part keeps all of
 * it alive, so this is for what is soon dropped.
 */
export class Slab {
  private buffer = new ArrayBuffer(0);
  private used = 0;

  constructor(private readonly size: number) {}

  zeros(length: number): Float64Array {
    const offset = this.reserve(8 * length);
    return new Float64Array(this.buffer, offset, length);
  }

  bytes(length: number): Uint8Array {
    const offset = this.reserve(length);
    return new Uint8Array(this.buffer, offset, length);
  }

  private reserve(bytes: number): number {
    const room = 8 * Math.ceil(bytes / 8);
    if (this.used + room > this.buffer.byteLength) {
      this.buffer = new ArrayBuffer(Math.max(this.size, room));
      this.used = 0;
    }
    this.used += room;
    return this.used - room;
  }
}
