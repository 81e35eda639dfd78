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
  private readonly world: World;
  private readonly clearances: Clearances;

  constructor({ world, clearances, distance, lowestCrossing }: WaysDownSetting) {
    const [floor, ceiling] = world.flightBand(clearances);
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
    const { world, clearances } = this;
    return (
      isInOwnFence(clearances, at, at, clearances.margin) &&
      world.fenceDistance(at) >= clearances.clearance &&
      !world.obstacleAlong(atHeight(at, from), atHeight(at, to), clearances.clearance)
    );
  }

  /** Whether a drone can go to a crossing height, through the points, and down. */
  isWayClear(from: Vec3, points: Planar[], height: number): boolean {
    let at = atHeight(from, height);
    for (const point of points) {
      const next = atHeight(point, height);
      if (height < this.lowest || !this.world.isClear(at, next, this.clearances)) return false;
      at = next;
    }
    return this.isUprightClear(from, from[2], height) && this.isUprightClear(at, height, 0);
  }
}
