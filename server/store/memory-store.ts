import type { Condition, Shelf, Store, Stored } from "./store.ts";

const matches = (key: string, pattern: string): boolean =>
  pattern.endsWith(">") ? key.startsWith(pattern.slice(0, -1)) : key === pattern;

/** Stands in where there is no JetStream. It ends with the process, and keeps no recordings. */
export class MemoryStore implements Store {
  readonly isDurable = false;
  private readonly shelves = {
    records: new Map<string, Stored>(),
    journal: new Map<string, Stored>(),
    files: new Map<string, Stored>(),
  };
  private readonly latest = new Map<Shelf, Stored>();

  async write(shelf: Shelf, key: string, bytes: Uint8Array, condition?: Condition): Promise<number> {
    if (shelf === "recordings") return 0;
    const [ofKey, ofShelf] = [this.shelves[shelf].get(key), this.latest.get(shelf)].map((last) => last?.sequence ?? 0);
    if (condition && ("ofKey" in condition ? condition.ofKey !== ofKey : condition.ofShelf !== ofShelf))
      throw new Error("wrong last sequence");
    const stored = { key, bytes, sequence: ofShelf + 1 };
    // Deleting first keeps the map in order of sequence.
    this.shelves[shelf].delete(key);
    this.shelves[shelf].set(key, stored);
    this.latest.set(shelf, stored);
    return stored.sequence;
  }

  async last(shelf: Shelf, key?: string): Promise<Stored | undefined> {
    return key === undefined || shelf === "recordings" ? this.latest.get(shelf) : this.shelves[shelf].get(key);
  }

  async next(shelf: Shelf, pattern: string, from: number): Promise<Stored | undefined> {
    for (const stored of shelf === "recordings" ? [] : this.shelves[shelf].values())
      if (stored.sequence >= from && matches(stored.key, pattern)) return stored;
    return undefined;
  }

  async erase(shelf: Shelf, pattern: string): Promise<void> {
    if (shelf === "recordings") return;
    for (const key of this.shelves[shelf].keys()) if (matches(key, pattern)) this.shelves[shelf].delete(key);
  }
}
