import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../shared/input-error.ts";
import { wallClock } from "../../shared/runtime/wall-clock.ts";

/** Why a request failed. A `conflict` is a condition that did not hold, and says nothing against the store. */
export type Fault = "conflict" | "too-large" | "full" | "away";

interface Spell {
  stream: string;
  fault: Fault;
  why: string;
  since: number;
  latest: number;
}

/** Seconds between lines in the log, and for which a failure counts as the present state. */
const REPORT_INTERVAL = 5;

const counted = (count: number, what: string): string => `${count} ${what}${count === 1 ? "" : "s"}`;

/** Counts the requests that the store fails. The first is logged at once, and the rest are summed up every few seconds. */
export class StoreHealth {
  readonly failed = { write: 0, read: 0 };
  /** Unbroken runs of failures, by the kind of request and its stream. */
  private readonly spells = new Map<string, Spell>();
  private readonly unreported = new Map<string, number>();
  private isReporting = false;

  constructor(private readonly onNews: (text: string) => void = () => undefined) {}

  /** What is wrong now, if anything is. */
  get problem(): string | undefined {
    const [spell] = this.current;
    return spell && `The store ${spell.fault === "full" ? "is full" : "fails requests"} (${spell.why}).`;
  }

  /** Whether writes are being refused for lack of room. */
  get isFull(): boolean {
    return this.current.some(({ fault }) => fault === "full");
  }

  /** Whether even commands or grants are. */
  get isFullForFlying(): boolean {
    return this.current.some(({ fault, stream }) => fault === "full" && (stream === "records" || stream === "journal"));
  }

  /** Seconds for which some stream has failed every request, though not for a limit. */
  get stuckFor(): number {
    return Math.max(0, ...this.current.map(({ fault, since, latest }) => (fault === "away" ? latest - since : 0)));
  }

  noteSuccess(kind: "write" | "read", stream: string): void {
    if (this.spells.size === 0 || !this.spells.delete(`${kind} ${stream}`) || this.current.length > 0) return;
    this.report();
    this.onNews("The store works again.");
  }

  noteFailure(kind: "write" | "read", stream: string, fault: Fault, error: unknown): void {
    const [now, why, key] = [wallClock.now(), messageOf(error), `${kind} ${stream}`];
    this.failed[kind]++;
    if (fault === "conflict") this.noteSuccess(kind, stream);
    else {
      const before = this.spells.get(key);
      const since = before?.fault === fault && now < before.latest + REPORT_INTERVAL ? before.since : now;
      this.spells.set(key, { stream, fault, why, since, latest: now });
    }
    // Each conflict names its own sequence number, which would make a line of each.
    const line = `${key} (${fault === "conflict" ? "the record has changed" : why})`;
    this.unreported.set(line, (this.unreported.get(line) ?? 0) + 1);
    if (!this.isReporting) void this.keepReporting();
  }

  /** Logs the failures that have not been logged yet. */
  report(): void {
    const lines = [...this.unreported].map(([line, count]) =>
      line.replace(/^(\w+) /, (_, kind) => `${counted(count, kind)} of `),
    );
    this.unreported.clear();
    if (lines.length > 0) this.onNews(`The store failed ${lines.join(", ")}.`);
  }

  private get current(): Spell[] {
    return [...this.spells.values()].filter(({ latest }) => wallClock.now() < latest + REPORT_INTERVAL);
  }

  private async keepReporting(): Promise<void> {
    this.isReporting = true;
    while (this.unreported.size > 0) {
      this.report();
      await sleep(1000 * REPORT_INTERVAL, undefined, { ref: false });
    }
    this.isReporting = false;
  }
}
