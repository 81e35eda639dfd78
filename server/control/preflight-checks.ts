import { isFixedWing, isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Checklist, VehicleChecks } from "../../shared/api/flight-view.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { ShowControls } from "../mission/contract.ts";
import type { AutopilotKinds } from "./autopilot-kinds.ts";
import type { Operations } from "./operations.ts";

const MAX_FAULTS = 20;
/** Metres by which level pads may seem to differ, from the rounding of their heights alone. */
const LEVEL_ENOUGH = 0.65;

const milliseconds = (seconds: number): string => (1000 * seconds).toFixed(1);

/** Reports a pad that is higher than another. That only arises if the scenario has no `origin.alt` to measure from. */
function slopeFault(vehicle: Vehicle, { fleet }: Operations): string | undefined {
  const altitudeOf = (one: Vehicle): number =>
    (fleet.contactOf(one).report?.autopilot?.altitude ?? Number.NaN) - (one.profile?.ground ?? 0);
  const rise = (other: Vehicle): number => altitudeOf(vehicle) - altitudeOf(other);
  const lower = [...fleet.watched].find((other) => rise(other) > Math.max(LEVEL_ENOUGH, vehicle.type.trackingError));
  return (
    lower &&
    `its pad is ${rise(lower).toFixed(2)} m above that of ${lower.id}. Give the scenario an origin with alt: ${altitudeOf(lower).toFixed(1)}, so that all count heights from there`
  );
}

export interface CheckContext {
  operations: Operations;
  show?: ShowControls;
  kinds: AutopilotKinds;
  /** Why real vehicles' margins and fences rule the mission out. */
  missionProblem(): string | undefined;
}

const isFlying = (vehicle: Vehicle, { operations, show }: CheckContext): boolean =>
  !operations.log.state.vehicles[vehicle.index].withdrawn && (!show || show.statusOf(vehicle) !== undefined);

/** Reports a simulated vehicle that would fly with real ones. Most likely, its agent lacks a flag. */
function mixFault(vehicle: Vehicle, context: CheckContext): string | undefined {
  const { kinds, operations } = context;
  if (operations.planner.rules.preflight.mixed || !kinds.isSimulated(vehicle)) return undefined;
  const real = kinds.findReal((other) => isFlying(other, context));
  return (
    real &&
    `simulated, while ${real.id} is real. Start its agent with --mavlink, or give the scenario preflight: { mixed: true }`
  );
}

/** One vehicle's pre-flight checks, from its latest report. */
export function checkVehicle(vehicle: Vehicle, context: CheckContext): VehicleChecks {
  const { operations, show, missionProblem } = context;
  const { fleet, ledger, planner } = operations;
  const { preflight, clockError } = planner.rules;
  const { report, clock, latency, boot } = fleet.contactOf(vehicle);
  const place = show?.statusOf(vehicle);
  const flies = isFlying(vehicle, context);
  const result: VehicleChecks = { id: vehicle.id, flies, role: place?.role, checks: [] };
  const check = (name: VehicleChecks["checks"][0]["name"], ok: boolean, detail: string): void =>
    void result.checks.push({ name, ok, detail });

  if (!report || !fleet.isHeard(vehicle)) {
    check("link", false, boot === undefined ? "has not joined" : `silent for ${fleet.silenceOf(vehicle).toFixed(0)} s`);
    return result;
  }
  const { position, battery, fix, motorsStopped, autopilot } = report;
  check(
    "link",
    !motorsStopped,
    motorsStopped ? "its motors are stopped: resume it, and restart its agent" : `${milliseconds(latency)} ms`,
  );
  if (battery === undefined) check("battery", !vehicle.type.battery, "not reported");
  else
    check(
      "battery",
      battery >= preflight.battery,
      `${(100 * battery).toFixed(0)} % of ${(100 * preflight.battery).toFixed(0)} % needed`,
    );
  check("fix", fix === "3d" || fix === "rtk", fix ?? "not reported");

  const mixed = mixFault(vehicle, context);
  if (mixed) check("autopilot", false, mixed);
  if (autopilot) {
    const { name, armed, piloted, failsafe, reason, profile, altitude, notes = [] } = autopilot;
    const taken = `with its ${failsafe ? "failsafe" : "pilot"}: ${reason}`;
    const fault = piloted ? taken : (autopilot.fault ?? slopeFault(vehicle, operations));
    const unchecked = [
      !profile && "not checked: its parameters, which its agent is too old to read",
      profile && !armed && altitude === undefined && "not checked: the height of its pad, without RTK",
    ];
    const details = [`${name}, ${armed ? "armed" : "disarmed"}`, ...notes, ...unchecked].filter(Boolean);
    check("autopilot", !fault, fault ?? details.join("; "));
    const margin = `trackingError ${vehicle.type.trackingError} m`;
    const problem = missionProblem();
    check("mission", !problem, problem ? `with its ${margin}, ${problem}` : `planned with ${margin}`);
  }

  // A show is proved for where each drone stood when it was mapped.
  const off = distance(position, place?.origin ?? vehicle.position);
  const allowed = place ? vehicle.margin : preflight.placement;
  const from = place ? "where it was mapped" : "its start";
  if (isFixedWing(vehicle)) check("placement", true, "in flight");
  else if (autopilot?.unplaced && off <= allowed) check("placement", true, "not checked: the scenario has no origin");
  else check("placement", off <= allowed, `${off.toFixed(2)} m from ${from}, of ${allowed.toFixed(2)} m allowed`);

  if (!clock) check("clock", false, "not reported");
  else {
    const detail = `off by ${milliseconds(clock.error)} ± ${milliseconds(clock.uncertainty)} ms, of ${milliseconds(clockError)} ms allowed`;
    check("clock", Math.abs(clock.error) <= clockError + clock.uncertainty / 2, detail);
  }
  if (place) check("checksum", !place.lacks, place.lacks ?? "matches");

  const world = ledger.known.fullWorldOf(vehicle);
  const isInside = world.fenceDistance(position) >= vehicle.clearance && position[2] <= world.ceiling;
  const isClear = !world.obstacleAlong(position, position, vehicle.clearance);
  const isCrossed =
    isMultirotor(vehicle) &&
    ledger.reserved.conflicts(
      vehicle,
      Trajectory.resting(planner.flownBy(vehicle, report.time).positionAt(report.time), report.time),
      { among: ({ preproved }) => !preproved },
    )[0];
  if (isCrossed) check("fence", false, `too close to ${isCrossed.claim.occupant.id}`);
  else
    check(
      "fence",
      isInside && isClear,
      isInside ? (isClear ? "inside" : "in a no-fly zone, or at an obstacle") : "outside",
    );
  return result;
}

/** A summary of the checks of all vehicles that will fly. Its size does not grow with the fleet. */
export function checklistOf(vehicles: VehicleChecks[]): Checklist {
  const flying = vehicles.filter(({ flies }) => flies);
  const tallies = new Map<string, Checklist["checks"][0]>();
  const faults: Checklist["faults"] = [];
  for (const { id, checks } of flying) {
    for (const { name, ok, detail } of checks) {
      const tally = tallies.get(name) ?? { name, passed: 0, failed: 0 };
      tallies.set(name, tally);
      tally[ok ? "passed" : "failed"]++;
      if (!ok && faults.length < MAX_FAULTS) faults.push({ id, name, detail });
    }
  }
  return { checks: [...tallies.values()], faults, flying: flying.length };
}
