import { signedDistance } from "../../shared/geometry/polygon.ts";
import { distance, dot, norm, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { squareDistance } from "../../shared/world/obstacle.ts";
import type { Clearances, World } from "../world/world.ts";

/** The room that is left to a constraint may shrink by this share each second, as in a control barrier function. */
const CLOSING_RATE = 0.6;
/** The links that hold the flock together may stretch to this many spacings. */
const LONGEST_LINK = 1.7;
const MAX_ROUNDS = 60;
/** Velocities that change by less than this in a round, in m/s, are good enough. */
const SETTLED = 2e-3;
/** The range of the obstacle constraints, and the buffer kept beyond the clearance, in metres. */
const OBSTACLE_REACH = 10;
const OBSTACLE_BUFFER = 0.5;

/** Union-find over the members. */
export class Groups {
  private readonly parents: number[];

  constructor(count: number) {
    this.parents = Array.from({ length: count }, (_, i) => i);
  }

  rootOf(member: number): number {
    const { parents } = this;
    let root = member;
    for (; parents[root] !== root; root = parents[root]) parents[root] = parents[parents[root]];
    return root;
  }

  /** Merges two sets. Returns whether they were separate. */
  join(a: number, b: number): boolean {
    const [rootA, rootB] = [this.rootOf(a), this.rootOf(b)];
    this.parents[rootA] = rootB;
    return rootA !== rootB;
  }
}

/** The velocity of `own`, less that of `other`, may not be more than `most` along `direction`. */
interface Bound {
  own: Vec3;
  other?: Vec3;
  direction: Vec3;
  most: number;
}

/**
 * Projects the velocities onto the constraints, iteratively. No member may get too close to another or to a surface,
 * and no link of the flock's minimum spanning tree may get too long.
 */
export function keepDistances(
  positions: Vec3[],
  velocities: Vec3[],
  pairs: [number, number][],
  {
    least,
    spacing,
    clearances,
    maySplit,
  }: { least: number; spacing: number; clearances: Clearances; maySplit?: boolean },
  world: World,
): void {
  const bounds: Bound[] = [];
  const tree = new Groups(positions.length);
  const links = pairs.map(([i, j]) => ({ i, j, apart: distance(positions[i], positions[j]) }));
  for (const { i, j, apart } of links.sort((a, b) => a.apart - b.apart)) {
    const direction = scale(subtract(positions[j], positions[i]), 1 / apart);
    const [own, other] = [velocities[i], velocities[j]];
    if (!maySplit && tree.join(i, j))
      bounds.push({
        own: other,
        other: own,
        direction,
        most: CLOSING_RATE * Math.max(-0.5, LONGEST_LINK * spacing - apart),
      });
    if (apart < 1.6 * spacing) bounds.push({ own, other, direction, most: CLOSING_RATE * (apart - least) });
  }
  // Later bounds take priority, and staying apart matters more than staying together.
  bounds.reverse();
  for (const [i, position] of positions.entries()) {
    for (const { outward, room } of wallsAround(position, world, clearances)) {
      if (room < OBSTACLE_REACH)
        bounds.push({ own: velocities[i], direction: scale(outward, -1), most: CLOSING_RATE * room });
    }
  }

  for (let round = 0, worst = Infinity; round < MAX_ROUNDS && worst > SETTLED; round++) {
    worst = 0;
    for (const { own, other, direction, most } of bounds) {
      const excess = dot(own, direction) - (other ? dot(other, direction) : 0) - most;
      if (excess <= 0) continue;
      worst = Math.max(worst, excess);
      for (let axis = 0; axis < 3; axis++) {
        own[axis] -= (other ? excess / 2 : excess) * direction[axis];
        if (other) other[axis] += (excess / 2) * direction[axis];
      }
    }
  }
}

/** The surfaces near a point: which way is away from each, and how much room is left. */
function wallsAround(point: Vec3, world: World, clearances: Clearances): { outward: Vec3; room: number }[] {
  const distances = [
    ...world
      .solidsNear(point, OBSTACLE_REACH)
      .slice(0, 6)
      .map((solid) => (at: Vec3) => squareDistance(solid, at)),
    ...world.enclosures.map((polygon) => (at: Vec3) => -signedDistance(polygon, at)),
  ];
  const walls = distances.map((distanceTo) => {
    const here = distanceTo(point);
    const slope = [0, 1, 2].map((axis) => distanceTo(point.with(axis, point[axis] + 0.01) as Vec3) - here) as Vec3;
    return { outward: scale(slope, 1 / (norm(slope) || 1)), room: here - clearances.clearance - OBSTACLE_BUFFER };
  });
  const [low, high] = world.flightBand(clearances);
  const buffer = Math.min(0.2, (high - low) / 4);
  return [
    ...walls,
    { outward: [0, 0, 1], room: point[2] - low - buffer },
    { outward: [0, 0, -1], room: high - point[2] - buffer },
  ];
}
