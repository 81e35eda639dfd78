import type { Spare } from "../shared/api/commands.ts";
import type { Scenario } from "./scenario.ts";

/**
 * Puts each spare, in turn, in the place of the vehicle that it replaces. It has that one's type and start, so all that
 * was checked still holds. The scenario is changed in place.
 */
export function applySpares(scenario: Scenario, spares: Spare[] = []): Scenario {
  for (const { id, replaces } of spares) {
    const vehicle = scenario.vehicles.find((one) => one.id === replaces);
    if (vehicle) Object.assign(vehicle, { id });
  }
  return scenario;
}
