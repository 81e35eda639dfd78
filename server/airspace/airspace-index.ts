import type { Cue } from "../../shared/show/part.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type Occupant, requiredDistance } from "./occupant.ts";
import { boxesOf, type SpaceTimeBox } from "./space-time-boxes.ts";
import { TimedTree } from "./timed-tree.ts";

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

/** With times counted from 0, and grown by the occupant's margin. */
type Entry = SpaceTimeBox & { claim: Claim };

/** Spans overlap by this many seconds, so that rounding leaves no gap between two boxes. */
const OVERLAP = 1e-5;
const MAX_NARROW_BOXES = 300;

/** Finds the claims that a trajectory comes too close to. Boxes only pick the candidates; the proof decides. */
export class AirspaceIndex {
  private readonly tree = new TimedTree<Entry>();
  private readonly entries = new Map<Claim, Entry[]>();

  constructor(readonly separation: number) {}

  get claims(): Iterable<Claim> {
    return this.entries.keys();
  }

  add(occupant: Occupant, trajectory: Trajectory, cue?: Cue): Claim {
    const claim = { occupant, trajectory, cue };
    const entries = boxesOf(trajectory).map((box) => placed(box, trajectory.start, occupant.margin, claim));
    for (const entry of entries) this.tree.insert(entry);
    this.entries.set(claim, entries);
    return claim;
  }

  remove(claim: Claim | undefined): void {
    if (!claim) return;
    for (const entry of this.entries.get(claim) ?? []) this.tree.remove(entry);
    this.entries.delete(claim);
  }

  /** For a search among claims that are few beside the rest, an index of those alone is quicker, its making included. */
  narrowedTo(isKept: (claim: Claim) => boolean): AirspaceIndex {
    const narrow = new AirspaceIndex(this.separation);
    let room = MAX_NARROW_BOXES;
    for (const [claim, entries] of this.entries) {
      if (!isKept(claim)) continue;
      room -= entries.length;
      if (room < 0) return this;
      for (const entry of entries) narrow.tree.insert(entry);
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
    const own = { occupant, trajectory };
    for (const relativeBox of boxesOf(trajectory)) {
      const box = placed(relativeBox, trajectory.start, this.separation + occupant.margin + slack, own);
      for (const other of this.tree.search(box)) {
        const { claim } = other;
        if (claim.occupant === occupant || among?.(claim) === false || found.some((known) => known.claim === claim))
          continue;
        const distance = requiredDistance(this.separation, occupant, claim.occupant) + slack;
        const [from, until] = [Math.max(box.from, other.from), Math.min(box.until, other.until)];
        const time = firstConflict(trajectory, claim.trajectory, distance, from, until);
        if (time !== undefined && found.push({ claim, time, distance }) === limit) return found;
      }
    }
    return found;
  }
}

function placed(box: SpaceTimeBox, start: number, growth: number, claim: Claim): Entry {
  return {
    minX: box.minX - growth,
    minY: box.minY - growth,
    maxX: box.maxX + growth,
    maxY: box.maxY + growth,
    minZ: box.minZ - growth,
    maxZ: box.maxZ + growth,
    from: start + box.from - OVERLAP,
    until: start + box.until + OVERLAP,
    claim,
  };
}
