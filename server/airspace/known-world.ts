import { isSensingVehicle, type Occupant } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { SightedObstacles } from "./sighted-obstacles.ts";

/** The world as the coordinator knows it, which grows in flight, and the obstacles that apply to each vehicle. */
export class KnownWorld {
  /** The scenario's world, plus the obstacles and zones added in flight. */
  charted: World;
  /** The charted world plus every sighting. `withWalls` adds only the sightings that form walls. */
  private withSightings: World;
  withWalls: World;
  /** Vehicles whose committed trajectories hit a newly known obstacle, and since when. */
  readonly obstructed = new Map<Occupant, number>();
  private readonly sighted = new SightedObstacles();
  private published = 0;
  private hasNewSightings = false;
  private walls: Obstacle[] = [];
  /** For each vehicle, the obstacles that appeared too close to avoid, and its world without them. */
  private readonly exemptions = new Map<Occupant, { obstacles: Obstacle[]; base?: World; world?: World }>();

  /** The keep-out zone round each vehicle, which applies only to the others, and that vehicle's world without it. */
  private readonly ownZones = new Map<Occupant, { obstacle: Obstacle; base?: World; world?: World }>();

  constructor(world: World) {
    this.charted = this.withSightings = this.withWalls = world;
  }

  /** Whether any vehicle has a keep-out zone round it. Such a zone may be lifted at any time. */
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
    // A vehicle that was inside the obstacle would otherwise stay trapped for ever.
    for (const [occupant, { obstacles }] of this.exemptions)
      this.exempt(
        occupant,
        obstacles.filter((other) => other !== obstacle),
      );
  }

  sight(points: Vec2[], from: number, seenTo: number): void {
    for (const point of points) {
      const isCharted = this.charted.distanceToSolids([...point, from], 2) < 1.5;
      if (!isCharted && this.sighted.add(point, seenTo)) this.hasNewSightings = true;
    }
  }

  /**
   * Adds the sightings since the last call to the world. Returns the new obstacles, or undefined if nothing changed.
   */
  publishSightings(): Obstacle[] | undefined {
    if (!this.hasNewSightings) return undefined;
    this.hasNewSightings = false;
    const walls = this.sighted.walls;
    if (JSON.stringify(walls) !== JSON.stringify(this.walls)) this.withWalls = this.charted.withObstacles(walls);
    this.walls = walls;
    this.withSightings = this.charted.withObstacles(this.sighted.all);
    const fresh = this.sighted.all.slice(this.published);
    this.published += fresh.length;
    return fresh;
  }

  /** Everything that a vehicle must avoid. A sensing vehicle trusts its own sensor over the coarse sightings. */
  fullWorldOf(occupant: Occupant): World {
    const base = isSensingVehicle(occupant) ? this.charted : this.withSightings;
    const own = this.ownZones.get(occupant);
    if (own && own.base !== base) Object.assign(own, { base, world: base.without([own.obstacle]) });
    return own?.world ?? base;
  }

  /** `fullWorldOf`, without the obstacles that the vehicle is exempt from. */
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

  /** Lets a vehicle fly through these obstacles, so that it can leave them. An empty list ends the exemption. */
  exempt(occupant: Occupant, obstacles: Obstacle[]): void {
    if (obstacles.length > 0) this.exemptions.set(occupant, { obstacles });
    else this.exemptions.delete(occupant);
  }
}
