import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command, Outcome } from "../../shared/api/commands.ts";
import type { StoreView } from "../../shared/api/records.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import type { Coordinator } from "../coordinator.ts";
import { Lease } from "../store/lease.ts";
import { TermOver } from "../store/term.ts";
import { ApiError } from "./api-error.ts";
import { COMMAND_TIMEOUT } from "./command-intake.ts";
import type { Jobs } from "./jobs.ts";
import { type GivenMission, LeaderSession, type LeaderSessionOptions } from "./leader-session.ts";
import type { Library } from "./library.ts";
import type { LiveFlight } from "./live-flight.ts";
import { type OwnStore, StoreUpkeep } from "./store-upkeep.ts";

export interface ServiceOptions extends Omit<LeaderSessionOptions, "onFlight" | "onStored" | "mayRecord"> {
  given?: GivenMission;
  /** Seconds for which the active server must be silent before a standby takes over. */
  lease: number;
  /** Whether this server has just started the NATS server, so that no other can be using it. */
  isAlone: boolean;
  own?: OwnStore;
}

/** Seconds between complaints that this server cannot become active, and how long a clean stop waits for the store. */
const WARNING_INTERVAL = 30;
const STOP_TIMEOUT = 2;

/**
 * The server's leader election loop: stands by until the lease is free, leads while it holds it, and stands by again if
 * it is replaced.
 */
export class Service {
  readonly library: Library;
  readonly jobs: Jobs;
  readonly isSimulated: boolean;
  readonly upkeep: StoreUpkeep;
  readonly counts = { accepted: 0, refused: 0, terms: 0 };
  /** Called with each coordinator as it starts, and with nothing as it stops. */
  readonly flightListeners = new Set<(coordinator: Coordinator | undefined) => void>();
  onStored?: LeaderSessionOptions["onStored"];
  /** Resolves once this server is the active one, or knows that it must stand by or wait for the store. */
  readonly settled: Promise<void>;
  private running?: Promise<void>;
  private readonly stopping = new AbortController();
  private active?: { lease: Lease; session: LeaderSession };
  private settle!: () => void;
  private warnedAt = -Infinity;
  /** Why this server cannot become active, other than that another one is. */
  private obstacle?: string;

  constructor(private readonly options: ServiceOptions) {
    ({ library: this.library, jobs: this.jobs, isSimulated: this.isSimulated } = options);
    this.upkeep = new StoreUpkeep({
      ...options,
      isActive: () => this.active !== undefined,
      loadedFlight: () => this.flight?.record.id,
    });
    this.settled = new Promise((resolve) => {
      this.settle = resolve;
    });
  }

  /** Rejects if the store holds a state that this release cannot resume. */
  start(): Promise<void> {
    this.upkeep.start();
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

  /** Why a mission could not be flown now, if it could not. */
  get notReadyReason(): string | undefined {
    if (!this.active)
      return this.obstacle ?? "This server is on standby. Use the active one, or try again in a moment.";
    return this.active.lease.isFresh ? undefined : (this.store.warning ?? "The store does not answer. Check NATS.");
  }

  get store(): StoreView {
    const { active, upkeep } = this;
    const unstoredCommands = active?.session.commands.unstored ?? 0;
    return { ...upkeep.view(active?.lease.term.isStoreAway ?? false), unstoredCommands };
  }

  async command(command: Command, by: string): Promise<Outcome> {
    const { session } = this.requireActive();
    const given = session.commands.take(command, by);
    given.then(
      ({ ok }) => this.counts[ok ? "accepted" : "refused"]++,
      (error) => error instanceof TermOver || this.counts.refused++,
    );
    return this.withTimeout(given, command.type === "load" ? 300 : COMMAND_TIMEOUT + 2);
  }

  /** Audits a command that was turned away before it was read: for its form, its sender's role or its rate. */
  noteRefusal(by: string, why: string): void {
    this.counts.refused++;
    void this.active?.session.trail.refuse(by, `A command was turned away: ${why}`);
  }

  /** Puts a change to the library in the audit log. */
  async note(by: string, text: string): Promise<void> {
    await this.withTimeout(this.requireActive().session.trail.note(by, text), COMMAND_TIMEOUT);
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
    await this.upkeep.stop();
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
        this.obstacle = undefined;
        this.settle();
      };
      const lease = await Lease.acquire(library.store, {
        seconds,
        clock,
        signal,
        isAlone,
        onWait,
        onError: (error) => this.noteObstacle(error),
      });
      const { term } = lease;
      const onFlight = (coordinator: Coordinator | undefined): void => {
        for (const listener of this.flightListeners) listener(coordinator);
      };
      const session = new LeaderSession(lease, {
        ...this.options,
        onFlight,
        onStored: (wait) => this.onStored?.(wait),
        mayRecord: () => this.upkeep.mayRecord(),
      });
      const deposed = once(term.signal, "abort");
      try {
        await Promise.race([session.begin(given), stopped]);
        this.active = { lease, session };
        this.counts.terms++;
        given = undefined;
        if (isWaiting || this.obstacle) log.info("This server is now the active one.");
        this.obstacle = undefined;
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
        const { unstored } = session.commands;
        if (unstored > 0)
          log.error(
            `Commands that were carried out and never stored: ${unstored}. Check that the next server has them.`,
          );
        await lease.release();
      }
    }
  }

  /** The store logs its own failures, so an active server adds only those that come from elsewhere. */
  private noteObstacle(error: unknown): void {
    const { clock, log, library } = this.options;
    const isFromStore = (error as Error).name === "NatsError";
    const { problem } = library.store.health;
    // With no problem in the store, its refusal was a conflict with an earlier server's last write.
    if (isFromStore && (this.active || !problem)) return;
    const why = isFromStore ? problem : `${messageOf(error)}.`;
    const text = `This server cannot ${this.active ? "use its store" : "become the active one"}, and keeps trying. ${why}`;
    if (!this.active) this.obstacle = text;
    this.settle();
    if (clock.now() < this.warnedAt + WARNING_INTERVAL) return;
    this.warnedAt = clock.now();
    log.error(text);
  }
}
