import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Zone } from "../../shared/api/commands.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import { type Obstacle, zoneObstacle } from "../../shared/world/obstacle.ts";
import { type Hazard, hazardsOf } from "./hazards.ts";
import type { Operations } from "./operations.ts";
import type { WorldWatch } from "./world-watch.ts";

/** The least seconds between moves of a zone. Each move means checking every route again. */
const INTERVAL = 0.5;
const SIDES = 12;
const HALF_STEP = Math.PI / SIDES;
const NORMALS = Array.from(
  { length: SIDES },
  (_, i): Vec2 => [Math.cos(2 * i * HALF_STEP), Math.sin(2 * i * HALF_STEP)],
);
/** Metres by which a zone with no slack may be too large or too small. */
const TOLERANCE = 0.05;

interface Placed {
  /** The reach that the hazards needed along each of the normals, followed by their height. */
  extents: number[];
  zone: Zone;
  obstacle: Obstacle;
  placedAt: number;
  why: string;
}

/** Keeps a no-fly zone, down to the ground, round each vehicle that may not be where its reservations say. */
export class KeepOutZones {
  private readonly placed = new Map<Vehicle, Placed>();

  constructor(
    private readonly operations: Operations,
    private readonly worldWatch: WorldWatch,
    private readonly isRemoved: (vehicle: Vehicle) => boolean,
  ) {}

  get zones(): Zone[] | undefined {
    return this.placed.size > 0 ? [...this.placed.values()].map(({ zone }) => zone) : undefined;
  }

  update(): void {
    for (const vehicle of this.operations.fleet.watched) {
      const hazards = this.isRemoved(vehicle) ? [] : hazardsOf(vehicle, this.operations);
      if (hazards.length > 0) this.surround(vehicle, hazards);
      else this.clear(vehicle);
    }
  }

  private surround(vehicle: Vehicle, hazards: Hazard[]): void {
    const { ledger, clock, log } = this.operations;
    const furthest = (measure: (hazard: Hazard) => number[]): number =>
      ledger.rules.separation + Math.max(...hazards.flatMap(measure));
    const extents = [
      ...NORMALS.map(([x, y]) => furthest(({ points, reach }) => points.map((p) => x * p[0] + y * p[1] + reach))),
      furthest(({ points, rise }) => points.map(([, , z]) => Math.max(0, z) + rise)),
    ];
    const slack = Math.max(...hazards.map((hazard) => hazard.slack));
    const { why } = hazards[0];
    const old = this.placed.get(vehicle);
    const isNearEnough = old?.extents.every((extent, i) => Math.abs(extent - extents[i]) < slack + TOLERANCE);
    if (old?.why === why && (isNearEnough || clock.now() < old.placedAt + INTERVAL)) return;

    this.clear(vehicle);
    const polygon = cornersOf(extents.slice(0, SIDES).map((extent) => extent + slack));
    const zone: Zone = { name: `around ${vehicle.id}`.slice(0, 64), polygon, height: extents[SIDES] + slack };
    const obstacle = zoneObstacle(zone);
    this.placed.set(vehicle, { extents, zone, obstacle, placedAt: clock.now(), why });
    if (old?.why !== why)
      log.apply({
        kind: "decision",
        about: "keep-out-zone",
        vehicle: vehicle.index,
        text: `${why} gets a no-fly zone.`,
      });
    this.worldWatch.add(obstacle, `${why} is in its way`, vehicle);
  }

  private clear(vehicle: Vehicle): void {
    const placed = this.placed.get(vehicle);
    if (!placed) return;
    this.placed.delete(vehicle);
    this.operations.ledger.known.remove(placed.obstacle);
  }
}

/** The corners of the polygon whose sides lie at these distances along the normals. */
function cornersOf(extents: number[]): Vec2[] {
  return NORMALS.map(([x, y], i): Vec2 => {
    const [nextX, nextY] = NORMALS[(i + 1) % SIDES];
    const [own, next] = [extents[i], extents[(i + 1) % SIDES]];
    const sine = Math.sin(2 * HALF_STEP);
    return [(own * nextY - next * y) / sine, (next * x - own * nextX) / sine];
  });
}
