/** A symmetric, positive definite matrix with no entries further than `width - 1` from its diagonal. */
export class BandedMatrix {
  /** Row i has the entry of column i − k at `i * width + k`. */
  readonly entries: Float64Array;

  constructor(
    readonly size: number,
    readonly width: number,
  ) {
    this.entries = new Float64Array(size * width);
  }

  /** Replaces the matrix by its Cholesky factor. */
  factorise(): void {
    const { entries, size, width } = this;
    for (let i = 0; i < size; i++) {
      const reach = Math.min(i, width - 1);
      for (let k = reach; k >= 0; k--) {
        const j = i - k;
        let sum = entries[i * width + k];
        for (let m = 1; k + m <= reach; m++) sum -= entries[i * width + k + m] * entries[j * width + m];
        entries[i * width + k] = k === 0 ? Math.sqrt(Math.max(sum, 1e-30)) : sum / entries[j * width];
      }
    }
  }

  /** Solves in place for the right-hand side `vector`. Call `factorise` first. */
  solve(vector: Float64Array): Float64Array {
    const { entries, size, width } = this;
    for (let i = 0; i < size; i++) {
      for (let k = Math.min(i, width - 1); k > 0; k--) vector[i] -= entries[i * width + k] * vector[i - k];
      vector[i] /= entries[i * width];
    }
    for (let i = size - 1; i >= 0; i--) {
      vector[i] /= entries[i * width];
      for (let k = Math.min(i, width - 1); k > 0; k--) vector[i - k] -= entries[i * width + k] * vector[i];
    }
    return vector;
  }
}
