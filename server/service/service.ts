import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command, Outcome } from "../../shared/api/commands.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import type { Coordinator } from "../coordinator.ts";
import { Lease } from "../store/lease.ts";
import { TermOver } from "../store/term.ts";
import { ApiError } from "./api-error.ts";
import type { Jobs } from "./jobs.ts";
import { COMMAND_TIMEOUT, type GivenMission, LeaderSession, type LeaderSessionOptions } from "./leader-session.ts";
import type { Library } from "./library.ts";
import type { LiveFlight } from "./live-flight.ts";

export interface ServiceOptions extends Omit<LeaderSessionOptions, "onFlight" | "onStored"> {
  given?: GivenMission;
  /** Seconds for which the active server must be silent before a standby takes over. */
  lease: number;
  /** Whether this server has just started the NATS server, so that no other can be using it. */
  isAlone: boolean;
}

/** Seconds between complaints about the store, and how long a clean stop waits for it. */
const WARNING_INTERVAL = 5;
const STOP_TIMEOUT = 2;
const MAX_QUEUED_COMMANDS = 256;

/**
 * The server's leader election loop: stands by until the lease is free, leads while it holds it, and stands by again if
 * it is replaced.
 */
export class Service {
  readonly library: Library;
  readonly jobs: Jobs;
  readonly isSimulated: boolean;
  readonly counts = { accepted: 0, refused: 0, storeErrors: 0, terms: 0 };
  /** Called with each coordinator as it starts, and with nothing as it stops. */
  readonly flightListeners = new Set<(coordinator: Coordinator | undefined) => void>();
  onStored?: LeaderSessionOptions["onStored"];
  /** Resolves once this server is the active one, or knows that it must stand by. */
  readonly settled: Promise<void>;
  private running?: Promise<void>;
  private readonly stopping = new AbortController();
  private active?: { lease: Lease; session: LeaderSession };
  private settle!: () => void;
  private warnedAt = -Infinity;
  private queued = 0;

  constructor(private readonly options: ServiceOptions) {
    ({ library: this.library, jobs: this.jobs, isSimulated: this.isSimulated } = options);
    this.settled = new Promise((resolve) => {
      this.settle = resolve;
    });
  }

  /** Rejects if the store holds a state that this release cannot resume. */
  start(): Promise<void> {
    this.running = this.run().catch((error) => {
      if (!this.stopping.signal.aborted) throw error;
    });
    return this.running;
  }

  get role(): "active" | "standby" {
    return this.active ? "active" : "standby";
  }

  get flight(): LeaderSession["flight"] {
    return this.active?.session.flight;
  }

  /** Why commands would not work now, if they would not. */
  get notReadyReason(): string | undefined {
    if (!this.active) return "This server is on standby. Use the active one, or try again in a moment.";
    return this.active.lease.isFresh ? undefined : "The store does not answer. Check NATS.";
  }

  async command(command: Command, by: string): Promise<Outcome> {
    const { session } = this.requireActive();
    if (this.queued >= MAX_QUEUED_COMMANDS && command.type !== "stop-motors")
      throw new ApiError(429, `${MAX_QUEUED_COMMANDS} commands are waiting, which is the limit.`);
    this.queued++;
    const outcome = await this.withTimeout(
      session.command(command, by).finally(() => this.queued--),
      command.type === "load" ? 300 : COMMAND_TIMEOUT + 2,
    );
    this.counts[outcome.ok ? "accepted" : "refused"]++;
    return outcome;
  }

  /** Puts a change to the library in the audit log. */
  async note(by: string, text: string): Promise<void> {
    await this.withTimeout(this.requireActive().session.note(by, text), COMMAND_TIMEOUT);
    this.options.log.info({ by }, text);
  }

  requireActive(): { session: LeaderSession } {
    if (!this.active) throw new ApiError(503, this.notReadyReason ?? "");
    return this.active;
  }

  requireFlight(): LiveFlight {
    const { flight } = this.requireActive().session;
    if (!flight) throw new ApiError(404, "No scenario is loaded.");
    return flight;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running?.catch(() => undefined);
  }

  private async withTimeout<Result>(work: Promise<Result>, seconds: number): Promise<Result> {
    const timer = new AbortController();
    const timeUp = sleep(1000 * seconds, undefined, { signal: timer.signal }).then(() => {
      throw new TermOver("the store does not answer");
    });
    try {
      return await Promise.race([work, timeUp]);
    } catch (error) {
      if (!(error instanceof TermOver)) throw error;
      throw new ApiError(
        503,
        `It is not known whether this took effect: ${error.message}. Send it again, with the same id.`,
      );
    } finally {
      timer.abort();
    }
  }

  private async run(): Promise<void> {
    const { library, clock, log, lease: seconds } = this.options;
    const { signal } = this.stopping;
    const stopped = once(signal, "abort");
    for (let { isAlone, given } = this.options; !signal.aborted; isAlone = false) {
      let isWaiting = false;
      const onWait = (): void => {
        if (!isWaiting)
          log.info(`Another server holds the lease. This one takes over if that is silent for ${seconds} s.`);
        isWaiting = true;
        this.settle();
      };
      const lease = await Lease.acquire(library.store, {
        seconds,
        clock,
        signal,
        isAlone,
        onWait,
        onError: (error) => this.reportStoreError(error),
      });
      const { term } = lease;
      const onFlight = (coordinator: Coordinator | undefined): void => {
        for (const listener of this.flightListeners) listener(coordinator);
      };
      const session = new LeaderSession(lease, {
        ...this.options,
        onFlight,
        onStored: (wait) => this.onStored?.(wait),
      });
      const deposed = once(term.signal, "abort");
      try {
        await Promise.race([session.begin(given), stopped]);
        this.active = { lease, session };
        this.counts.terms++;
        given = undefined;
        if (isWaiting) log.info("This server is now the active one.");
        this.settle();
        await Promise.race([deposed, stopped]);
      } catch (error) {
        if (!(error instanceof TermOver))
          throw error instanceof InputError
            ? error
            : new InputError(`Cannot go on with the stored flight: ${messageOf(error)}`);
      } finally {
        this.active = undefined;
        if (term.signal.aborted)
          log.warn("Another server has taken over. This one grants nothing more, and stands by.");
        await Promise.race([session.end(), sleep(1000 * STOP_TIMEOUT, undefined, { ref: false })]);
        await lease.release();
      }
    }
  }

  private reportStoreError(error: unknown): void {
    const { clock, log } = this.options;
    this.counts.storeErrors++;
    if (clock.now() < this.warnedAt + WARNING_INTERVAL) return;
    this.warnedAt = clock.now();
    log.warn(`The store does not take a request (${messageOf(error)}). Nothing is granted until it does.`);
  }
}
