/** Delays are whole tenths of a second, which keeps them short in a part. */
export const upToTenths = (seconds: number): number => Math.ceil(10 * seconds) / 10;

/** Open intervals of time, and the least delay that lies in none of them. */
export class ForbiddenDelays {
  /** No delay under this one is free. */
  least = 0.1;
  /** Delays from this one on are of no use. */
  limit = Infinity;
  private bounds = new Float64Array(256);
  private used = 0;

  reset(least: number, limit: number): void {
    this.least = upToTenths(least);
    this.limit = limit;
    this.used = 0;
  }

  add(from: number, until: number): void {
    if (from < this.least) this.least = Math.max(this.least, upToTenths(until));
    else if (from < this.limit) {
      if (this.used === this.bounds.length) this.bounds = Float64Array.from([...this.bounds, ...this.bounds]);
      this.bounds[this.used++] = from;
      this.bounds[this.used++] = until;
    }
  }

  /** Moves `least` on to the first free delay. Returns whether that is under the limit. */
  settle(): boolean {
    const { bounds } = this;
    for (let before = -1; before < this.least && this.least < this.limit; ) {
      before = this.least;
      const { used } = this;
      this.used = 0;
      for (let k = 0; k < used; k += 2) this.add(bounds[k], bounds[k + 1]);
    }
    return this.least < this.limit;
  }
}
