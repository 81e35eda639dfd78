import type { Vehicle } from "../planning/airspace/vehicle.ts";
import { type AutopilotProfile, realType } from "../shared/vehicle/autopilot-profile.ts";
import { clearancesOf } from "../shared/vehicle/vehicle-type.ts";
import type { Setting } from "./setting.ts";

// A scenario does not say which vehicles are real. That is learnt as they join, and changes the room that they need.

/** Each real vehicle's place in the scenario's list, and its profile. */
export type Profiles = [index: number, profile: AutopilotProfile][];

export function applyProfile(vehicle: Vehicle, profile: AutopilotProfile, clockError: number): void {
  const type = realType(vehicle.type, profile);
  Object.assign(vehicle, { type, profile }, clearancesOf(type, clockError));
}

export const profilesOf = ({ vehicles }: Pick<Setting, "vehicles">): Profiles =>
  vehicles.flatMap(({ index, profile }): Profiles => (profile ? [[index, profile]] : []));

export function applyProfiles<Given extends Setting>(scenario: Given, profiles: Profiles = []): Given {
  for (const [index, profile] of profiles) applyProfile(scenario.vehicles[index], profile, scenario.rules.clockError);
  return scenario;
}
