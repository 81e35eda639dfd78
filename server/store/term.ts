import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../shared/input-error.ts";
import type { Store } from "./store.ts";

/** Who wrote a document that only the active coordinator may write. */
export interface Signature {
  term: number;
  writer: string;
}

/** The pause grows, because every vehicle of a large fleet may have a write to repeat. */
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [100, 500];
/** The store is away once a fenced write has waited this many ticks. */
const [AWAY_TICKS, TICK_MS] = [5, 250];

/** Retries until the attempt succeeds or `signal` is aborted. An `InputError`, for unreadable data, is not retried. */
export async function withRetries<Result>(
  attempt: () => Promise<Result>,
  signal: AbortSignal,
  onError?: (error: unknown) => void,
): Promise<Result> {
  for (let pause = FIRST_RETRY_MS; ; pause = Math.min(LONGEST_RETRY_MS, 1.5 * pause)) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (!signal.aborted) onError?.(error);
    }
    await sleep(pause);
  }
}

export class TermOver extends Error {}

/** One server's time as the active coordinator. It is over when the server finds the signature of a later one. */
export class Term {
  readonly signature: Signature;
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  /** The fenced writes under way, oldest first. */
  private readonly writes = new Set<{ since: number }>();
  private ticks = 0;

  constructor(
    readonly store: Store,
    number: number,
    private readonly onError?: (error: unknown) => void,
  ) {
    this.signature = { term: number, writer: randomUUID() };
    void this.countTicks();
  }

  withRetries<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return withRetries(attempt, this.signal, this.onError);
  }

  /**
   * Whether a write of a grant or of the lease has been failing or hanging for about a second. That is counted in ticks,
   * so a server that wakes from a freeze hears of its successor before it blames the store.
   */
  get isStoreAway(): boolean {
    const [oldest] = this.writes;
    return !this.signal.aborted && oldest !== undefined && this.ticks >= oldest.since + AWAY_TICKS;
  }

  /** Like `withRetries`, for a write that counts towards `isStoreAway`. */
  async writeFenced(attempt: () => Promise<void>): Promise<void> {
    const write = { since: this.ticks };
    this.writes.add(write);
    try {
      await this.withRetries(attempt);
    } finally {
      this.writes.delete(write);
    }
  }

  /** Ends the term, and throws, if a rival or a successor has signed. */
  yieldTo(found: Signature | undefined): void {
    const { term, writer } = this.signature;
    if (found && (found.term > term || (found.term === term && found.writer !== writer)))
      this.end("another coordinator has taken over");
    this.signal.throwIfAborted();
  }

  end(why: string): void {
    this.controller.abort(new TermOver(why));
  }

  private async countTicks(): Promise<void> {
    for (; !this.signal.aborted; this.ticks++) await sleep(TICK_MS, undefined, { ref: false });
  }
}
