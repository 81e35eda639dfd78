export function milliseconds(action) {
  const began = performance.now();
  action();
  return performance.now() - began;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The most memory that this process has held. */
export const peakMegabytes = () => process.resourceUsage().maxRSS / 1024;

/** One line of the table. `met` is left out where there is no target. */
export const row = (work, measured, target = "", met = undefined) => ({ work, measured, target, met });

export const percentile = (values, percent) =>
  values.toSorted((a, b) => a - b)[Math.ceil((percent * values.length) / 100) - 1];
