/** The index of the last of `count` ascending times that is no later than `time`, or else 0. */
export function lastAtOrBefore(count: number, timeOf: (index: number) => number, time: number): number {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (timeOf(middle) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
