import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { listed } from "../../shared/listed.ts";
import type { Operations } from "./operations.ts";

/** Delivers motor stops. One that has not arrived in time lapses, since by then people may be underneath. */
export class MotorStops {
  private readonly sent = new Map<Vehicle, { until: number; isOver: boolean }>();

  constructor(
    private readonly operations: Operations,
    private readonly landInstead: (vehicles: Vehicle[]) => void,
  ) {}

  update(stops: { vehicle: Vehicle; until?: number }[]): void {
    const { fleet, log, clock } = this.operations;
    const now = clock.now();
    const [lapsed, unstopped]: Vehicle[][] = [[], []];
    if (stops.length === 0) this.sent.clear();
    for (const { vehicle, until = 0 } of stops) {
      const { report } = fleet.contactOf(vehicle);
      const sent = this.sent.get(vehicle);
      if (sent?.until !== until) {
        this.sent.set(vehicle, { until, isOver: false });
        if (now < until) fleet.order(vehicle, { kind: "stop-motors", before: until });
      } else if (report?.motorsStopped) sent.isOver = true;
      else if (now >= until && !sent.isOver) {
        // An older agent knows no deadline, so the order is taken back as well.
        fleet.order(vehicle, { kind: "none" });
        sent.isOver = true;
        lapsed.push(vehicle);
      } else if (sent.isOver && report && report.time > until && !fleet.isOnGround(vehicle)) unstopped.push(vehicle);
    }
    if (unstopped.length > 0) this.landInstead(unstopped);
    if (lapsed.length === 0) return;
    const text = `The motor stop was not confirmed by ${listed(lapsed.map(({ id }) => id))}, and has lapsed. Any that is heard in the air again is told to land.`;
    log.apply({ kind: "decision", about: "motor-stop-lapsed", text });
  }
}
