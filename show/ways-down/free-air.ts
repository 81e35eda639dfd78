import { type Clearances, isInOwnFence, type World } from "../../planning/world/world.ts";
import { atHeight, type Planar, type Vec3 } from "../../shared/geometry/vector.ts";
import { toCentimetres, upToCentimetres, type WaysDownSetting } from "./setting.ts";

/** Metres kept from the floor, the ceiling and the next layer, so that rounding never decides. */
const SPARE = 0.005;

/** Where the world lets a way down go, and the layers in which drones cross. */
export class FreeAir {
  /** The height of the lowest layer. It is clear of every drone on the ground. */
  readonly lowest: number;
  readonly highest: number;
  /** Metres between layers. Drones in different layers cannot meet. */
  readonly pitch: number;
  private readonly ceiling: number;
  private readonly hasSolids: boolean;
  private readonly world: World;
  private readonly clearances: Clearances;

  constructor({ world, clearances, distance, lowestCrossing }: WaysDownSetting) {
    const [floor, ceiling] = world.flightBand(clearances);
    this.ceiling = ceiling;
    this.hasSolids = world.solids.length > 0;
    this.world = world;
    this.clearances = clearances;
    this.pitch = upToCentimetres(distance + SPARE);
    this.lowest = upToCentimetres(Math.max(lowestCrossing, this.pitch, floor + SPARE));
    this.highest = ceiling - SPARE;
  }

  heightOf(layer: number): number {
    return toCentimetres(this.lowest + layer * this.pitch);
  }

  /** How many layers there are at or below a height. */
  layersUpTo(height: number): number {
    return Math.max(0, Math.floor((Math.min(height, this.highest) - this.lowest) / this.pitch + 1e-9) + 1);
  }

  /** Whether a drone can go straight up or down between two heights, neither of them above the ceiling. */
  isUprightClear(at: Planar, from: number, to: number): boolean {
    return this.isInFence(at, at) && !this.isObstructed(at, from, at, to);
  }

  /** Whether a way through the points keeps inside the sides of the fence. */
  isWayInFence(from: Planar, points: Planar[]): boolean {
    return points.every((point, k) => this.isInFence(k === 0 ? from : points[k - 1], point));
  }

  /** Whether a way that is in the fence can go to a crossing height, through the points, and down. */
  isWayClear(from: Vec3, points: Planar[], height: number): boolean {
    if (points.length > 0 && !(height >= this.lowest && height <= this.ceiling)) return false;
    if (!this.hasSolids) return true;
    let at: Planar = from;
    for (const point of points) {
      if (this.isObstructed(at, height, point, height)) return false;
      at = point;
    }
    return !this.isObstructed(from, from[2], from, height) && !this.isObstructed(at, height, at, 0);
  }

  private isInFence(a: Planar, b: Planar): boolean {
    const { world, clearances } = this;
    return isInOwnFence(clearances, a, b, clearances.margin) && world.fenceDistance(a, b) >= clearances.clearance;
  }

  private isObstructed(a: Planar, heightOfA: number, b: Planar, heightOfB: number): boolean {
    const { world, clearances } = this;
    return world.obstacleAlong(atHeight(a, heightOfA), atHeight(b, heightOfB), clearances.clearance) !== undefined;
  }
}
