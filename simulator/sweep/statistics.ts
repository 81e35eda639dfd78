export interface SuccessRate {
  rate: number;
  /** The ends of its 95 % confidence interval. */
  low: number;
  high: number;
}

export interface Spread {
  min: number;
  p5: number;
  median: number;
  p95: number;
  max: number;
}

const Z_95 = 1.959964;

/** By Wilson's score interval, which stays honest when every run passes. */
export function successRate(passed: number, runs: number): SuccessRate {
  const squared = Z_95 ** 2;
  const centre = (passed + squared / 2) / (runs + squared);
  const reach = (Z_95 * Math.sqrt((passed * (runs - passed)) / runs + squared / 4)) / (runs + squared);
  return { rate: passed / runs, low: passed === 0 ? 0 : centre - reach, high: passed === runs ? 1 : centre + reach };
}

/** Each figure is one of the values: the least that its share of them does not exceed. */
export function spreadOf(values: number[]): Spread | null {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (percent: number): number => sorted[Math.max(0, Math.ceil((percent * sorted.length) / 100) - 1)];
  return sorted.length > 0 ? { min: at(0), p5: at(5), median: at(50), p95: at(95), max: at(100) } : null;
}
