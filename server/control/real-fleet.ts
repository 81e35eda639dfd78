import type { AutopilotProfile } from "../../shared/autopilot-profile.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Operations } from "../missions/mission.ts";
import { applyProfile } from "../scenario/profiles.ts";
import type { Scenario, Vehicle } from "../scenario/scenario.ts";
import { missionProblem } from "./mission-check.ts";

/** Fits the plans to the vehicles that turn out to be real. */
export class RealFleet {
  private checked?: { problem?: string };
  private readonly warnedPairs = new Set<string>();

  constructor(
    private readonly scenario: Scenario,
    private readonly operations: Operations,
  ) {
    operations.planner.hasRealVehicles = scenario.vehicles.some(({ profile }) => profile);
  }

  /** Why the mission cannot be flown by the vehicles as they have turned out to be. */
  get missionProblem(): string | undefined {
    this.checked ??= { problem: missionProblem(this.scenario) };
    return this.checked.problem;
  }

  setProfile(vehicle: Vehicle, profile: AutopilotProfile): void {
    const { ledger, planner, log } = this.operations;
    if (JSON.stringify(profile) === JSON.stringify(vehicle.profile)) return;
    const stated = vehicle.type.trackingError;
    applyProfile(vehicle, profile, ledger.rules.clockError);
    ledger.remeasure(vehicle);
    planner.hasRealVehicles = true;
    this.checked = undefined;
    const { trackingError } = vehicle.type;
    if (trackingError === stated) return;
    const gentler = profile.acceleration ? ` and an acceleration of ${profile.acceleration} m/s²` : "";
    const text = `${vehicle.id} is given a trackingError of ${trackingError} m${gentler}, since ${stated} m suits only a simulation.`;
    log.apply({ kind: "decision", vehicle: vehicle.index, text });
  }

  /** Says so, once for each pair, if a grant leaves too little time to stop should an agent die. */
  checkHeadway(vehicle: Vehicle, trajectory: Trajectory): void {
    const { planner, log } = this.operations;
    const other = planner.hasRealVehicles && planner.headwayOf(vehicle, trajectory)?.claim.occupant;
    if (!other) return;
    const pair = [vehicle.id, other.id].sort().join(" and ");
    if (this.warnedPairs.has(pair)) return;
    this.warnedPairs.add(pair);
    const text = `${pair} fly so close in turn that, if the agent of one died, the other might not be stopped in time.`;
    log.apply({ kind: "decision", vehicle: vehicle.index, text });
  }
}
