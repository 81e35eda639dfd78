/**
 * Hands out parts of a larger buffer, because making a buffer takes far longer than filling a small one. A part keeps all of
 * it alive, so this is for what is soon dropped.
 */
export class Slab {
  private numbers = new Float64Array(0);
  private used = 0;

  constructor(private readonly length: number) {}

  zeros(count: number): Float64Array {
    if (this.used + count > this.numbers.length) {
      this.numbers = new Float64Array(Math.max(this.length, count));
      this.used = 0;
    }
    this.used += count;
    return this.numbers.subarray(this.used - count, this.used);
  }
}
