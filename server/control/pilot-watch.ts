import type { Zone } from "../../shared/api/commands.ts";
import type { VehicleAction } from "../../shared/api/flight-view.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import { add, hypot, planarDistance, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Report } from "../../shared/protocol/messages.ts";
import { type Obstacle, zoneObstacle } from "../../shared/world/obstacle.ts";
import type { Operations } from "../missions/mission.ts";
import type { Vehicle } from "../scenario/scenario.ts";
import type { WorldWatch } from "../world/world-watch.ts";

/** Metres that others keep from a pilot's vehicle besides the separation, and the seconds of its flight that they avoid. */
const [BERTH, FORESIGHT] = [3, 3];
/** The zone is this many metres wider still, so that it need not be moved for every drift. */
const PLAY = 1.5;
/** The least seconds between moves of a zone. Each costs every route a check. */
const INTERVAL = 0.5;
const CORNERS = 12;

interface Bubble {
  center: Vec3;
  radius: number;
  zone: Zone;
  obstacle: Obstacle;
  placedAt: number;
}

/** Takes real vehicles from the mission when they will not fly or a pilot has them, and keeps the others clear. */
export class PilotWatch {
  private readonly bubbles = new Map<Vehicle, Bubble>();
  private readonly aborts = new Map<Vehicle, number>();

  constructor(
    private readonly operations: Operations,
    private readonly worldWatch: WorldWatch,
    private readonly actions: {
      of(vehicle: Vehicle): VehicleAction | undefined;
      set(vehicle: Vehicle, action: VehicleAction): void;
    },
  ) {}

  get zones(): Zone[] | undefined {
    return this.bubbles.size > 0 ? [...this.bubbles.values()].map(({ zone }) => zone) : undefined;
  }

  update(): void {
    const { fleet, log } = this.operations;
    for (const vehicle of fleet.realVehicles) {
      const { report } = fleet.contactOf(vehicle);
      if (!report?.autopilot) continue;
      const { piloted, aborts, reason } = report.autopilot;
      const action = this.actions.of(vehicle);
      const hasAborted = aborts > (this.aborts.get(vehicle) ?? aborts);
      const change = (next: VehicleAction, text: string): void => {
        if (action === "stop-motors" || action === next) return;
        log.apply({ kind: "decision", vehicle: vehicle.index, text: `${vehicle.id} ${text}.` });
        this.actions.set(vehicle, next);
      };
      this.aborts.set(vehicle, aborts);
      if (piloted) change("pilot", `is out of its agent's hands: ${reason}. The others keep clear of it`);
      else if (action === "pilot") change("exclude", "is down and disarmed. Resume it to let it fly again");
      else if (hasAborted) change("exclude", `stays down, because ${reason}. Resume it to try again`);
      if (piloted) this.surround(vehicle, report);
      else this.clear(vehicle);
    }
  }

  private surround(vehicle: Vehicle, { position, velocity }: Report): void {
    const { ledger, clock, log } = this.operations;
    const [x, y] = add(position, scale(velocity, FORESIGHT / 2));
    const berth = BERTH + ledger.rules.separation;
    const top = position[2] + Math.max(0, velocity[2] * FORESIGHT) + berth;
    const radius = berth + (hypot(velocity[0], velocity[1]) * FORESIGHT) / 2;
    const old = this.bubbles.get(vehicle);
    const change =
      old &&
      Math.max(planarDistance(old.center, [x, y]) + Math.abs(radius - old.radius), Math.abs(top - old.center[2]));
    if (old && ((change as number) < PLAY || clock.now() < old.placedAt + INTERVAL)) return;

    this.clear(vehicle);
    const polygon = ring([x, y], (radius + PLAY) / Math.cos(Math.PI / CORNERS), CORNERS);
    const zone: Zone = { name: `around ${vehicle.id}`.slice(0, 64), polygon, height: top + PLAY };
    const obstacle = zoneObstacle(zone);
    this.bubbles.set(vehicle, { center: [x, y, top], radius, zone, obstacle, placedAt: clock.now() });
    log.apply({ kind: "zone", name: zone.name, zone });
    this.worldWatch.add(obstacle, `${vehicle.id}, which a pilot has, is in its way`);
  }

  private clear(vehicle: Vehicle): void {
    const bubble = this.bubbles.get(vehicle);
    if (!bubble) return;
    this.bubbles.delete(vehicle);
    this.operations.log.apply({ kind: "zone", name: bubble.zone.name });
    this.operations.ledger.known.remove(bubble.obstacle);
  }
}
