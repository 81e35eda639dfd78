import { rmSync } from "node:fs";
import { join } from "node:path";
import { writeTogether } from "../io/output/output-file.ts";
import { assertScenario, type Scenario } from "../loader/scenario.ts";
import { planView } from "../report/pages/plan-view.ts";
import { round } from "../report/results/run-report.ts";
import { routeFiles, routeFilesIn } from "../report/route-files.ts";
import type { PlannedRoute } from "../shared/api/mission-state.ts";
import { pathLength, type Vec3 } from "../shared/geometry/vector.ts";
import { virtualFlight } from "./measured-run.ts";

/** The contents of `plan.json`. */
export interface MissionPlan {
  ok: boolean;
  name: string;
  duration: number;
  problems: string[];
  steps: { kind: string; start: number; end: number | null }[];
  vehicles: {
    id: string;
    arrivalTime: number | null;
    distance: number;
    /** The routes in its orders, before corner rounding and detours round traffic. */
    routes: (PlannedRoute & { step: number; length: number })[];
    /** The path that it then flies. */
    path: Vec3[];
  }[];
}

const roundPoint = ([x, y, z]: Vec3): Vec3 => [round(x, 2), round(y, 2), round(z, 2)];

/**
 * Works out the routes and times of a whole mission. Each step starts from where the last one ends and is planned
 * around the traffic of the moment, so this is a dry run of the coordinator on a perfect link, with no events and
 * no unknown obstacles.
 */
export async function planScenario(scenario: Scenario, out?: string): Promise<MissionPlan> {
  assertScenario(scenario);
  const { flight, wait } = virtualFlight({
    ...scenario,
    truth: scenario.world.without(scenario.world.noFlyZones),
    link: { latency: 0, jitter: 0, loss: 0 },
    events: [],
  });
  const routes = scenario.vehicles.map((): MissionPlan["vehicles"][0]["routes"] => []);
  flight.subscribe((event) => {
    if (event.kind !== "route") return;
    const { method, points, departure, arrival } = event;
    const step = flight.simulation.coordinator.state.steps.length - 1;
    const route = {
      step,
      method,
      length: round(pathLength(points)),
      departure: round(departure),
      arrival: round(arrival),
      points: points.map(roundPoint),
    };
    // A route that is replaced before it begins is never flown.
    routes[event.vehicle] = [
      ...routes[event.vehicle].filter((earlier) => earlier.departure < flight.recorder.time),
      route,
    ];
  });
  const { ok, name, duration, problems, steps, vehicles } = await flight.fly(wait);

  const tracks = flight.recorder.records.map(({ vehicle, track, position, goal }) => ({
    id: vehicle.id,
    points: [...track, position],
    goal,
  }));
  const plan: MissionPlan = {
    ok,
    name,
    duration,
    problems,
    steps: steps.map(({ kind, start, end }) => ({ kind, start, end })),
    vehicles: vehicles.map(({ id, arrivalTime, distance }, i) => ({
      id,
      arrivalTime,
      distance,
      routes: routes[i],
      path: tracks[i].points.map(roundPoint),
    })),
  };
  if (out !== undefined) {
    // A route that failed its checks must not reach a vehicle, and nor must one of an earlier plan.
    const paths = plan.vehicles.map(({ path }) => path);
    const routes = scenario.origin && ok ? routeFiles(scenario, scenario.origin, paths) : {};
    const outdated = routeFilesIn(out).filter((name) => !(name in routes));
    const picture = planView(scenario.world, tracks).text;
    writeTogether(out, { "plan.json": `${JSON.stringify(plan)}\n`, "plan.svg": picture, ...routes });
    for (const name of outdated) rmSync(join(out, name), { force: true });
  }
  return plan;
}
