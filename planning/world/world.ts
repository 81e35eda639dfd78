import RBush from "rbush";
import { type Bounds, boundsOf, contains, distanceToOutline, rectangle } from "../../shared/geometry/polygon.ts";
import { type Planar, planarDistance, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Fence } from "../../shared/protocol/messages.ts";
import { type AutopilotProfile, blendHeight } from "../../shared/vehicle/autopilot-profile.ts";
import { type Gate, gateReach } from "../../shared/world/gate.ts";
import {
  footprintBounds,
  type Obstacle,
  obstructs,
  squareDistance,
  surfaceDistance,
} from "../../shared/world/obstacle.ts";
import type { GridMap } from "./grid-map.ts";

export interface WorldDescription {
  fence?: Vec2[];
  floor?: number;
  ceiling?: number;
  obstacles?: Obstacle[];
  /** No-fly zones. One is enforced only if it is among the `obstacles` too. No sensor sees them. */
  noFlyZones?: Obstacle[];
  /** Only a race goes through gates. Every other route goes round them. */
  gates?: Gate[];
  /** What the scenario calls each obstacle and zone. */
  names?: Map<Obstacle, string>;
  map?: GridMap;
  threats?: Vec2[];
  threatRadius?: number;
}

/** The room a vehicle needs, in metres. */
export interface Clearances {
  /** From obstacles and the sides of the fence: its radius and its error margin. */
  clearance: number;
  /** From the floor and the ceiling: its error margin. */
  margin: number;
  /** From walls, for an agile fixed-wing in straight and level knife-edge flight. */
  edgeClearance?: number;
  /** The intervals in which it has declared knife-edge flight. */
  edges?: [number, number][];
  /** Set for a real vehicle. */
  profile?: AutopilotProfile;
}

/** Whether a straight line keeps `room` inside the circular geofence of a real vehicle's own autopilot. */
export function isInOwnFence({ profile }: Clearances, a: Planar, b: Planar, room: number): boolean {
  const { center, radius } = profile?.fence ?? {};
  if (!center || radius === undefined) return true;
  return Math.max(planarDistance(center, a), planarDistance(center, b)) + room <= radius;
}

/** A long segment is looked up in parts this long, so that its box does not cover half the map. */
const LOOKUP_STEP = 40;

/** Everything fixed that a vehicle must stay inside of or out of. */
export class World {
  readonly floor: number;
  readonly ceiling: number;
  readonly obstacles: Obstacle[];
  readonly noFlyZones: Obstacle[];
  readonly map?: GridMap;
  readonly threats: Vec2[];
  readonly threatRadius: number;
  /** Polygons to stay inside: the fence, and the edge of the map. */
  readonly enclosures: Vec2[][];
  private readonly isOpen: boolean;
  private readonly index = new RBush<Bounds & { obstacle: Obstacle }>();

  constructor(private readonly description: WorldDescription = {}) {
    const { fence, map } = description;
    this.floor = description.floor ?? 0;
    this.ceiling = description.ceiling ?? Infinity;
    this.obstacles = description.obstacles ?? [];
    this.noFlyZones = description.noFlyZones ?? [];
    this.map = map;
    this.threats = description.threats ?? [];
    this.threatRadius = description.threatRadius ?? 25;
    this.enclosures = [fence, map && rectangle(map.bounds)].filter((polygon) => polygon !== undefined);
    const { solids } = this;
    this.isOpen = solids.length === 0;
    this.index.load(solids.map((obstacle) => ({ ...footprintBounds(obstacle), obstacle })));
  }

  /** The obstacles, and the buildings of the map. */
  get solids(): Obstacle[] {
    return [...this.obstacles, ...(this.map?.buildings ?? [])];
  }

  get gates(): Gate[] {
    return this.description.gates ?? [];
  }

  withoutGates(): World {
    return new World({ ...this.description, gates: [] });
  }

  /** The same world with a sphere in place of each gate. */
  withGatesShut(): World {
    const balls = this.gates.map(
      (gate): Obstacle => ({ type: "sphere", center: gate.center, radius: gateReach(gate) }),
    );
    return balls.length > 0 ? this.withoutGates().withObstacles(balls) : this;
  }

  nameOf(obstacle: Obstacle): string | undefined {
    return this.description.names?.get(obstacle);
  }

  /** The same fence, map and threats, with these obstacles in place of its own. */
  withOnly(obstacles: Obstacle[]): World {
    return new World({ ...this.description, obstacles: [...obstacles] });
  }

  withObstacles(added: Obstacle[]): World {
    return this.withOnly([...this.obstacles, ...added]);
  }

  without(removed: Obstacle[]): World {
    const gone = new Set(removed);
    return this.withOnly(this.obstacles.filter((obstacle) => !gone.has(obstacle)));
  }

  /** The solids that come within `reach` of a point, nearest first. */
  solidsNear(point: Vec3, reach: number): Obstacle[] {
    const found = this.index
      .search(boundsOf([point], reach))
      .map(({ obstacle }) => ({ obstacle, away: squareDistance(obstacle, point) }));
    return found
      .filter(({ away }) => away < reach)
      .sort((a, b) => a.away - b.away)
      .map(({ obstacle }) => obstacle);
  }

  /** The heights between which a vehicle may move sideways. */
  flightBand({ margin, profile }: Clearances): [number, number] {
    if (!profile) return [this.floor + margin, this.ceiling - margin];
    const blend = profile.ground === 0 ? -Infinity : blendHeight(profile);
    return [Math.max(this.floor + margin, blend), Math.min(this.ceiling, profile.fence?.ceiling ?? Infinity) - margin];
  }

  /** Offers `test` every solid whose footprint may be within `reach` of the segment, until one passes. */
  findNear(a: Planar, b: Planar, reach: number, test: (obstacle: Obstacle) => boolean): Obstacle | undefined {
    if (this.isOpen) return undefined;
    const dx = b[0] - a[0];
    const dy = b[1] - a[1];
    const parts = Math.min(64, Math.ceil(Math.min(Math.abs(dx), Math.abs(dy)) / Math.max(LOOKUP_STEP, 2 * reach))) || 1;
    const at = (part: number): Vec2 => [a[0] + (dx * part) / parts, a[1] + (dy * part) / parts];
    for (let part = 0; part < parts; part++) {
      const found = this.index.search(boundsOf([at(part), at(part + 1)], reach)).find(({ obstacle }) => test(obstacle));
      if (found) return found.obstacle;
    }
    return undefined;
  }

  obstacleAlong(a: Vec3, b: Vec3, clearance: number): Obstacle | undefined {
    return this.findNear(a, b, clearance, (obstacle) => obstructs(obstacle, a, b, clearance));
  }

  /** How close a segment comes to the sides of the fence. Zero if any of it is outside. */
  fenceDistance(a: Planar, b: Planar = a): number {
    let least = Infinity;
    for (const polygon of this.enclosures)
      least = Math.min(least, contains(polygon, a) ? distanceToOutline(polygon, a, b) : 0);
    return least;
  }

  /** Whether the straight line from a to b can be flown. */
  isClear(a: Vec3, b: Vec3, clearances: Clearances): boolean {
    const [low, high] = this.flightBand(clearances);
    if (Math.min(a[2], b[2]) < low || Math.max(a[2], b[2]) > high || !isInOwnFence(clearances, a, b, clearances.margin))
      return false;
    return this.fenceDistance(a, b) >= clearances.clearance && !this.obstacleAlong(a, b, clearances.clearance);
  }

  /** The distance to the nearest solid's surface, or `reach` if none is nearer. */
  distanceToSolids(point: Vec3, reach: number): number {
    let least = reach;
    this.findNear(point, point, Math.max(0, reach), (obstacle) => {
      least = Math.min(least, surfaceDistance(obstacle, point));
      return false;
    });
    return least;
  }

  /** A box around everything that matters to a route between `points`. */
  extent(points: Planar[], padding: number): Bounds {
    if (this.enclosures.length > 0) return boundsOf(this.enclosures[0]);
    const corners = this.obstacles.flatMap((obstacle) => rectangle(footprintBounds(obstacle)));
    return boundsOf([...points, ...corners, ...this.threats], padding);
  }
}

export function fenceOf({ enclosures, floor, ceiling }: World): Fence {
  return { polygons: enclosures, floor, ceiling: ceiling < Infinity ? ceiling : undefined };
}
