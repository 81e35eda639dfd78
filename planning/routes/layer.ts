import type { Planar } from "../../shared/geometry/vector.ts";
import { footprintDistance, heightRange, type Obstacle } from "../../shared/world/obstacle.ts";
import type { World } from "../world/world.ts";

/** The world as a level route sees it: the footprints of whatever reaches into a band of heights. */
export class Layer {
  readonly obstacles: Obstacle[];
  readonly hasMap: boolean;
  /** Equal for all bands that hold the same obstacles, which can therefore share their graphs. */
  readonly key: string;

  constructor(
    readonly world: World,
    private readonly low: number,
    private readonly high: number,
  ) {
    this.obstacles = world.obstacles.filter((obstacle) => this.holds(obstacle));
    this.hasMap = world.map !== undefined && world.map.height > low;
    this.key = `${this.hasMap}${world.obstacles.map((obstacle) => Number(this.holds(obstacle))).join("")}`;
  }

  /** How close a segment comes to a footprint or the fence, or `reach` if nothing is nearer. */
  clearance(a: Planar, b: Planar, reach: number): number {
    let least = Math.min(reach, this.world.fenceDistance(a, b));
    this.world.findNear(a, b, least, (obstacle) => {
      if (this.holds(obstacle)) least = Math.min(least, footprintDistance(obstacle, a, b));
      return least <= 0;
    });
    return least;
  }

  fits(a: Planar, b: Planar, clearance: number): boolean {
    const blocks = (obstacle: Obstacle): boolean =>
      this.holds(obstacle) && footprintDistance(obstacle, a, b) < clearance;
    return this.world.fenceDistance(a, b) >= clearance && !this.world.findNear(a, b, clearance, blocks);
  }

  private holds(obstacle: Obstacle): boolean {
    const [bottom, top] = heightRange(obstacle);
    return top > this.low && bottom < this.high;
  }
}

/**
 * A request for a level route. An end that is closer to something than `clearance` need only keep the distance that it
 * has.
 */
export interface LevelQuery {
  from: Planar;
  to: Planar;
  clearance: number;
  fits(a: Planar, b: Planar): boolean;
}

export function levelQuery(layer: Layer, from: Planar, to: Planar, clearance: number, least: number): LevelQuery {
  const [atFrom, atTo] = [from, to].map((end) => Math.max(least, layer.clearance(end, end, clearance) - 1e-6));
  const neededAt = ([x, y]: Planar): number =>
    Math.min(x === from[0] && y === from[1] ? atFrom : clearance, x === to[0] && y === to[1] ? atTo : clearance);
  return { from, to, clearance, fits: (a, b) => layer.fits(a, b, Math.min(neededAt(a), neededAt(b))) };
}
