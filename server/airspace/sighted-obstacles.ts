import type { Vec2 } from "../../shared/geometry/vector.ts";
import { SIGHTING_CELL } from "../../shared/protocol/messages.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";

/** Covers a sighting's square, and a little of what lies behind the face that was seen. */
const RADIUS = 0.9 * SIGHTING_CELL;
/** Sightings that reach this many metres across are a wall. A vehicle that can see finds its own way round less. */
const WALL_LENGTH = 6;
/** No more are kept, so that a faulty sensor cannot fill the memory. */
const CAPACITY = 50_000;
const TALL = 1e4;

interface Cell {
  center: Vec2;
  /** The highest that it is known to reach. */
  seenTo: number;
  group: Cell[];
}

/** What vehicles have seen that no map shows. */
export class SightedObstacles {
  /** Each is taken to be as tall as the sky, for vehicles that cannot look. */
  readonly all: Obstacle[] = [];
  private readonly cells = new Map<string, Cell>();

  /** Returns whether it is news. */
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
    this.all.push({ type: "cylinder", center: cell.center, radius: RADIUS, height: TALL });
    return true;
  }

  /** Those that make up walls, each as tall as it has been seen to be. */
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
