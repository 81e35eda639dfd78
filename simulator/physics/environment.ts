import type { Intruder, Scenario } from "../../server/scenario/scenario.ts";
import type { World } from "../../server/world/world.ts";
import { add, distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { windField } from "./wind.ts";

/** Seconds over which a squall rises and falls. */
const SQUALL_RAMP = 0.5;

/** What is really out there, whatever the coordinator knows. Times are the clock's. */
export class Environment {
  world: World;
  readonly noFlyZones: { name?: string; zone: Obstacle; since: number }[] = [];
  private readonly steadyWind: (time: number) => Vec3;
  private readonly squalls: { wind: Vec3; from: number; until: number }[] = [];
  private readonly intruders: (Intruder & { since: number })[] = [];

  constructor(scenario: Scenario, origin: number) {
    const field = windField(scenario.wind, seededRandom(scenario.seed, "wind"));
    this.world = scenario.truth;
    for (const zone of scenario.world.noFlyZones) this.noFlyZones.push({ zone, since: -Infinity });
    this.steadyWind = (time) => field(time - origin);
  }

  addSquall(wind: Vec3, from: number, duration: number): void {
    this.squalls.push({ wind, from, until: from + duration });
  }

  addIntruder(intruder: Intruder, since: number): void {
    this.intruders.push({ ...intruder, since });
  }

  windAt(time: number): Vec3 {
    return this.squalls.reduce((total, { wind, from, until }) => {
      const strength = Math.max(0, Math.min(1, (time - from) / SQUALL_RAMP, (until - time) / SQUALL_RAMP));
      return add(total, lerp([0, 0, 0], wind, strength));
    }, this.steadyWind(time));
  }

  intrudersAt(time: number): Obstacle[] {
    return this.intruders.flatMap(({ from, to, speed, radius, since }): Obstacle[] => {
      const share = (speed * (time - since)) / distance(from, to);
      return share >= 0 && share <= 1 ? [{ type: "sphere", center: lerp(from, to, share), radius }] : [];
    });
  }
}
