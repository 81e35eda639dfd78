import { fieldName, type Problem } from "../../io/input/problem.ts";
import { Preflight } from "../../loader/preflight.ts";
import { applyProfile } from "../../loader/profiles.ts";
import type { Scenario } from "../../loader/scenario.ts";
import { findStartStates } from "../../loader/start-states.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AutopilotProfile } from "../../shared/vehicle/autopilot-profile.ts";
import { missionOf } from "../mission/contract.ts";
import type { Operations } from "./operations.ts";

/** Adapts planning to the vehicles that turn out to be real, using their autopilot profiles. */
export class RealFleet {
  private checked?: { problem?: string };
  private readonly warnedPairs = new Set<string>();

  constructor(
    private readonly scenario: Scenario,
    private readonly operations: Operations,
  ) {
    operations.planner.hasRealVehicles = scenario.vehicles.some(({ profile }) => profile);
  }

  /** Why the mission cannot be flown with the real vehicles' margins and fences, if it cannot. */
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
    log.apply({ kind: "decision", about: "real-margin", vehicle: vehicle.index, text });
  }

  /** Warns, once for each pair, if a grant leaves too little headway to stop should an agent die. */
  checkHeadway(vehicle: Vehicle, trajectory: Trajectory): void {
    const { planner, log } = this.operations;
    const other = planner.hasRealVehicles && planner.headwayOf(vehicle, trajectory)?.claim.occupant;
    if (!other) return;
    const pair = [vehicle.id, other.id].sort().join(" and ");
    if (this.warnedPairs.has(pair)) return;
    this.warnedPairs.add(pair);
    const text = `${pair} fly so close in turn that, if the agent of one died, the other might not be stopped in time.`;
    log.apply({ kind: "decision", about: "no-headway", vehicle: vehicle.index, text });
  }
}

/** Repeats the loader's checks with the margins and fences that the vehicles now have. Returns the first problem. */
function missionProblem(scenario: Scenario): string | undefined {
  const problems: Problem[] = [];
  const preflight = new Preflight(scenario, problems);
  findStartStates(preflight);
  for (const [i, step] of scenario.steps.entries()) {
    const { name, check, preparesOnGround } = missionOf(step);
    // A show is proved again in any case, for where its drones stand, and that takes too long to do twice.
    if (problems.length > 0 || preparesOnGround) break;
    check(step.spec, preflight, ["mission", i, name]);
  }
  return problems[0] && `${fieldName(problems[0].path)} ${problems[0].message}`;
}
