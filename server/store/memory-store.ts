import type { Condition, Shelf, Store, Stored } from "./store.ts";

/** Stands in where there is no JetStream. It ends with the process, and keeps no recordings. */
export class MemoryStore implements Store {
  readonly isDurable = false;
  private readonly shelves = { records: new Map<string, Stored>(), journal: new Map<string, Stored>() };
  private readonly latest = new Map<Shelf, Stored>();
  private readonly files = new Map<string, Uint8Array>();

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
      if (stored.sequence >= from && stored.key.startsWith(pattern.replace(/>$/, ""))) return stored;
    return undefined;
  }

  async erase(shelf: Shelf, key: string): Promise<void> {
    if (shelf !== "recordings") this.shelves[shelf].delete(key);
  }

  async putFile(name: string, bytes: Uint8Array): Promise<void> {
    this.files.set(name, bytes);
  }

  async getFile(name: string): Promise<Uint8Array | undefined> {
    return this.files.get(name);
  }

  async eraseFile(name: string): Promise<void> {
    this.files.delete(name);
  }
}
