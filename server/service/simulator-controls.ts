import type { Problem } from "../../io/input/problem.ts";
import { readObstacle } from "../../loader/read-world.ts";
import type { Scenario, ScenarioEvent } from "../../loader/scenario.ts";
import type { WorldChanges } from "../../report/measuring/scene.ts";
import type { InjectedEvent } from "../../shared/api/scene.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { ApiError } from "./api-error.ts";

/** What a server may do to the simulated fleet that it flies. */
export interface SimulatorControls {
  /** `offset` is how far the simulation's clock has run ahead of the server's, in seconds. */
  readonly clock: Clock & { speed: number; readonly offset: number };
  readonly changes: WorldChanges;
  stage(event: ScenarioEvent): void;
}

const MAX_ADDED = 200;

/** Injects an event into the simulation, and returns a description of it for the audit log. */
export function stage(staging: InjectedEvent, simulator: SimulatorControls, { vehicles }: Scenario): string {
  if (staging.type === "speed") {
    simulator.clock.speed = staging.speed;
    return `Set the speed of time to ${staging.speed}.`;
  }
  if (staging.type === "add-obstacle") {
    const problems: Problem[] = [];
    const obstacle = readObstacle(staging.obstacle, [], problems);
    if (problems.length > 0) throw new ApiError(422, `The polygon ${problems[0].message}`);
    if (simulator.changes.features.length >= MAX_ADDED)
      throw new ApiError(409, `${MAX_ADDED} obstacles have been added, which is the limit.`);
    simulator.stage({ at: 0, kind: "addObstacle", obstacle });
    return `Added a ${obstacle.type} to the simulation.`;
  }
  const vehicle = vehicles.find(({ id }) => id === staging.vehicle);
  if (!vehicle) throw new ApiError(404, `The mission has no vehicle ${staging.vehicle}.`);
  if (staging.type === "fail") {
    simulator.stage({ at: 0, kind: "fail", vehicle });
    return `Made ${vehicle.id} fail.`;
  }
  simulator.stage({ at: 0, kind: "linkDown", vehicle, duration: staging.for });
  return `Cut the link of ${vehicle.id} for ${staging.for} s.`;
}
