import { createHash, randomUUID } from "node:crypto";
import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import type { AuditEntry } from "../../shared/api/records.ts";
import { readAll, type Store } from "./store.ts";
import type { Signature, Term } from "./term.ts";

/** What happened, and the state of the server after it. They are one message, so neither is ever stored without the other. */
export interface Entry<State> {
  audit?: Omit<AuditEntry, "sequence">;
  state: State;
}

type Written<State> = Entry<State> & Signature & { nonce: string };

const keyOfCommand = (id: string): string => `audit.${createHash("sha256").update(id).digest("hex")}`;

/** The audit log, whose last entry is also where a successor starts from. Only the latest term can add to it. */
export class Journal<State> {
  private sequence?: number;

  constructor(private readonly term: Term) {}

  /** Adds the entry that `entryAfter` makes of the last state stored, which fences off earlier terms. */
  takeOver(entryAfter: (state: State | undefined) => Entry<State>): Promise<Entry<State>> {
    return this.term.withRetries(async () => {
      const entry = entryAfter((await this.readLast())?.state);
      await this.write(entry, randomUUID());
      return entry;
    });
  }

  /** Calls must not overlap. `entryNow` is called again for each attempt, and the entry that was stored is returned. */
  append(entryNow: () => Entry<State>): Promise<Entry<State>> {
    const nonce = randomUUID();
    return this.term.withRetries(async () => {
      const last = this.sequence === undefined ? await this.readLast() : undefined;
      if (last?.nonce === nonce) return last;
      const entry = entryNow();
      await this.write(entry, nonce);
      return entry;
    });
  }

  /** The command that was carried out under this id, if one was. */
  async find(id: string): Promise<Entry<State>["audit"]> {
    const stored = await this.term.store.last("journal", keyOfCommand(id));
    return stored && decodeDocument<Entry<State>>(stored.bytes).audit;
  }

  private async readLast(): Promise<Written<State> | undefined> {
    const stored = await this.term.store.last("journal");
    const last = stored && decodeDocument<Written<State>>(stored.bytes);
    this.term.yieldTo(last);
    this.sequence = stored?.sequence ?? 0;
    return last;
  }

  private async write(entry: Entry<State>, nonce: string): Promise<void> {
    const { term, sequence: ofStream = 0 } = this;
    const { audit } = entry;
    const key = audit?.command && audit.ok ? keyOfCommand(audit.command.id) : audit ? `audit.${nonce}` : "progress";
    this.sequence = undefined;
    this.sequence = await term.store.write("journal", key, encodeDocument({ ...term.signature, nonce, ...entry }), {
      ofStream,
    });
  }
}

export async function readAudit(store: Store, from: number, limit: number): Promise<AuditEntry[]> {
  const entries: AuditEntry[] = [];
  for await (const { sequence, bytes } of readAll(store, "journal", "audit.>", from)) {
    const { audit } = decodeDocument<Entry<unknown>>(bytes);
    if (audit && entries.push({ sequence, ...audit }) === limit) break;
  }
  return entries;
}
