import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../shared/input-error.ts";
import type { Store } from "./store.ts";

/** Who wrote a document that only the active coordinator may write. */
export interface Signature {
  term: number;
  writer: string;
}

const RETRY_MS = 100;

/** Retries until the attempt succeeds or `signal` is aborted. An `InputError`, for unreadable data, is not retried. */
export async function withRetries<Result>(
  attempt: () => Promise<Result>,
  signal: AbortSignal,
  onError?: (error: unknown) => void,
): Promise<Result> {
  for (;;) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (!signal.aborted) onError?.(error);
    }
    await sleep(RETRY_MS);
  }
}

export class TermOver extends Error {}

/** One server's time as the active coordinator. It is over when the server finds the signature of a later one. */
export class Term {
  readonly signature: Signature;
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;

  constructor(
    readonly store: Store,
    number: number,
    private readonly onError?: (error: unknown) => void,
  ) {
    this.signature = { term: number, writer: randomUUID() };
  }

  withRetries<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return withRetries(attempt, this.signal, this.onError);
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
}
