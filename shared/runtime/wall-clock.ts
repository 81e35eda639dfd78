import type { Clock } from "./clock.ts";

/** Unix time as it stood when the process began, carried on by a clock that never jumps. */
export const wallClock: Clock = {
  now: () => (performance.timeOrigin + performance.now()) / 1000,
  after(seconds, action) {
    const timer = setTimeout(action, seconds * 1000);
    return () => clearTimeout(timer);
  },
};
