import type { Cancel, Clock } from "./clock.ts";

/** A periodic timer that can sleep through ticks. A late tick does not delay the next one. */
export class Ticker {
  /** When the last tick was due, and how many periods later the next is. */
  private latest: number;
  private stride = 1;
  private cancel: Cancel;
  private isStopped = false;

  /** `tick` is first called at once. It is given the periods that have passed, and returns how many to wait next. */
  constructor(
    private readonly clock: Clock,
    private readonly period: number,
    private readonly tick: (passed: number) => number,
  ) {
    this.latest = clock.now() - period;
    this.cancel = clock.after(0, this.run);
  }

  get isAsleep(): boolean {
    return this.stride > 1;
  }

  /** Ends any sleep, so that the next period ticks. */
  wake(): void {
    const stride = Math.floor((this.clock.now() - this.latest) / this.period + 1e-6) + 1;
    if (stride >= this.stride || this.isStopped) return;
    this.cancel();
    this.sleep(stride);
  }

  stop(): void {
    this.isStopped = true;
    this.cancel();
  }

  private sleep(stride: number): void {
    this.stride = stride;
    this.cancel = this.clock.after(this.latest + stride * this.period - this.clock.now(), this.run);
  }

  private readonly run = (): void => {
    const passed = this.stride;
    const now = this.clock.now();
    this.latest += passed * this.period;
    // After a stall, missed ticks are dropped rather than run in a burst.
    if (Math.abs(now - this.latest) >= passed * this.period) this.latest = now;
    let stride = 1;
    this.stride = 1;
    try {
      stride = this.tick(passed);
    } finally {
      if (!this.isStopped) this.sleep(stride);
    }
  };
}
