import { homeOf, isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { FlightCommand } from "../../shared/api/commands.ts";
import { pathLength, planarDistance } from "../../shared/geometry/vector.ts";
import type { Reaction } from "../../shared/protocol/messages.ts";
import type { Operations } from "./operations.ts";

const KINDS = { lowBattery: "low-battery", fenceBreach: "fence-breach", trackingError: "tracking-error" } as const;
type Trouble = keyof typeof KINDS;

const CONSEQUENCES: Record<Reaction, string> = {
  warn: "",
  hold: " It is told to hold.",
  home: " It leaves for home.",
  land: " It is told to land.",
  "stop-motors": " Its motors are stopped.",
};

/** Seconds allowed on the way home for the order, for traffic and for speeding up and slowing down. */
const ALLOWANCE = 10;
/** The share of its top speed that a vehicle is counted on to average. */
const PACE = 0.8;
/** No route is looked up while the battery would do for one this many times the straight line. */
const WORST_DETOUR = 4;
/** The share of a charge that is low, where nothing says how long it will last. */
const LOW = 0.2;

/** Speaks up once a vehicle's battery will only just get it home. */
function batteryAlarm(vehicle: Vehicle, operations: Operations): string | undefined {
  const { fleet, planner, log } = operations;
  const { battery, limits } = vehicle.type;
  const { report } = fleet.contactOf(vehicle);
  if (report?.battery === undefined || log.state.vehicles[vehicle.index].withdrawn) return undefined;
  const charge = `The battery of ${vehicle.id}, at ${(100 * report.battery).toFixed(0)} %,`;
  if (!battery)
    return report.battery <= LOW && !fleet.isOnGround(vehicle)
      ? `${charge} is low. Its type has no endurance to reckon with.`
      : undefined;
  const home = homeOf(vehicle);
  const left = (report.battery - battery.reserve) * battery.endurance;
  const timeFor = (length: number): number =>
    ALLOWANCE + length / (PACE * limits.speed) + Math.abs(report.position[2] - home[2]) / limits.descent;
  const straight = planarDistance(report.position, home);
  // A vehicle on the ground uses nothing, so it is only held back once it is asked to fly.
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
    log.apply({ kind: "decision", about: KINDS[trouble], vehicle: vehicle.index, text: text + CONSEQUENCES[reaction] });
    if (reaction !== "warn") this.act({ type: reaction, vehicles: [vehicle.id] });
  }
}
