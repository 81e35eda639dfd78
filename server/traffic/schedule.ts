import { type FixedWing, isMultirotor, isSteered } from "../scenario/scenario.ts";
import { scheduleRotor } from "./rotor-schedule.ts";
import { scheduleSteered } from "./steered-schedule.ts";
import type { Surroundings, Timetable, Trip } from "./timetable.ts";
import { scheduleWing } from "./wing-schedule.ts";

/** Finds a timed route that the ledger, as it stands, would grant. */
export function schedule(trip: Trip, surroundings: Surroundings): Timetable {
  const { vehicle } = trip;
  if (isMultirotor(vehicle)) return scheduleRotor({ ...trip, vehicle }, surroundings);
  if (isSteered(vehicle)) return scheduleSteered({ ...trip, vehicle }, surroundings);
  return scheduleWing({ ...trip, vehicle: vehicle as FixedWing }, surroundings);
}
