import { FULL_TURN, toRadians, wrapAngle, yawBetween } from "../../shared/geometry/angle.ts";
import { contains } from "../../shared/geometry/polygon.ts";
import { type Planar, planarDistance, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import { gaussian, type Random } from "../../shared/runtime/random.ts";
import { MAX_MAPPED_RANGE, type Sensor, SLAB } from "../../shared/vehicle/vehicle-type.ts";
import { heightRange, type Obstacle } from "../../shared/world/obstacle.ts";
import type { Scan } from "../../vehicle-agent/hardware/scanner.ts";

/** Half a degree apart, which at 30 m is one cell of the map. */
const BEAMS = 720;
const STEP = FULL_TURN / BEAMS;
/** Metres beyond its own radius that a vehicle senses all round, outside its field of view. */
const NEAR_FIELD = 0.9;

export interface Solids {
  findNear(a: Planar, b: Planar, reach: number, test: (obstacle: Obstacle) => boolean): unknown;
}

/** A simulated scanner. Other vehicles of the fleet do not show in it: keeping clear of them is the ledger's job. */
export class RangeScanner {
  private readonly ranges = new Float32Array(BEAMS);
  private readonly hits = new Uint8Array(BEAMS);

  constructor(
    private readonly sensor: Sensor,
    private readonly radius: number,
    private readonly random: Random,
  ) {}

  /** The scan is valid only until the next one is taken. */
  scan(time: number, [x, y, z]: Vec3, yaw: number, world: Solids, moving: Obstacle[]): Scan {
    const { ranges, hits, sensor } = this;
    const origin: Vec3 = [x, y, z];
    const range = Math.min(sensor.range, MAX_MAPPED_RANGE);
    const firstYaw = yaw - Math.PI + STEP / 2;
    const blind = Math.round((FULL_TURN - toRadians(sensor.fov)) / 2 / STEP);
    ranges.fill(Math.min(range, this.radius + NEAR_FIELD)).fill(range, blind, BEAMS - blind);
    hits.fill(0);
    const draw = (obstacle: Obstacle): boolean => {
      const [bottom, top] = heightRange(obstacle);
      if (top > z - SLAB && bottom < z + SLAB) this.draw(obstacle, origin, firstYaw);
      return false;
    };
    world.findNear(origin, origin, range, draw);
    for (const obstacle of moving) draw(obstacle);
    for (let beam = 0; beam < BEAMS; beam++) {
      if (hits[beam] && ranges[beam] > 0)
        ranges[beam] = Math.max(1e-3, ranges[beam] + sensor.noise * gaussian(this.random));
    }
    return { time, origin, firstYaw, step: STEP, ranges, hits };
  }

  private draw(obstacle: Obstacle, origin: Vec3, firstYaw: number): void {
    if (obstacle.type === "prism") {
      const { polygon } = obstacle;
      if (contains(polygon, origin)) this.cover();
      else
        for (const [i, corner] of polygon.entries())
          this.drawEdge(corner, polygon[(i + 1) % polygon.length], origin, firstYaw);
      return;
    }
    const outOfSlab = obstacle.type === "sphere" ? Math.max(0, Math.abs(obstacle.center[2] - origin[2]) - SLAB) : 0;
    const radius = Math.sqrt(obstacle.radius ** 2 - outOfSlab ** 2);
    const away = planarDistance(origin, obstacle.center);
    if (away <= radius) {
      this.cover();
      return;
    }
    const bearing = yawBetween(origin, obstacle.center);
    const half = Math.asin(radius / away);
    this.sweep(bearing - half - firstYaw, 2 * half, (angle) => {
      const off = angle + firstYaw - bearing;
      return away * Math.cos(off) - Math.sqrt(Math.max(0, radius ** 2 - (away * Math.sin(off)) ** 2));
    });
  }

  private drawEdge(a: Vec2, b: Vec2, origin: Planar, firstYaw: number): void {
    const [toA, toB] = [yawBetween(origin, a), yawBetween(origin, b)];
    const span = wrapAngle(toB - toA);
    const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    const moment = (a[0] - origin[0]) * dy - (a[1] - origin[1]) * dx;
    this.sweep(
      (span > 0 ? toA : toB) - firstYaw,
      Math.abs(span),
      (angle) => moment / (Math.cos(angle + firstYaw) * dy - Math.sin(angle + firstYaw) * dx),
    );
  }

  /** Shortens the beams from angle `from` over `span`, both counted from the first beam. */
  private sweep(from: number, span: number, rangeAt: (angle: number) => number): void {
    for (let step = Math.ceil(from / STEP); step * STEP <= from + span; step++) {
      const beam = ((step % BEAMS) + BEAMS) % BEAMS;
      const range = rangeAt(step * STEP);
      if (!(range >= 0 && range < this.ranges[beam])) continue;
      this.ranges[beam] = range;
      this.hits[beam] = 1;
    }
  }

  /** Blinds every beam, for an obstacle right above or below that is within the scanner's band of heights. */
  private cover(): void {
    this.ranges.fill(0);
    this.hits.fill(1);
  }
}
