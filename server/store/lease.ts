import { setTimeout as sleep } from "node:timers/promises";
import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { FencedRecord } from "./fenced-record.ts";
import type { Store } from "./store.ts";
import { type Signature, Term, withRetries } from "./term.ts";

interface Heartbeat {
  time: number;
  isReleased?: boolean;
}

interface LeaseOptions {
  /**
   * How long the holder must be silent before the lease lapses. It affects only how soon a standby takes over, not
   * safety.
   */
  seconds: number;
  clock: Clock;
  signal: AbortSignal;
  /** Whether no other server can be alive, so that there is nothing to wait for. */
  isAlone?: boolean;
  /** Another server holds the lease. */
  onWait(): void;
  onError(error: unknown): void;
}

export interface Handover {
  /** Seconds since the previous holder's last renewal, by the two machines' clocks. */
  idleFor: number;
  /** Whether this server saw the previous holder renew the lease. */
  wasStandby: boolean;
}

const BEATS_PER_LEASE = 5;
/** The most seconds between renewals. */
export const LONGEST_BEAT = 0.5;

/** The leader lease, which decides which server is the active coordinator. */
export class Lease {
  readonly renewalListeners = new Set<() => void>();
  private readonly record: FencedRecord<Heartbeat>;
  private readonly beating: Promise<void>;
  private isReleased = false;
  private renewedAt: number;

  private constructor(
    readonly term: Term,
    readonly handover: Handover,
    private readonly options: LeaseOptions,
  ) {
    this.record = new FencedRecord(term, "lease");
    this.renewedAt = options.clock.now();
    this.beating = this.beat().catch(() => undefined);
  }

  /** Waits until the lease is free or has lapsed, and takes it. */
  static async acquire(store: Store, options: LeaseOptions): Promise<Lease> {
    const { seconds, clock, signal, onWait, onError } = options;
    let seen = { sequence: -1, at: 0 };
    let wasStandby = false;
    for (let isAlone = options.isAlone; ; isAlone = false) {
      const stored = await withRetries(
        () => store.last("records", "lease"),
        signal,
        (error) => {
          // The holder cannot renew while the store is unreachable, so the wait starts again.
          seen.sequence = -1;
          onError(error);
        },
      );
      const found = stored && decodeDocument<Signature & { value: Heartbeat }>(stored.bytes);
      const ofKey = stored?.sequence ?? 0;
      wasStandby ||= seen.sequence > 0 && ofKey !== seen.sequence;
      if (ofKey !== seen.sequence) seen = { sequence: ofKey, at: clock.now() };
      if (!found || found.value.isReleased || isAlone || clock.now() > seen.at + seconds) {
        const term = new Term(store, (found?.term ?? 0) + 1, onError);
        const claim = encodeDocument({ ...term.signature, value: { time: clock.now() } });
        const isWon = await store.write("records", "lease", claim, { ofKey }).then(Boolean, () => false);
        if (isWon) return new Lease(term, { idleFor: found ? clock.now() - found.value.time : 0, wasStandby }, options);
        // The holder could not write either, and may have commands still to store. Once it can, it gets a whole lease.
        await withRetries(() => store.write("records", "standby", encodeDocument({})), signal, onError);
        seen.sequence = -1;
      } else onWait();
      await sleep((1000 * seconds) / BEATS_PER_LEASE / 2, undefined, { signal });
    }
  }

  /** Whether the store has taken a renewal lately. */
  get isFresh(): boolean {
    return !this.term.signal.aborted && this.options.clock.now() < this.renewedAt + this.options.seconds;
  }

  /** Lets a standby take over at once, if the store can be reached within a second. */
  async release(): Promise<void> {
    this.isReleased = true;
    await Promise.race([
      this.beating,
      sleep(1000 + (1000 * this.options.seconds) / BEATS_PER_LEASE, undefined, { ref: false }),
    ]);
    this.term.end("the server is stopping");
  }

  private async beat(): Promise<void> {
    const { clock, seconds } = this.options;
    for (let isLast = false; !isLast; ) {
      await sleep(1000 * Math.min(LONGEST_BEAT, seconds / BEATS_PER_LEASE));
      isLast = this.isReleased;
      let time = 0;
      await this.record.write(() => {
        time = clock.now();
        return { time, isReleased: isLast };
      });
      this.renewedAt = time;
      for (const listener of this.renewalListeners) listener();
    }
  }
}
