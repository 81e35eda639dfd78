import { isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { VehicleAction } from "../../shared/api/flight-view.ts";
import { norm } from "../../shared/geometry/vector.ts";
import { listed } from "../../shared/listed.ts";
import type { Operations } from "./operations.ts";

/** Faster than this, in m/s, a multirotor is not just being pushed about by gusts. */
const MOVING = 0.8;
/** Seconds in which any vehicle should have stopped, and by which one should have followed its trajectory to rest. */
const [TIME_TO_STOP, SETTLING] = [15, 2];

/** Names the vehicles whose reports show them moving when they should be still. */
export class MotionAlarm {
  moving = new Set<Vehicle>();
  private readonly toldAt = new Map<Vehicle, number>();

  constructor(private readonly operations: Operations) {}

  update(concerned: Vehicle[], actionOf: (vehicle: Vehicle) => VehicleAction | undefined): void {
    const { fleet, ledger, log, clock } = this.operations;
    const now = clock.now();
    const mustBeStill = (vehicle: Vehicle): boolean => actionOf(vehicle) === "hold" || actionOf(vehicle) === "exclude";
    for (const vehicle of this.toldAt.keys()) if (!mustBeStill(vehicle)) this.toldAt.delete(vehicle);
    const moving = concerned.filter((vehicle) => {
      if (!isMultirotor(vehicle) || !mustBeStill(vehicle)) return false;
      if (!this.toldAt.has(vehicle)) this.toldAt.set(vehicle, now);
      const { report } = fleet.contactOf(vehicle);
      if (!report || norm(report.velocity) <= MOVING || !fleet.isHeard(vehicle)) return false;
      const restsFrom = Math.max(...ledger.reservationsOf(vehicle).map(({ flight }) => flight.end));
      return report.time > Math.min((this.toldAt.get(vehicle) as number) + TIME_TO_STOP, restsFrom + SETTLING);
    });
    const fresh = moving.filter((vehicle) => !this.moving.has(vehicle));
    this.moving = new Set(moving);
    if (fresh.length === 0) return;
    const text = `ALARM: told to stay still, and moving: ${listed(fresh.map(({ id }) => id))}.`;
    log.apply({
      kind: "decision",
      about: "still-moving",
      vehicle: fresh.length === 1 ? fresh[0].index : undefined,
      text,
    });
  }
}
