import { NOW } from "./flights.ts";

/** A clock that stands still and runs no timers. The search chooses when each timer's work is done. */
export class StillClock {
  private time = NOW;

  now() {
    return this.time;
  }

  after() {
    return () => {};
  }

  /** Runs one action as if it were `time`. */
  at(time, action) {
    this.time = time;
    const result = action();
    this.time = NOW;
    return result;
  }
}
