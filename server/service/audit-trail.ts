import type { Command } from "../../shared/api/commands.ts";
import type { AuditEntry } from "../../shared/api/records.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Journal } from "../store/journal.ts";

export type Audit = Omit<AuditEntry, "sequence">;

/** How many entries of each kind may wait in memory. Any more are only counted, and one entry gives the count. */
export const MAX_BACKLOG = { carriedOut: 1000, refused: 200, turnedAway: 20 };
type Kind = keyof typeof MAX_BACKLOG;

/** A refused command may be a megabyte long. Its entry keeps so many of its vehicles, and so much of the reason. */
const [MAX_VEHICLES, MAX_TEXT] = [100, 1000];

/** Writes to the journal one entry at a time, in the order in which things happened. */
export class AuditTrail<State> {
  private queue: Promise<unknown> = Promise.resolve();
  private readonly waiting = { carriedOut: 0, refused: 0, turnedAway: 0 };
  private readonly overflows = new Map<Kind, { count: number; stored: Promise<unknown> }>();

  constructor(
    private readonly journal: Journal<State>,
    private readonly stateNow: () => State,
    private readonly clock: Clock,
  ) {}

  /** Every write to the journal goes through here. */
  enqueue<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(action);
    this.queue = result.catch(() => undefined);
    return result;
  }

  entryOf(by: string, more: Partial<Audit>): Audit {
    return { time: this.clock.now(), by, ok: true, ...more };
  }

  refusalOf(by: string, why: string, command?: Command): Audit {
    const vehicles = (command && "vehicles" in command && command.vehicles) || [];
    const isCut = vehicles.length > MAX_VEHICLES;
    return this.entryOf(by, {
      ok: false,
      command: isCut ? ({ ...command, vehicles: vehicles.slice(0, MAX_VEHICLES) } as Command) : command,
      text: why.slice(0, MAX_TEXT) + (isCut ? ` It named ${vehicles.length} vehicles.` : ""),
    });
  }

  note(by: string, text: string): Promise<unknown> {
    const audit = this.entryOf(by, { text });
    return this.enqueue(() => this.append(audit));
  }

  /** Stores a command that has been carried out already. Rejects if the term ends first. */
  record(by: string, command: Command): Promise<unknown> {
    return this.addToBacklog("carriedOut", this.entryOf(by, { command }));
  }

  /** Resolves once the refusal is stored, or the term has ended. */
  refuse(by: string, why: string, command?: Command): Promise<unknown> {
    const audit = this.refusalOf(by, why, command);
    return this.addToBacklog(command ? "refused" : "turnedAway", audit).catch(() => undefined);
  }

  private append(audit: Audit): Promise<unknown> {
    return this.journal.append(() => ({ audit, state: this.stateNow() }));
  }

  private addToBacklog(kind: Kind, audit: Audit): Promise<unknown> {
    if (this.waiting[kind] < MAX_BACKLOG[kind]) {
      this.waiting[kind]++;
      return this.enqueue(() => this.append(audit)).finally(() => this.waiting[kind]--);
    }
    const overflow = this.overflows.get(kind) ?? {
      count: 0,
      stored: this.enqueue((): Promise<unknown> => {
        this.overflows.delete(kind);
        const text = `Commands that were ${audit.ok ? "carried out" : "refused"}, and came too fast to list: ${overflow.count}.`;
        return this.append(this.entryOf("the server", { ok: audit.ok, text }));
      }),
    };
    this.overflows.set(kind, overflow);
    overflow.count++;
    return overflow.stored;
  }
}
