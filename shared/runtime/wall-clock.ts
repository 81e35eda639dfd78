import type { Clock } from "./clock.ts";

/** Unix time at the start of the process, advanced by a monotonic clock. */
export const wallClock: Clock = {
  now: () => (performance.timeOrigin + performance.now()) / 1000,
  after(seconds, action) {
    const timer = setTimeout(action, seconds * 1000);
    return () => clearTimeout(timer);
  },
};
