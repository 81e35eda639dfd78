import { distance as apart, clamp, planarDistance } from "../../shared/geometry/vector.ts";
import type { Preproved } from "../../shared/protocol/messages.ts";
import { remainder, slice } from "../../shared/trajectory/editing.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type Column, columnsOf } from "../../shared/vehicle/columns.ts";
import { firstViolation } from "../world/violation.ts";
import { World } from "../world/world.ts";
import { boxesOf, type SpaceTimeBox } from "./space-time-boxes.ts";
import { SpaceTimeGrid } from "./space-time-grid.ts";
import { type Occupant, requiredDistance } from "./vehicle.ts";

/** A vehicle's reservation of the space along a trajectory. */
export interface Claim {
  occupant: Occupant;
  trajectory: Trajectory;
  preproved?: Preproved;
  /** The vertical columns that a real vehicle also reserves, for its take-offs and landings. */
  columns: readonly Column[];
}

export interface Conflict {
  claim: Claim;
  time: number;
  /** The distance that could not be kept. */
  distance: number;
}

interface ConflictQuery {
  /** Extra distance to keep. */
  slack?: number;
  /** Stop after this many claims. */
  limit?: number;
  /** Only claims that pass this are considered. */
  among?: (claim: Claim) => boolean;
  /** For claims that pass this, only the columns are checked. */
  isPathProved?: (claim: Claim) => boolean;
  /** Allows a trajectory that starts too close to a vehicle at rest, provided that it comes no closer. */
  mayPart?: boolean;
}

/** Spans overlap by this many seconds, so that rounding leaves no gap between two boxes. */
const OVERLAP = 1e-5;
const MAX_NARROW_BOXES = 300;

const NO_COLUMNS: readonly Column[] = [];
/** Metres by which rounding may bring two separating vehicles closer. */
const ROUNDING = 1e-4;

const columnsFor = ({ profile }: Occupant, trajectory: Trajectory): readonly Column[] =>
  profile ? columnsOf(trajectory, profile) : NO_COLUMNS;

/** Finds the claims that a trajectory comes too close to. Boxes are the broad phase, and `firstConflict` decides. */
export class AirspaceIndex {
  /** Times in it count from 0, and each box is grown by its occupant's margin. */
  private readonly grid = new SpaceTimeGrid<Claim>();
  private readonly entries = new Map<Claim, number[]>();
  private readonly byBatch = new Map<string | undefined, Set<Claim>>();
  /** Columns are few, so they are not indexed. */
  private readonly withColumns = new Set<Claim>();

  constructor(readonly separation: number) {}

  get claims(): Iterable<Claim> {
    return this.entries.keys();
  }

  has(claim: Claim): boolean {
    return this.entries.has(claim);
  }

  /** `begun` are the columns of an earlier trajectory that the vehicle still needs. */
  add(occupant: Occupant, trajectory: Trajectory, preproved?: Preproved, begun = NO_COLUMNS): Claim {
    const own = columnsFor(occupant, trajectory);
    const claim = { occupant, trajectory, preproved, columns: begun.length > 0 ? [...begun, ...own] : own };
    if (claim.columns.length > 0) this.withColumns.add(claim);
    const entries = boxesOf(trajectory).map((box) =>
      this.grid.insert(placed(box, trajectory.start, occupant.margin), claim),
    );
    this.entries.set(claim, entries);
    const key = preproved?.batch;
    this.byBatch.set(key, (this.byBatch.get(key) ?? new Set<Claim>()).add(claim));
    return claim;
  }

  remove(claim: Claim | undefined): void {
    if (!claim) return;
    for (const entry of this.entries.get(claim) ?? []) this.grid.remove(entry);
    this.entries.delete(claim);
    this.withColumns.delete(claim);
    const key = claim.preproved?.batch;
    if (this.byBatch.get(key)?.delete(claim) && this.byBatch.get(key)?.size === 0) this.byBatch.delete(key);
  }

  /**
   * An index of only the kept claims. When they are few, building and searching it is quicker than searching the whole.
   * Claims of the batch `proved` must not be among those kept.
   */
  narrowedTo(isKept: (claim: Claim) => boolean, proved: string): AirspaceIndex {
    if (this.withColumns.size > 0) return this;
    const narrow = new AirspaceIndex(this.separation);
    let room = MAX_NARROW_BOXES;
    for (const [key, claims] of this.byBatch) {
      for (const claim of key === proved ? [] : claims) {
        const entries = isKept(claim) ? (this.entries.get(claim) as number[]) : [];
        room -= entries.length;
        if (room < 0) return this;
        for (const entry of entries) narrow.grid.insert(this.grid.boxOf(entry), claim);
      }
    }
    return narrow;
  }

  /** Conflicts with other vehicles' claims, one for each claim, roughly in order of time. */
  conflicts(occupant: Occupant, trajectory: Trajectory, query: ConflictQuery = {}): Conflict[] {
    const { slack = 0, limit = 1, among, isPathProved } = query;
    const found: Conflict[] = [];
    const { grid } = this;
    for (const relativeBox of boxesOf(trajectory)) {
      const box = placed(relativeBox, trajectory.start, this.separation + occupant.margin + slack);
      for (const other of grid.search(box)) {
        const claim = grid.ownerOf(other);
        const isSkipped = claim.occupant === occupant || among?.(claim) === false || isPathProved?.(claim);
        if (isSkipped || found.some((known) => known.claim === claim)) continue;
        const distance = this.distanceFrom(claim, occupant, trajectory, query);
        const from = Math.max(box.from, grid.fromOf(other));
        const until = Math.min(box.until, grid.untilOf(other));
        const time = firstConflict(trajectory, claim.trajectory, distance, from, until);
        if (time !== undefined && found.push({ claim, time, distance }) === limit) return found;
      }
    }
    if (occupant.profile || this.withColumns.size > 0) this.findInColumns(occupant, trajectory, query, found);
    return found;
  }

  /** Adds to `found` the claims whose columns the trajectory meets, and those that meet its own. */
  private findInColumns(occupant: Occupant, trajectory: Trajectory, query: ConflictQuery, found: Conflict[]): void {
    const { slack = 0, limit = 1, among } = query;
    const own = columnsFor(occupant, trajectory);
    const growth = this.separation + occupant.margin + slack;
    const passing = own.flatMap(({ center: [x, y], top, from, until }) => {
      const box = { minX: x, minY: y, maxX: x, maxY: y, minZ: 0, maxZ: top, from, until };
      return Array.from(this.grid.search(placed(box, 0, growth)), (entry) => this.grid.ownerOf(entry));
    });
    for (const claim of new Set([...this.withColumns, ...passing])) {
      // A proof made in advance does not cover columns, so those are checked whatever `among` says.
      const isSkipped = claim.occupant === occupant || (among?.(claim) === false && !claim.preproved);
      if (isSkipped || found.some((known) => known.claim === claim)) continue;
      const distance = this.distanceFrom(claim, occupant, trajectory, query);
      const times = [
        ...claim.columns.map((column) => firstEntry(trajectory, column, distance)),
        ...own.map((column) => firstEntry(claim.trajectory, column, distance)),
        ...own.flatMap((column) => claim.columns.map((other) => firstOverlap(column, other, distance))),
      ];
      const time = Math.max(trajectory.start, Math.min(...times.map((one) => one ?? Infinity)));
      if (time < Infinity && found.push({ claim, time, distance }) === limit) return;
    }
  }

  /**
   * A declared trajectory or a deviation report can leave two vehicles too close, and a stop can leave them with no
   * slack. Without `mayPart`, neither could ever move.
   */
  private distanceFrom(claim: Claim, occupant: Occupant, trajectory: Trajectory, query: ConflictQuery): number {
    const required = requiredDistance(this.separation, occupant, claim.occupant);
    const needed = required + (query.slack ?? 0);
    const { tail, end } = claim.trajectory;
    if (!query.mayPart || end > trajectory.start || tail.kind === "loiter") return needed;
    const present = apart(trajectory.positionAt(trajectory.start), claim.trajectory.endPosition);
    return present < required - ROUNDING ? present - ROUNDING : clamp(present - ROUNDING, required, needed);
  }
}

function placed(box: SpaceTimeBox, start: number, growth: number): SpaceTimeBox {
  return {
    minX: box.minX - growth,
    minY: box.minY - growth,
    maxX: box.maxX + growth,
    maxY: box.maxY + growth,
    minZ: box.minZ - growth,
    maxZ: box.maxZ + growth,
    from: start + box.from - OVERLAP,
    until: start + box.until + OVERLAP,
  };
}

/**
 * Proves that a trajectory keeps `distance` from a column while it is reserved, or gives the time from which it may
 * not.
 */
function firstEntry(trajectory: Trajectory, column: Column, distance: number): number | undefined {
  const { center, top } = column;
  const [from, until] = [Math.max(column.from, trajectory.start), column.until];
  const [x, y] = center;
  const mayMeet = boxesOf(trajectory).some(
    (box) =>
      trajectory.start + box.from <= until &&
      trajectory.start + box.until >= from &&
      Math.max(box.minX - x, x - box.maxX, box.minY - y, y - box.maxY, box.minZ - top) < distance,
  );
  if (from > until || !mayMeet) return undefined;
  const pole = new World({ floor: -Infinity, obstacles: [{ type: "cylinder", center, radius: 0, height: top }] });
  const part = until < Infinity ? slice(trajectory, from, until) : remainder(trajectory, from);
  return firstViolation(pole, part, { clearance: distance, margin: 0 })?.time;
}

/** When two columns are first reserved at once and closer than `distance`, if ever. */
function firstOverlap(a: Column, b: Column, distance: number): number | undefined {
  const from = Math.max(a.from, b.from);
  return from <= Math.min(a.until, b.until) && !(planarDistance(a.center, b.center) >= distance) ? from : undefined;
}
