import type { Condition, Store, Stored, StreamName, Usage } from "./store.ts";
import { StoreHealth } from "./store-health.ts";

const matches = (key: string, pattern: string): boolean =>
  pattern.endsWith(">") ? key.startsWith(pattern.slice(0, -1)) : key === pattern;

/** Stands in where there is no JetStream. It ends with the process, and keeps no recordings. */
export class MemoryStore implements Store {
  readonly isDurable = false;
  readonly health = new StoreHealth();
  readonly retention = 0;
  readonly maxBytes = Infinity;
  private readonly streams = {
    records: new Map<string, Stored>(),
    journal: new Map<string, Stored>(),
    files: new Map<string, Stored>(),
  };
  private readonly latest = new Map<StreamName, Stored>();

  async write(stream: StreamName, key: string, bytes: Uint8Array, condition?: Condition): Promise<number> {
    if (stream === "recordings") return 0;
    const [ofKey, ofStream] = [this.streams[stream].get(key), this.latest.get(stream)].map(
      (last) => last?.sequence ?? 0,
    );
    if (condition && ("ofKey" in condition ? condition.ofKey !== ofKey : condition.ofStream !== ofStream))
      throw new Error("wrong last sequence");
    const stored = { key, bytes, sequence: ofStream + 1 };
    // Deleting first keeps the map in order of sequence.
    this.streams[stream].delete(key);
    this.streams[stream].set(key, stored);
    this.latest.set(stream, stored);
    return stored.sequence;
  }

  async last(stream: StreamName, key?: string): Promise<Stored | undefined> {
    return key === undefined || stream === "recordings" ? this.latest.get(stream) : this.streams[stream].get(key);
  }

  async next(stream: StreamName, pattern: string, from: number): Promise<Stored | undefined> {
    for (const stored of stream === "recordings" ? [] : this.streams[stream].values())
      if (stored.sequence >= from && matches(stored.key, pattern)) return stored;
    return undefined;
  }

  async keys(stream: StreamName, pattern: string): Promise<string[]> {
    return stream === "recordings" ? [] : [...this.streams[stream].keys()].filter((key) => matches(key, pattern));
  }

  async usage(): Promise<Usage> {
    return { used: 0 };
  }

  async erase(stream: StreamName, pattern: string): Promise<void> {
    if (stream === "recordings") return;
    for (const key of this.streams[stream].keys()) if (matches(key, pattern)) this.streams[stream].delete(key);
  }
}
