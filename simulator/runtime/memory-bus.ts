import type { Bus, Receiver } from "../../shared/runtime/bus.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";

/** A bus inside one process. Like a real one, it never delivers during the call that publishes. */
export class MemoryBus implements Bus {
  private readonly receivers = new Map<string, Set<Receiver>>();
  /** For each subject seen, the receivers of that subject and of its wildcard. */
  private readonly audiences = new Map<string, Set<Receiver>[]>();

  constructor(private readonly clock: Clock) {}

  publish(subject: string, payload: Uint8Array): void {
    const audience = this.audiences.get(subject) ?? this.findAudience(subject);
    this.clock.after(0, () => {
      for (const receivers of audience) for (const receive of receivers) receive(payload, subject);
    });
  }

  subscribe(subject: string, receive: Receiver): Cancel {
    const receivers = this.receiversOf(subject).add(receive);
    return () => receivers.delete(receive);
  }

  private findAudience(subject: string): Set<Receiver>[] {
    const audience = [subject, subject.replace(/[^.]+$/, "*")].map((key) => this.receiversOf(key));
    this.audiences.set(subject, audience);
    return audience;
  }

  private receiversOf(subject: string): Set<Receiver> {
    const receivers = this.receivers.get(subject) ?? new Set();
    this.receivers.set(subject, receivers);
    return receivers;
  }
}
