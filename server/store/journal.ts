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

/** How many refusals have been written: of commands, and of requests that never got as far as being one. */
type Refusals = Record<"command" | "request", number>;

type Written<State> = Entry<State> & Signature & { nonce: string; refusals?: Refusals };

/** Each kind of refusal has so many keys, which are used in turn. So refusals cannot fill the store, or push out the rest. */
export const KEPT_REFUSALS = 2000;

const keyOfCommand = (id: string): string => `audit.${createHash("sha256").update(id).digest("hex")}`;
/** Enough of a key to tell it from a million others, in little memory. */
const digestOf = (key: string): number => Number.parseInt(key.slice("audit.".length, "audit.".length + 12), 16);

/** The audit log, whose last entry is also where a successor starts from. Only the latest term can add to it. */
export class Journal<State> {
  private sequence?: number;
  private refusals: Refusals = { command: 0, request: 0 };
  private readonly usedIds = new Set<number>();
  private knowsAllIds = false;

  constructor(private readonly term: Term) {}

  /** Adds the entry that `entryAfter` makes of the last state stored, which fences off earlier terms. */
  takeOver(entryAfter: (state: State | undefined) => Entry<State>): Promise<Entry<State>> {
    return this.term.withRetries(async () => {
      const entry = entryAfter((await this.readLast())?.state);
      await this.write(entry, randomUUID());
      return entry;
    });
  }

  /**
   * Calls must not overlap. `entryNow` is called again for each attempt, and the entry that was stored is returned. With
   * `replaces`, it takes the place of the entry for the command with that id.
   */
  append(entryNow: () => Entry<State>, replaces?: string): Promise<Entry<State>> {
    const nonce = randomUUID();
    return this.term.withRetries(async () => {
      const last = this.sequence === undefined ? await this.readLast() : undefined;
      if (last?.nonce === nonce) return last;
      const entry = entryNow();
      await this.write(entry, nonce, replaces);
      return entry;
    });
  }

  /** Reads which ids earlier terms have used, so that `mayHave` can answer without the store. */
  async learnIds(): Promise<void> {
    for (const key of await this.term.store.keys("journal", "audit.>")) this.usedIds.add(digestOf(key));
    this.knowsAllIds = true;
  }

  /** If this is false, `find` would find nothing. */
  mayHave(id: string): boolean {
    return !this.knowsAllIds || this.usedIds.has(digestOf(keyOfCommand(id)));
  }

  /** The command that was accepted under this id, if one was. It is not `ok` if it was taken back. */
  async find(id: string): Promise<Entry<State>["audit"]> {
    const stored = await this.term.store.last("journal", keyOfCommand(id));
    return stored && decodeDocument<Entry<State>>(stored.bytes).audit;
  }

  private async readLast(): Promise<Written<State> | undefined> {
    const stored = await this.term.store.last("journal");
    const last = stored && decodeDocument<Written<State>>(stored.bytes);
    this.term.yieldTo(last);
    this.sequence = stored?.sequence ?? 0;
    this.refusals = last?.refusals ?? this.refusals;
    return last;
  }

  private async write(entry: Entry<State>, nonce: string, replaces?: string): Promise<void> {
    const { term, sequence: ofStream = 0 } = this;
    const { audit } = entry;
    const refusals = { ...this.refusals };
    const id = replaces ?? (audit?.ok ? audit.command?.id : undefined);
    let key = audit ? `audit.${nonce}` : "progress";
    if (id !== undefined) {
      key = keyOfCommand(id);
      this.usedIds.add(digestOf(key));
    } else if (audit?.ok === false) {
      const kind = audit.command ? "command" : "request";
      key = `audit.refused.${kind}.${refusals[kind]++ % KEPT_REFUSALS}`;
    }
    this.sequence = undefined;
    const document = encodeDocument({ ...term.signature, nonce, refusals, ...entry });
    this.sequence = await term.store.write("journal", key, document, { ofStream });
    this.refusals = refusals;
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
