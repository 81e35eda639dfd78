import type { Operations } from "./operations.ts";

/**
 * Detects that the whole fleet is silent, which means a fault in the network or in this server. The mission then waits
 * and gives every vehicle time to reconnect. Otherwise it would run through all its steps with no vehicles.
 */
export class LinkOutage {
  private lastSeenAt = -Infinity;

  constructor(private readonly operations: Operations) {}

  isOn(): boolean {
    const { vehicles, fleet, clock, planner, log } = this.operations;
    if (!vehicles.some((vehicle) => fleet.isHeard(vehicle))) this.lastSeenAt = clock.now();
    const isRecent = clock.now() <= this.lastSeenAt + planner.rules.declareAfter;
    return isRecent && vehicles.some((vehicle) => !fleet.isHeard(vehicle) || log.state.vehicles[vehicle.index].lost);
  }
}
