import type { Vec2 } from "../../shared/geometry/vector.ts";
import { SIGHTING_CELL } from "../../shared/protocol/messages.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";

/** Covers a sighting's square, and a little of what lies behind the face that was seen. */
const RADIUS = 0.9 * SIGHTING_CELL;
/** Sightings that span this many metres count as a wall. A sensing vehicle finds its own way round anything smaller. */
const WALL_LENGTH = 6;
/** No more are kept, so that a faulty sensor cannot fill the memory. */
const CAPACITY = 50_000;
const UNLIMITED_HEIGHT = 1e4;

interface Cell {
  center: Vec2;
  /** The greatest height at which it has been seen. */
  seenTo: number;
  group: Cell[];
}

/** Obstacles that vehicles have sensed and no map shows, as grid cells in connected groups. */
export class SightedObstacles {
  /** One cylinder for each cell, of unlimited height, for vehicles that have no sensor. */
  readonly all: Obstacle[] = [];
  private readonly cells = new Map<string, Cell>();

  /** Returns whether the cell is new, or taller than was known. */
  add([x, y]: Vec2, seenTo: number): boolean {
    const [column, row] = [Math.floor(x / SIGHTING_CELL), Math.floor(y / SIGHTING_CELL)];
    const known = this.cells.get(`${column},${row}`);
    if (known && seenTo <= known.seenTo + 1) return false;
    if (known) known.seenTo = seenTo;
    if (known || this.cells.size >= CAPACITY) return known !== undefined;

    const cell: Cell = { center: [(column + 0.5) * SIGHTING_CELL, (row + 0.5) * SIGHTING_CELL], seenTo, group: [] };
    cell.group.push(cell);
    for (let i = 0; i < 9; i++) {
      const other = this.cells.get(`${column + (i % 3) - 1},${row + Math.floor(i / 3) - 1}`);
      if (!other || other.group === cell.group) continue;
      const [small, large] = [cell.group, other.group].sort((a, b) => a.length - b.length);
      for (const member of small) large.push(Object.assign(member, { group: large }));
    }
    this.cells.set(`${column},${row}`, cell);
    this.all.push({ type: "cylinder", center: cell.center, radius: RADIUS, height: UNLIMITED_HEIGHT });
    return true;
  }

  /** The cells that form walls, each as tall as its wall has been seen to be. */
  get walls(): Obstacle[] {
    const groups = new Set([...this.cells.values()].map(({ group }) => group));
    const spread = (group: Cell[], axis: number): number =>
      group.reduce((most, { center }) => Math.max(most, center[axis]), -Infinity) -
      group.reduce((least, { center }) => Math.min(least, center[axis]), Infinity);
    return [...groups]
      .filter((group) => Math.hypot(spread(group, 0), spread(group, 1)) >= WALL_LENGTH)
      .flatMap((group) => {
        const height = group.reduce((most, { seenTo }) => Math.max(most, seenTo), 0);
        return group.map(({ center }): Obstacle => ({ type: "cylinder", center, radius: RADIUS, height }));
      });
  }
}
