import type { Vec2 } from "../../shared/geometry/vector.ts";
import { MAX_SIGHTINGS, SIGHTING_CELL } from "../../shared/protocol/messages.ts";
import type { Echo } from "./echo-tracker.ts";

/** A cell must be hit this often, over this many seconds, to be sure that what is in it stays there. */
const MIN_HITS = 6;
const MIN_SPAN = 2.5;
/** Nothing acknowledges a sighting, so each is sent in this many reports. */
const REPEATS = 4;
/** Cells remembered. The oldest are forgotten first, and at worst reported again. */
const CAPACITY = 2048;

/** Picks out the fixed things that a vehicle has seen, to tell the coordinator. */
export class Sightings {
  private readonly cells = new Map<number, { first: number; last: number; hits: number; isQueued: boolean }>();
  private outbox: { point: Vec2; sends: number }[] = [];

  note(echoes: Echo[], time: number, height: number): void {
    // Seeing a thing again from higher up tells the coordinator that it is taller than it knew.
    const level = Math.floor(height / 2) * 2 ** 30;
    for (const { points } of echoes) {
      for (const [x, y] of points) {
        const [column, row] = [Math.floor(x / SIGHTING_CELL), Math.floor(y / SIGHTING_CELL)];
        const key = level + (((column & 0x7fff) << 15) | (row & 0x7fff));
        const cell = this.cells.get(key) ?? { first: time, last: -Infinity, hits: 0, isQueued: false };
        if (cell.isQueued || cell.last === time) continue;
        // Restart the count after a gap, so that two things passing at different times are not taken for a fixed one.
        if (time - cell.last > 1) Object.assign(cell, { first: time, hits: 0 });
        cell.last = time;
        cell.isQueued = ++cell.hits >= MIN_HITS && time - cell.first >= MIN_SPAN;
        if (cell.isQueued)
          this.outbox.push({ point: [(column + 0.5) * SIGHTING_CELL, (row + 0.5) * SIGHTING_CELL], sends: 0 });
        this.cells.set(key, cell);
      }
    }
    for (const key of this.cells.keys()) {
      if (this.cells.size <= CAPACITY) break;
      this.cells.delete(key);
    }
  }

  /** The sightings for the next report. */
  take(): Vec2[] | undefined {
    const batch = this.outbox.slice(0, MAX_SIGHTINGS);
    for (const entry of batch) entry.sends++;
    this.outbox = this.outbox.filter(({ sends }) => sends < REPEATS);
    return batch.length > 0 ? batch.map(({ point }) => point) : undefined;
  }
}
