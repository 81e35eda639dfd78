import type { Operations } from "./operations.ts";

/**
 * When the whole fleet is silent, the fault is in the network or in this server. Going on without those that are lost
 * would then run through every step with nobody, so the mission waits, and gives all time to come back.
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
