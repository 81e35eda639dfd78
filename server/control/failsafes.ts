import { homeOf, isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { FlightCommand } from "../../shared/api/commands.ts";
import { pathLength, planarDistance } from "../../shared/geometry/vector.ts";
import type { Reaction } from "../../shared/protocol/messages.ts";
import type { Operations } from "./operations.ts";

const KINDS = { lowBattery: "low-battery", fenceBreach: "fence-breach", trackingError: "tracking-error" } as const;
type Trigger = keyof typeof KINDS;

const CONSEQUENCES: Record<Reaction, string> = {
  warn: "",
  hold: " It is told to hold.",
  home: " It leaves for home.",
  land: " It is told to land.",
  "stop-motors": " Its motors are stopped.",
};

/** Seconds allowed on the way home for the order, for traffic and for speeding up and slowing down. */
const RETURN_ALLOWANCE = 10;
/** The share of its top speed that a vehicle is counted on to average. */
const AVERAGE_SPEED_SHARE = 0.8;
/** No route is planned while the battery would last for this many times the straight distance home. */
const WORST_DETOUR = 4;
/** The share of a full charge that counts as low, for a type with no endurance. */
const LOW_BATTERY = 0.2;

/** Returns a warning once a vehicle's battery will only just get it home. */
function batteryAlarm(vehicle: Vehicle, operations: Operations): string | undefined {
  const { fleet, planner, log } = operations;
  const { battery, limits } = vehicle.type;
  const { report } = fleet.contactOf(vehicle);
  if (report?.battery === undefined || log.state.vehicles[vehicle.index].withdrawn) return undefined;
  const charge = `The battery of ${vehicle.id}, at ${(100 * report.battery).toFixed(0)} %,`;
  if (!battery)
    return report.battery <= LOW_BATTERY && !fleet.isOnGround(vehicle)
      ? `${charge} is low. Its type has no endurance to reckon with.`
      : undefined;
  const home = homeOf(vehicle);
  const left = (report.battery - battery.reserve) * battery.endurance;
  const timeFor = (length: number): number =>
    RETURN_ALLOWANCE +
    length / (AVERAGE_SPEED_SHARE * limits.speed) +
    Math.abs(report.position[2] - home[2]) / limits.descent;
  const straight = planarDistance(report.position, home);
  // A parked vehicle uses no charge, so the alarm waits until it is asked to fly.
  const isParked = report.position[2] < 0.01 && log.state.vehicles[vehicle.index].status === "arrived";
  if (isParked || left > timeFor(WORST_DETOUR * straight)) return undefined;

  const needed = timeFor(
    isMultirotor(vehicle)
      ? Math.max(straight, pathLength(planner.pathBetween(vehicle, report.position, home)))
      : 1.3 * straight,
  );
  // Each second flown away from home costs that second, and as much again to fly back.
  if (left > needed + 2 * fleet.leadFor(vehicle)) return undefined;
  return `${charge} has ${Math.max(0, left).toFixed(0)} s to give before its reserve, and the way takes ${needed.toFixed(0)} s.`;
}

/** Watches each vehicle's reports for trouble, and triggers the scenario's reaction once for each kind. */
export class Failsafes {
  private readonly tripped = new Map<Vehicle, Set<Trigger>>();
  private ticks = 0;

  constructor(
    private readonly operations: Operations,
    private readonly act: (command: FlightCommand) => void,
  ) {}

  /** Lets vehicles that an operator has resumed trip their failsafes again. */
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
      // The battery is checked at 1 Hz and the position at 5 Hz, staggered across the fleet.
      const isBatteryDue = (this.ticks + vehicle.index) % 10 === 0;
      const isPositionDue = (this.ticks + vehicle.index) % 2 === 0 && silence <= 0.25;
      if (!isStarted || lost || !(isBatteryDue || isPositionDue)) continue;
      // Do not interfere with a pilot or an onboard failsafe.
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

  private trip(vehicle: Vehicle, trigger: Trigger, text: string | undefined): void {
    const { log, planner } = this.operations;
    if (!text || this.tripped.get(vehicle)?.has(trigger)) return;
    this.tripped.set(vehicle, (this.tripped.get(vehicle) ?? new Set<Trigger>()).add(trigger));
    const asked = planner.rules.failsafes[trigger];
    const isMilder = log.state.vehicles[vehicle.index].withdrawn && (asked === "hold" || asked === "home");
    const reaction = isMilder ? "warn" : asked;
    log.apply({ kind: "decision", about: KINDS[trigger], vehicle: vehicle.index, text: text + CONSEQUENCES[reaction] });
    if (reaction !== "warn") this.act({ type: reaction, vehicles: [vehicle.id] });
  }
}
