import type { FlightView } from "./flight-view.ts";

/** The vehicles that should be still or down by an operator's command, and are not known to be. The worst come first. */
export function notStopped(
  flight: Pick<FlightView, "directives" | "unacknowledged" | "inProgress" | "moving">,
): string[] {
  const { directives, unacknowledged, inProgress = [], moving = [] } = flight;
  const named = new Set(directives.vehicles.map(({ id }) => id));
  // With no command, it is a show's start or a resume that a vehicle has yet to acknowledge.
  const unheeding = unacknowledged.filter((id) => directives.fleet || named.has(id));
  const beyondReach = directives.vehicles.flatMap(({ id, action }) =>
    directives.fleet && (action === "pilot" || action === "failsafe") ? id : [],
  );
  return [...new Set([...moving, ...beyondReach, ...unheeding, ...inProgress])];
}
