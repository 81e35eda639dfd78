import type { Cancel, Clock } from "./clock.ts";

/** The fleet's time, as a process's own clock and what must be added to it. */
export class OffsetClock implements Clock {
  offset = 0;

  constructor(readonly own: Clock) {}

  now(): number {
    return this.own.now() + this.offset;
  }

  after(seconds: number, action: () => void): Cancel {
    return this.own.after(seconds, action);
  }
}
