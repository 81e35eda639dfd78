import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import { TimerQueue } from "./timer-queue.ts";

/** At any speed but 1, simulated time waits for a timer that is overdue by this many seconds. */
const MAX_LAG = 0.02;
/** Real seconds of timers in a row, after which messages and requests get their turn. */
const SLICE = 0.008;

/**
 * A clock that runs at an adjustable multiple of a real one. At any speed but 1, time slows when the work cannot keep
 * up, so the simulation stays correct and the server stays responsive.
 */
export class PacedClock implements Clock {
  private readonly timers = new TimerQueue();
  private pace = 1;
  /** The last reading of the real clock, and of this one. */
  private readAt: number;
  private time: number;
  private alarm?: { time: number; cancel: Cancel };

  /**
   * `offset` is how far it is ahead of the real clock. It changes only while the speed is not 1. Timers may be `grain`
   * seconds late, so that many are run in one turn.
   */
  constructor(
    private readonly real: Clock,
    public offset = 0,
    private readonly grain = 0,
  ) {
    this.readAt = real.now();
    this.time = this.readAt + offset;
  }

  get speed(): number {
    return this.pace;
  }

  /** At 0, time stands still. */
  set speed(speed: number) {
    this.now();
    this.pace = speed;
    this.setAlarm();
  }

  now(): number {
    const reading = this.real.now();
    if (this.pace === 1) this.time = Math.max(this.time, reading + this.offset);
    else {
      const free = this.time + this.pace * (reading - this.readAt);
      this.time = Math.max(this.time, Math.min(free, this.timers.nextTime + MAX_LAG));
      this.offset = this.time - reading;
    }
    this.readAt = reading;
    return this.time;
  }

  after(seconds: number, action: () => void): Cancel {
    const time = this.now() + Math.max(0, seconds);
    const cancel = this.timers.add(time, action);
    if (time < (this.alarm?.time ?? Infinity)) this.setAlarm();
    return cancel;
  }

  /** Drops every timer, so that nothing keeps the process alive. */
  stop(): void {
    this.timers.clear();
    this.setAlarm();
  }

  private setAlarm(least = this.grain): void {
    const time = this.timers.nextTime;
    this.alarm?.cancel();
    this.alarm = undefined;
    if (time === Infinity || this.pace === 0) return;
    const wait = Math.min(1, Math.max(least, (time - this.now()) / this.pace));
    this.alarm = { time, cancel: this.real.after(wait, () => this.runDue()) };
  }

  private runDue(): void {
    const deadline = this.real.now() + SLICE;
    try {
      while (this.timers.nextTime <= this.now() && this.readAt <= deadline) this.timers.runNext();
    } finally {
      this.setAlarm(this.readAt > deadline ? 0 : this.grain);
    }
  }
}
