/** Set by `--quick`, which takes smaller sizes. A target is only judged at its own size. */
export const isQuick = process.env.VOLERY_BENCH_QUICK === "1";

/** The folder of reference data, if `--reference` names one. */
export const reference = process.env.VOLERY_REFERENCE;

export function milliseconds(action) {
  const began = performance.now();
  action();
  return performance.now() - began;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const medianTime = (runs, action) => median(Array.from({ length: runs }, () => milliseconds(action)));

export const percentile = (values, percent) =>
  values.toSorted((a, b) => a - b)[Math.ceil((percent * values.length) / 100) - 1];

/** The most memory that this process has held. */
export const peakMegabytes = () => process.resourceUsage().maxRSS / 1024;

export const seconds = (time) => `${(time / 1000).toPrecision(time < 10_000 ? 2 : 3)} s`;
export const times = (ratio) => `${ratio.toFixed(ratio < 20 ? 1 : 0)} ×`;

/** One line of the table. `met` is left out where there is no target. */
export const row = (
  work,
  measured,
  target = "",
  met = undefined,
  { peer = "", ratio = "", megabytes = peakMegabytes() } = {},
) => ({
  work,
  measured,
  peer,
  ratio,
  megabytes,
  target,
  met,
});
