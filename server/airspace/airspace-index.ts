import type { Cue } from "../../shared/show/part.ts";
import type { Timeline } from "../../shared/show/timeline.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type Occupant, requiredDistance } from "./occupant.ts";
import { boxesOf, type SpaceTimeBox } from "./space-time-boxes.ts";
import { SpaceTimeGrid } from "./space-time-grid.ts";

/** A vehicle's hold on the space along a trajectory. */
export interface Claim {
  occupant: Occupant;
  trajectory: Trajectory;
  /** Set if it is a part of a show. */
  cue?: Cue;
}

export interface Conflict {
  claim: Claim;
  time: number;
  /** The distance that could not be kept. */
  distance: number;
}

export interface ConflictQuery {
  /** Extra distance to keep. */
  slack?: number;
  /** Stop after this many claims. */
  limit?: number;
  /** Only claims that pass this are considered. */
  among?: (claim: Claim) => boolean;
}

/** Spans overlap by this many seconds, so that rounding leaves no gap between two boxes. */
const OVERLAP = 1e-5;
const MAX_NARROW_BOXES = 300;

const keyOf = (timeline?: Timeline): string => (timeline ? JSON.stringify(timeline) : "");

/** Finds the claims that a trajectory comes too close to. Boxes only pick the candidates; the proof decides. */
export class AirspaceIndex {
  /** Times in it count from 0, and each box is grown by its occupant's margin. */
  private readonly grid = new SpaceTimeGrid<Claim>();
  private readonly entries = new Map<Claim, number[]>();
  private readonly byTimeline = new Map<string, Set<Claim>>();

  constructor(readonly separation: number) {}

  get claims(): Iterable<Claim> {
    return this.entries.keys();
  }

  add(occupant: Occupant, trajectory: Trajectory, cue?: Cue): Claim {
    const claim = { occupant, trajectory, cue };
    const entries = boxesOf(trajectory).map((box) =>
      this.grid.insert(placed(box, trajectory.start, occupant.margin), claim),
    );
    this.entries.set(claim, entries);
    const key = keyOf(cue?.timeline);
    this.byTimeline.set(key, (this.byTimeline.get(key) ?? new Set<Claim>()).add(claim));
    return claim;
  }

  remove(claim: Claim | undefined): void {
    if (!claim) return;
    for (const entry of this.entries.get(claim) ?? []) this.grid.remove(entry);
    this.entries.delete(claim);
    const key = keyOf(claim.cue?.timeline);
    if (this.byTimeline.get(key)?.delete(claim) && this.byTimeline.get(key)?.size === 0) this.byTimeline.delete(key);
  }

  /**
   * For a search among claims that are few beside the rest, an index of those alone is quicker, its making included. No claim
   * on the timeline `proved` may be one of them.
   */
  narrowedTo(isKept: (claim: Claim) => boolean, proved: Timeline): AirspaceIndex {
    const narrow = new AirspaceIndex(this.separation);
    let room = MAX_NARROW_BOXES;
    for (const [key, claims] of this.byTimeline) {
      for (const claim of key === keyOf(proved) ? [] : claims) {
        const entries = isKept(claim) ? (this.entries.get(claim) as number[]) : [];
        room -= entries.length;
        if (room < 0) return this;
        for (const entry of entries) narrow.grid.insert(this.grid.boxOf(entry), claim);
      }
    }
    return narrow;
  }

  /** Conflicts with other vehicles' claims, one for each claim, roughly in order of time. */
  conflicts(
    occupant: Occupant,
    trajectory: Trajectory,
    { slack = 0, limit = 1, among }: ConflictQuery = {},
  ): Conflict[] {
    const found: Conflict[] = [];
    const { grid } = this;
    for (const relativeBox of boxesOf(trajectory)) {
      const box = placed(relativeBox, trajectory.start, this.separation + occupant.margin + slack);
      for (const other of grid.search(box)) {
        const claim = grid.ownerOf(other);
        if (claim.occupant === occupant || among?.(claim) === false || found.some((known) => known.claim === claim))
          continue;
        const distance = requiredDistance(this.separation, occupant, claim.occupant) + slack;
        const from = Math.max(box.from, grid.fromOf(other));
        const until = Math.min(box.until, grid.untilOf(other));
        const time = firstConflict(trajectory, claim.trajectory, distance, from, until);
        if (time !== undefined && found.push({ claim, time, distance }) === limit) return found;
      }
    }
    return found;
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
