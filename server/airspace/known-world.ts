import { canSee, type Occupant } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { SightedObstacles } from "./sighted-obstacles.ts";

/** The world as the coordinator knows it, which grows in flight, and which of it binds whom. */
export class KnownWorld {
  /** The scenario's world, and what has been added to it. */
  charted: World;
  /** With all that has been sighted, and with sighted walls alone. */
  private withSightings: World;
  withWalls: World;
  /** Those whose committed trajectories lead into something that has since become known, and from when. */
  readonly obstructed = new Map<Occupant, number>();
  private readonly sighted = new SightedObstacles();
  private published = 0;
  private hasNews = false;
  private walls: Obstacle[] = [];
  /** Obstacles that appeared too close to a vehicle to keep out of, and its world without them. */
  private readonly exemptions = new Map<Occupant, { obstacles: Obstacle[]; base?: World; world?: World }>();

  /** The zone that others keep round a vehicle, which does not bind that vehicle, and its world without it. */
  private readonly ownZones = new Map<Occupant, { obstacle: Obstacle; base?: World; world?: World }>();

  constructor(world: World) {
    this.charted = this.withSightings = this.withWalls = world;
  }

  /** Whether any vehicle has a zone round it, which may go at any time. */
  get hasKeepOutZones(): boolean {
    return this.ownZones.size > 0;
  }

  add(obstacle: Obstacle, around?: Occupant): void {
    if (around) this.ownZones.set(around, { obstacle });
    this.charted = this.charted.withObstacles([obstacle]);
    this.withSightings = this.withSightings.withObstacles([obstacle]);
    this.withWalls = this.withWalls.withObstacles([obstacle]);
  }

  remove(obstacle: Obstacle): void {
    this.charted = this.charted.without([obstacle]);
    this.withSightings = this.withSightings.without([obstacle]);
    this.withWalls = this.withWalls.without([obstacle]);
    for (const [occupant, own] of this.ownZones) if (own.obstacle === obstacle) this.ownZones.delete(occupant);
    // One that was in it would otherwise wait for ever to be out.
    for (const [occupant, { obstacles }] of this.exemptions)
      this.exempt(
        occupant,
        obstacles.filter((other) => other !== obstacle),
      );
  }

  sight(points: Vec2[], from: number, seenTo: number): void {
    for (const point of points) {
      const isCharted = this.charted.distanceToSolids([...point, from], 2) < 1.5;
      if (!isCharted && this.sighted.add(point, seenTo)) this.hasNews = true;
    }
  }

  /** Takes in the sightings since the last call, and returns the new obstacles, or undefined if nothing changed. */
  publishSightings(): Obstacle[] | undefined {
    if (!this.hasNews) return undefined;
    this.hasNews = false;
    const walls = this.sighted.walls;
    if (JSON.stringify(walls) !== JSON.stringify(this.walls)) this.withWalls = this.charted.withObstacles(walls);
    this.walls = walls;
    this.withSightings = this.charted.withObstacles(this.sighted.all);
    const fresh = this.sighted.all.slice(this.published);
    this.published += fresh.length;
    return fresh;
  }

  /** All that a vehicle must keep out of. One that can see knows better than a coarse sighting does. */
  fullWorldOf(occupant: Occupant): World {
    const base = canSee(occupant) ? this.charted : this.withSightings;
    const own = this.ownZones.get(occupant);
    if (own && own.base !== base) Object.assign(own, { base, world: base.without([own.obstacle]) });
    return own?.world ?? base;
  }

  /** The same, less what it is excused. */
  worldOf(occupant: Occupant): World {
    const base = this.fullWorldOf(occupant);
    const exempt = this.exemptions.get(occupant);
    if (!exempt) return base;
    if (exempt.base !== base) Object.assign(exempt, { base, world: base.without(exempt.obstacles) });
    return exempt.world as World;
  }

  exemptionsOf(occupant: Occupant): Obstacle[] {
    return this.exemptions.get(occupant)?.obstacles ?? [];
  }

  /** Lets a vehicle through these obstacles, so that it can leave them. An empty list ends that. */
  exempt(occupant: Occupant, obstacles: Obstacle[]): void {
    if (obstacles.length > 0) this.exemptions.set(occupant, { obstacles });
    else this.exemptions.delete(occupant);
  }
}
