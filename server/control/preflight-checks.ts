import type { Checklist, VehicleChecks } from "../../shared/api/flight-view.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Operations, ShowControls } from "../missions/mission.ts";
import { isFixedWing, isMultirotor, type Vehicle } from "../scenario/scenario.ts";

const MAX_FAULTS = 20;

const milliseconds = (seconds: number): string => (1000 * seconds).toFixed(1);

/** The checklist of one vehicle, from its latest report. */
export function checkVehicle(vehicle: Vehicle, operations: Operations, show: ShowControls | undefined): VehicleChecks {
  const { fleet, ledger, planner, log } = operations;
  const { preflight, clockError } = planner.rules;
  const { report, clock, latency, boot } = fleet.contactOf(vehicle);
  const place = show?.statusOf(vehicle);
  const flies = !log.state.vehicles[vehicle.index].withdrawn && (!show || place !== undefined);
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

  if (autopilot) {
    const fault = autopilot.piloted ? `with its pilot: ${autopilot.reason}` : autopilot.fault;
    check("autopilot", !fault, fault ?? `${autopilot.name}, ${autopilot.armed ? "armed" : "disarmed"}`);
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
  if (place) check("checksum", place.hasPart, place.hasPart ? "matches" : "its part is not on board");

  const world = ledger.known.charted;
  const isInside = world.fenceDistance(position) >= vehicle.clearance && position[2] <= world.ceiling;
  const isClear = !world.obstacleAlong(position, position, vehicle.clearance);
  const isCrossed =
    isMultirotor(vehicle) &&
    ledger.reserved.conflicts(
      vehicle,
      Trajectory.resting(planner.flownBy(vehicle, report.time).positionAt(report.time), report.time),
      { among: ({ cue }) => !cue },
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

/** The checks of all that fly, in a size that does not grow with the fleet. */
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
