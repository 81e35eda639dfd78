import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { VehicleSample } from "../../shared/api/telemetry.ts";
import { add, norm, scale, subtract } from "../../shared/geometry/vector.ts";
import { BLACK } from "../../shared/show/lights.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import { isReportOf } from "../airspace/airspace-ledger.ts";
import type { Operations } from "./operations.ts";

/** The most seconds for which a report is extrapolated in a straight line, when there is no trajectory to follow. */
const LONGEST_GUESS = 1;

/** A vehicle's latest report, extrapolated to `now` along its trajectory, so that all can be compared at one moment. */
export function sampleVehicle(
  vehicle: Vehicle,
  { fleet, ledger }: Operations,
  now: number,
): Omit<VehicleSample, "status"> {
  const { report } = fleet.contactOf(vehicle);
  const committed = ledger.committed(vehicle);
  if (!report) {
    const { position = vehicle.position, velocity = [0, 0, 0] } =
      (committed && flownAt(committed, now).stateAt(now)) ?? {};
    return { position, velocity, age: Infinity, trackingError: 0, light: BLACK } as Omit<VehicleSample, "status">;
  }
  const { time, battery, light = BLACK } = report;
  const age = now - time;
  if (!committed || !isReportOf(report, committed) || report.motorsStopped || report.autopilot?.piloted) {
    const position = add(report.position, scale(report.velocity, Math.min(age, LONGEST_GUESS)));
    return { position, velocity: report.velocity, age, trackingError: 0, battery, light };
  }
  const flown = flownAt(committed, now);
  const then = flown.stateAt(time);
  const error = subtract(report.position, then.position);
  const drift = scale(subtract(report.velocity, then.velocity), age < LONGEST_GUESS ? 1 : 0);
  const { position, velocity } = flown.stateAt(now);
  const trackingError = vehicle.profile ? (fleet.trackingErrorOf(vehicle) ?? 0) : norm(error);
  return { position: add(position, error), velocity: add(velocity, drift), age, trackingError, battery, light };
}
