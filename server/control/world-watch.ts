import { isMultirotor, isSensingVehicle, planningClearances, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import { World } from "../../planning/world/world.ts";
import { planBrake } from "../../shared/motion/move.ts";
import { remainder, slice, splice } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { obstaclesAround } from "../fleet/briefings.ts";
import type { Operations } from "./operations.ts";

/** Seconds between batches of sightings. Each batch means rebuilding the routing graph. */
const SIGHTING_INTERVAL = 1;

/** Keeps the fleet out of obstacles that become known in flight. */
export class WorldWatch {
  private lastBatch = -Infinity;

  constructor(private readonly operations: Operations) {}

  /** A zone that is kept `around` a vehicle applies only to the others. */
  add(obstacle: Obstacle, why: string, around?: Vehicle): void {
    const { ledger, vehicles } = this.operations;
    ledger.known.add(obstacle, around);
    this.react([obstacle], around ? vehicles.filter((vehicle) => vehicle !== around) : vehicles, why);
  }

  update(): void {
    const { ledger, clock, vehicles, planner } = this.operations;
    const now = clock.now();
    for (const vehicle of vehicles) {
      const exempted = ledger.known.exemptionsOf(vehicle);
      if (exempted.length > 0)
        ledger.known.exempt(vehicle, this.metBy(vehicle, remainder(planner.flownBy(vehicle, now), now), exempted));
    }
    if (now < this.lastBatch + SIGHTING_INTERVAL) return;
    this.lastBatch = now;
    this.warn([...ledger.known.obstructed.keys()] as Vehicle[]);
    const sighted = ledger.known.publishSightings();
    if (sighted)
      this.react(
        sighted,
        vehicles.filter((vehicle) => !isSensingVehicle(vehicle)),
        "an obstacle has been sighted on its route",
      );
  }

  private react(obstacles: Obstacle[], bound: Vehicle[], why: string): void {
    const { ledger, dispatcher } = this.operations;
    if (!ledger.isComplete) return;
    for (const vehicle of bound) {
      ledger.known.exempt(vehicle, [
        ...ledger.known.exemptionsOf(vehicle),
        ...this.metBy(vehicle, this.unavoidable(vehicle), obstacles),
      ]);
    }
    dispatcher.reroute(why);
    this.warn(bound);
  }

  /**
   * A vehicle that follows a target plans for itself, so it is alerted to obstacles in its way until it avoids them.
   */
  private warn(vehicles: Vehicle[]): void {
    const { ledger, planner, fleet, clock } = this.operations;
    for (const vehicle of vehicles) {
      const world = ledger.known.worldOf(vehicle);
      const rest = remainder(planner.flownBy(vehicle, clock.now()), clock.now());
      const violation = firstViolation(
        world,
        rest,
        ledger.clearancesOf(vehicle),
        ledger.committed(vehicle)?.preproved !== undefined,
      );
      const { obstructed } = ledger.known;
      if (violation) obstructed.set(vehicle, obstructed.get(vehicle) ?? clock.now());
      else obstructed.delete(vehicle);
      if (violation) fleet.alert(vehicle, { blockers: [], obstacles: obstaclesAround(world, rest, violation.time) });
    }
  }

  /** What a vehicle will fly however soon it is told to stop. */
  private unavoidable(vehicle: Vehicle): Trajectory {
    const { planner, fleet, clock } = this.operations;
    const now = clock.now();
    const then = now + fleet.leadFor(vehicle) + 0.5;
    const flown = planner.flownBy(vehicle, then);
    const ahead = slice(flown, now, then);
    return isMultirotor(vehicle)
      ? splice([ahead, planBrake(flown.stateAt(then), vehicle.type.limits).delayed(then)])
      : ahead;
  }

  private metBy(vehicle: Vehicle, trajectory: Trajectory, obstacles: Obstacle[]): Obstacle[] {
    const meets = (some: Obstacle[]): boolean =>
      firstViolation(new World({ obstacles: some, floor: -1 }), trajectory, {
        ...planningClearances(vehicle),
        profile: undefined,
      })?.reason === "obstacle";
    return meets(obstacles) ? obstacles.filter((obstacle) => meets([obstacle])) : [];
  }
}
