import TinyQueue from "tinyqueue";
import type { Cancel } from "../../shared/runtime/clock.ts";

interface Timer {
  time: number;
  /** Breaks ties, so that a run never depends on how the heap happens to be laid out. */
  serial: number;
  action?: () => void;
}

/** Actions in the order of their times. */
export class TimerQueue {
  private readonly timers = new TinyQueue<Timer>([], (a, b) => a.time - b.time || a.serial - b.serial);
  private serial = 0;

  get nextTime(): number {
    return this.timers.peek()?.time ?? Infinity;
  }

  add(time: number, action: () => void): Cancel {
    const timer: Timer = { time, serial: this.serial++, action };
    this.timers.push(timer);
    return () => {
      timer.action = undefined;
    };
  }

  runNext(): void {
    this.timers.pop()?.action?.();
  }

  clear(): void {
    while (this.timers.pop());
  }
}
