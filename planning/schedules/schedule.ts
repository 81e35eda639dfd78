import { type FixedWing, isMultirotor, isNonHolonomic } from "../airspace/vehicle.ts";
import { scheduleNonHolonomic } from "./non-holonomic-schedule.ts";
import type { PlanRequest, PlanResult, Surroundings } from "./plan-request.ts";
import { scheduleRotor } from "./rotor-schedule.ts";
import { scheduleWing } from "./wing-schedule.ts";

/** Finds a timed route that the ledger, as it stands, would grant. */
export function schedule(request: PlanRequest, surroundings: Surroundings): PlanResult {
  const { vehicle } = request;
  if (isMultirotor(vehicle)) return scheduleRotor({ ...request, vehicle }, surroundings);
  if (isNonHolonomic(vehicle)) return scheduleNonHolonomic({ ...request, vehicle }, surroundings);
  return scheduleWing({ ...request, vehicle: vehicle as FixedWing }, surroundings);
}
