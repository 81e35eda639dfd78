import type { FlightCommand } from "../../shared/api/commands.ts";
import type { Reaction } from "../../shared/protocol/messages.ts";
import { batteryAlarm } from "../fleet/battery-watch.ts";
import type { Operations } from "../missions/mission.ts";
import type { Vehicle } from "../scenario/scenario.ts";

type Trouble = "lowBattery" | "fenceBreach" | "trackingError";

const CONSEQUENCES: Record<Reaction, string> = {
  warn: "",
  hold: " It is told to hold.",
  home: " It leaves for home.",
  land: " It is told to land.",
  "stop-motors": " Its motors are stopped.",
};

/** Watches each vehicle's reports for trouble, and does what the scenario says about it, once. */
export class Failsafes {
  private readonly tripped = new Map<Vehicle, Set<Trouble>>();
  private ticks = 0;

  constructor(
    private readonly operations: Operations,
    private readonly act: (command: FlightCommand) => void,
  ) {}

  /** A vehicle that an operator has let go on may trip them again. */
  rearm(isResumed: (vehicle: Vehicle) => boolean): void {
    for (const vehicle of this.tripped.keys()) if (isResumed(vehicle)) this.tripped.delete(vehicle);
  }

  update(isStarted: boolean): void {
    const { vehicles, fleet, log, planner } = this.operations;
    this.ticks++;
    for (const vehicle of vehicles) {
      const silence = fleet.silenceOf(vehicle);
      const lost = silence > planner.rules.declareAfter;
      if (lost !== log.state.vehicles[vehicle.index].lost) log.apply({ kind: "contact", vehicle: vehicle.index, lost });
      // Once and five times a second each, and not all in the same tick.
      const isBatteryDue = (this.ticks + vehicle.index) % 10 === 0;
      const isPositionDue = (this.ticks + vehicle.index) % 2 === 0 && silence <= 0.25;
      if (!isStarted || lost || !(isBatteryDue || isPositionDue)) continue;
      // What a pilot or another failsafe does is not for this one to correct.
      const { autopilot, failsafe } = fleet.contactOf(vehicle).report ?? {};
      if (autopilot?.piloted || failsafe) continue;
      if (isBatteryDue) this.trip(vehicle, "lowBattery", batteryAlarm(vehicle, this.operations));
      if (isPositionDue) this.checkPosition(vehicle);
    }
  }

  private checkPosition(vehicle: Vehicle): void {
    const { fleet, ledger } = this.operations;
    const { report } = fleet.contactOf(vehicle);
    if (!report || report.motorsStopped) return;
    const error = fleet.trackingErrorOf(vehicle) ?? 0;
    if (error > vehicle.margin) {
      const text = `${vehicle.id} reports itself ${error.toFixed(2)} m off its trajectory. The safety rule allows for ${vehicle.margin.toFixed(2)} m.`;
      this.trip(vehicle, "trackingError", text);
    }
    const world = ledger.known.charted;
    const { position } = report;
    if (position[2] > world.ceiling || (position[2] > 0 && world.fenceDistance(position) <= 0))
      this.trip(vehicle, "fenceBreach", `${vehicle.id} reports itself outside the fence.`);
  }

  private trip(vehicle: Vehicle, trouble: Trouble, text: string | undefined): void {
    const { log, planner } = this.operations;
    if (!text || this.tripped.get(vehicle)?.has(trouble)) return;
    this.tripped.set(vehicle, (this.tripped.get(vehicle) ?? new Set<Trouble>()).add(trouble));
    const asked = planner.rules.failsafes[trouble];
    const isMilder = log.state.vehicles[vehicle.index].withdrawn && (asked === "hold" || asked === "home");
    const reaction = isMilder ? "warn" : asked;
    log.apply({ kind: "decision", vehicle: vehicle.index, text: text + CONSEQUENCES[reaction] });
    if (reaction !== "warn") this.act({ type: reaction, vehicles: [vehicle.id] });
  }
}
