import TinyQueue from "tinyqueue";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";

interface Timer {
  time: number;
  /** Breaks ties, so that a run never depends on how the heap happens to be laid out. */
  serial: number;
  action?: () => void;
}

/** Time that moves only when told to, as fast as the work allows. */
export class VirtualClock implements Clock {
  private readonly timers = new TinyQueue<Timer>([], (a, b) => a.time - b.time || a.serial - b.serial);
  private serial = 0;

  constructor(private time = 0) {}

  now(): number {
    return this.time;
  }

  after(seconds: number, action: () => void): Cancel {
    const timer: Timer = { time: this.time + Math.max(0, seconds), serial: this.serial++, action };
    this.timers.push(timer);
    return () => {
      timer.action = undefined;
    };
  }

  /** Runs every timer that falls due up to `time`, in order. */
  advanceTo(time: number): void {
    for (let next = this.timers.peek(); next && next.time <= time; next = this.timers.peek()) {
      this.timers.pop();
      this.time = next.time;
      next.action?.();
    }
    this.time = Math.max(this.time, time);
  }
}
