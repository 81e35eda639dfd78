import type { StoredAccount } from "../fleet/stored-account.ts";
import { FencedRecord } from "./fenced-record.ts";
import type { Term } from "./term.ts";

interface Kept {
  flight: string;
  account: StoredAccount;
}

interface Slot {
  record: FencedRecord<Kept>;
  /** The value to write after the write under way, and the callbacks that wait for it. */
  next?: { value: () => Kept; waiting: (() => void)[] };
  isWriting: boolean;
  /** Callbacks whose grants are stored, and that wait for the lease. */
  withheld: (() => void)[];
}

/** What a `Lease` says of itself. */
interface Freshness {
  readonly isFresh: boolean;
  readonly renewalListeners: Set<() => void>;
}

/** How many records are claimed concurrently. */
const BATCH = 100;
/** A proposal is repeated until it is answered, and one answer will do for all of its repeats. */
const MAX_WAITING = 4;

/** Stores each vehicle's reservations before it is told of them. */
export class GrantStore {
  private readonly slots = new Map<string, Slot>();
  private readonly withholding = new Set<Slot>();

  constructor(
    private readonly term: Term,
    private readonly lease: Freshness,
  ) {
    lease.renewalListeners.add(() => {
      for (const slot of this.withholding) this.release(slot);
    });
  }

  /** Fences off earlier coordinators from granting these vehicles anything. Returns what was granted in this flight. */
  async claim(ids: string[], flight: string): Promise<Map<string, StoredAccount>> {
    const accounts = new Map<string, StoredAccount>();
    const fresh = ids.filter((id) => !this.slots.has(id));
    for (let first = 0; first < fresh.length; first += BATCH) {
      const claims = fresh.slice(first, first + BATCH).map(async (id) => {
        const record = new FencedRecord<Kept>(this.term, `grant.${Buffer.from(id).toString("hex")}`);
        const kept = await record.claim();
        if (kept?.flight === flight) accounts.set(id, kept.account);
        this.slots.set(id, { record, isWriting: false, withheld: [] });
      });
      await Promise.all(claims);
    }
    return accounts;
  }

  keep(flight: string, id: string, account: () => StoredAccount, then: () => void): void {
    const slot = this.slots.get(id) as Slot;
    const waiting = [...(slot.next?.waiting ?? []), then].slice(-MAX_WAITING);
    slot.next = { value: () => ({ flight, account: account() }), waiting };
    // A write only fails when the term is over, and then nothing may be granted.
    if (!slot.isWriting) this.drain(slot).catch(() => undefined);
  }

  private async drain(slot: Slot): Promise<void> {
    slot.isWriting = true;
    for (let { next } = slot; next; { next } = slot) {
      slot.next = undefined;
      await slot.record.write(next.value);
      slot.withheld = [...slot.withheld, ...next.waiting].slice(-MAX_WAITING);
      this.release(slot);
    }
    slot.isWriting = false;
  }

  /** A grant stored before this server froze is known to its successor, but must not be sent while the lease has lapsed. */
  private release(slot: Slot): void {
    if (!this.lease.isFresh) {
      this.withholding.add(slot);
      return;
    }
    this.withholding.delete(slot);
    for (const then of slot.withheld.splice(0)) then();
  }
}
