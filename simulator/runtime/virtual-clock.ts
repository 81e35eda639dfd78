import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import { TimerQueue } from "./timer-queue.ts";

/** Time that moves only when told to, as fast as the work allows. */
export class VirtualClock implements Clock {
  private readonly timers = new TimerQueue();

  private time = 0;

  constructor(time = 0) {
    this.time = time;
  }

  now(): number {
    return this.time;
  }

  after(seconds: number, action: () => void): Cancel {
    return this.timers.add(this.time + Math.max(0, seconds), action);
  }

  /** Runs every timer that falls due up to `time`, in order. */
  advanceTo(time: number): void {
    for (let next = this.timers.nextTime; next <= time && next < Infinity; next = this.timers.nextTime) {
      this.time = next;
      this.timers.runNext();
    }
    this.time = Math.max(this.time, time);
  }
}
