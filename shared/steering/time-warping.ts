/** The pairs of indexes that align two series with the least total distance: dynamic time warping. */
export function warpingPath(first: number[][], second: number[][]): [number, number][] {
  const totals = first.map(() => new Float64Array(second.length));
  const totalAt = (i: number, j: number): number => (i < 0 || j < 0 ? (i === j ? 0 : Infinity) : totals[i][j]);
  for (const [i, a] of first.entries())
    for (const [j, b] of second.entries())
      totals[i][j] =
        Math.hypot(...a.map((value, k) => value - b[k])) +
        Math.min(totalAt(i - 1, j - 1), totalAt(i - 1, j), totalAt(i, j - 1));
  const path: [number, number][] = [];
  for (let [i, j] = [first.length - 1, second.length - 1]; i >= 0; ) {
    path.push([i, j]);
    [i, j] = [
      [i - 1, j - 1],
      [i - 1, j],
      [i, j - 1],
    ].reduce((best, step) => (totalAt(step[0], step[1]) < totalAt(best[0], best[1]) ? step : best));
  }
  return path.reverse();
}

/** Each column scaled to run from 0 to 1, so that none counts for more by its unit. */
export function normalised(series: number[][]): number[][] {
  const ranges = series[0].map((_, k) => [
    Math.min(...series.map((row) => row[k])),
    Math.max(...series.map((row) => row[k])),
  ]);
  return series.map((row) => row.map((value, k) => (value - ranges[k][0]) / (ranges[k][1] - ranges[k][0] || 1)));
}
