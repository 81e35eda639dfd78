import type { Intruder, Scenario } from "../../loader/scenario.ts";
import { type WindField, windField } from "../../planning/world/wind.ts";
import type { World } from "../../planning/world/world.ts";
import type { Feature } from "../../shared/api/scene.ts";
import { add, distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { solidFeature, type WorldChanges } from "./scene.ts";

/** Seconds over which a squall rises and falls. */
const SQUALL_RAMP = 0.5;

/** The true world and wind, whatever the coordinator knows of them. Times are on the fleet's clock. */
export class Environment {
  world: World;
  readonly changes: WorldChanges = { features: [], intruders: [] };
  /** The zones that are in force now. */
  noFlyZones: (Feature & { name?: string })[];
  private readonly steadyWind: WindField;
  private readonly squalls: { wind: Vec3; from: number; until: number }[] = [];

  constructor(
    scenario: Scenario,
    readonly origin: number,
  ) {
    const field = windField(scenario.wind, seededRandom(scenario.seed, "wind"));
    this.world = scenario.truth;
    this.noFlyZones = scenario.world.noFlyZones.map((obstacle) => ({ kind: "zone", obstacle }));
    this.steadyWind = (time, position) => field(time - origin, position);
  }

  addObstacle(obstacle: Obstacle, from: number): void {
    this.world = this.world.withObstacles([obstacle]);
    this.changes.features.push({ ...solidFeature(obstacle), from });
  }

  /** Does nothing if a zone with this `name` is already in force. */
  addZone(obstacle: Obstacle, from: number, name?: string): void {
    if (name !== undefined && this.noFlyZones.some((zone) => zone.name === name)) return;
    const zone = { kind: "zone" as const, obstacle, from, name };
    this.noFlyZones.push(zone);
    this.changes.features.push(zone);
  }

  removeZone(name: string, until: number): void {
    for (const zone of this.noFlyZones) if (zone.name === name) zone.until = until;
    this.noFlyZones = this.noFlyZones.filter((zone) => zone.name !== name);
  }

  addSquall(wind: Vec3, from: number, duration: number): void {
    this.squalls.push({ wind, from, until: from + duration });
  }

  addIntruder(intruder: Intruder, since: number): void {
    this.changes.intruders.push({ ...intruder, since });
  }

  windAt(time: number, position?: Vec3): Vec3 {
    return this.squalls.reduce(
      (total, { wind, from, until }) => {
        const strength = Math.max(0, Math.min(1, (time - from) / SQUALL_RAMP, (until - time) / SQUALL_RAMP));
        return add(total, lerp([0, 0, 0], wind, strength));
      },
      this.steadyWind(time, position),
    );
  }

  intrudersAt(time: number): Obstacle[] {
    return this.changes.intruders.flatMap(({ from, to, speed, radius, since }): Obstacle[] => {
      const share = (speed * (time - since)) / distance(from, to);
      return share >= 0 && share <= 1 ? [{ type: "sphere", center: lerp(from, to, share), radius }] : [];
    });
  }
}
