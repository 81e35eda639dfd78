import type { LinkQuality } from "../../loader/scenario.ts";
import type { Bus, Receiver } from "../../shared/runtime/bus.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import { between, type Random } from "../../shared/runtime/random.ts";

/** One vehicle's link to a bus. It delays, drops and so reorders messages, in both directions. */
export class RadioLink implements Bus {
  quality: LinkQuality = { latency: 0, jitter: 0, loss: 0 };
  /** Nothing gets through before this clock time. */
  downUntil = -Infinity;

  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
    private readonly random: Random,
  ) {}

  publish(subject: string, payload: Uint8Array): void {
    this.carry(() => this.bus.publish(subject, payload));
  }

  subscribe(subject: string, receive: Receiver): Cancel {
    let isOpen = true;
    const cancel = this.bus.subscribe(subject, (payload, actual) =>
      this.carry(() => isOpen && receive(payload, actual)),
    );
    return () => {
      isOpen = false;
      cancel();
    };
  }

  private carry(deliver: () => void): void {
    const { latency, jitter, loss } = this.quality;
    if (this.clock.now() < this.downUntil || this.random() < loss) return;
    const delay = latency + between(this.random, -jitter, jitter);
    if (delay > 0) this.clock.after(delay, deliver);
    else deliver();
  }
}
