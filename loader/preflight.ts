import { type FieldPath, metres, type Problem, suggestion } from "../io/input/problem.ts";
import { placementProblem } from "../planning/airspace/placement.ts";
import {
  isFixedWing,
  isMultirotor,
  isNonHolonomic,
  type NonHolonomic,
  PLANNING_SLACK,
  requiredDistance,
  type Vehicle,
} from "../planning/airspace/vehicle.ts";
import { Router } from "../planning/routes/router.ts";
import { schedule } from "../planning/schedules/schedule.ts";
import type { World } from "../planning/world/world.ts";
import { distance, type Vec3 } from "../shared/geometry/vector.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { LinkedFiles } from "./linked-files.ts";
import type { Setting } from "./setting.ts";

/** Where a vehicle is to be, and the field that says so. */
export interface Placement {
  vehicle: Vehicle;
  point: Vec3;
  path?: FieldPath;
}

/** Walks through a scenario before anything flies, keeping track of where each step leaves the fleet. */
export class Preflight {
  readonly router: Router;
  /** How each vehicle waits after the steps checked so far. */
  readonly endStates = new Map<Vehicle, Trajectory>();
  /** The step that is being checked, if it is of a kind that agile and slender vehicles cannot fly. */
  barsNonHolonomic?: string;
  /** Vehicles whose end position is known only roughly. No other vehicle's goal is refused for being near them. */
  private readonly roaming = new Set<Vehicle>();
  private readonly byId: Map<string, Vehicle>;

  constructor(
    readonly setting: Setting,
    readonly problems: Problem[],
    readonly files = new LinkedFiles(),
  ) {
    this.router = new Router(setting.world, seededRandom(0, "preflight"));
    this.byId = new Map(setting.vehicles.map((vehicle) => [vehicle.id, vehicle]));
  }

  problem(path: FieldPath, message: string): void {
    this.problems.push({ path, message });
  }

  vehicle(id: string, path: FieldPath): Vehicle | undefined {
    const vehicle = this.byId.get(id);
    if (!vehicle) {
      const message = `names "${id}", which is not in the fleet. ${suggestion(id, [...this.byId.keys()])}`;
      this.problems.push({ path, message, atKey: path.at(-1) === id });
    }
    if (!vehicle || !this.barsNonHolonomic || !isNonHolonomic(vehicle)) return vehicle;
    this.problem(
      path,
      `includes "${id}", whose kind, ${vehicle.type.kind}, keeps no timetable, as ${this.barsNonHolonomic} needs. Give it a goto or waypoints.`,
    );
    return undefined;
  }

  endStateOf(vehicle: Vehicle): Trajectory {
    return this.endStates.get(vehicle) as Trajectory;
  }

  /** Checks that the vehicles fit at these points, all at once. Returns whether they do. */
  checkPlacements(placements: Placement[], role: "start" | "goal"): boolean {
    const { world, truth } = this.setting;
    const before = this.problems.length;
    for (const { vehicle, point, path } of placements) {
      const problemIn = (one: World): string | undefined => placementProblem(one, vehicle, point, role);
      const message = path && ((role === "start" && truth !== world && problemIn(truth)) || problemIn(world));
      if (message) this.problem(path, message);
    }
    this.checkSpacing(placements, role);
    return this.problems.length === before;
  }

  /** Checks that the vehicles can fly to their goals and stay there, and then takes them to be there. */
  checkGoals(goals: Placement[]): void {
    const moving = new Set(goals.map(({ vehicle }) => vehicle));
    const staying = this.setting.vehicles
      .filter((vehicle) => !isFixedWing(vehicle) && !moving.has(vehicle) && !this.roaming.has(vehicle))
      .map((vehicle) => ({ vehicle, point: this.endStateOf(vehicle).endPosition }));
    if (!this.checkPlacements([...staying, ...goals], "goal")) return;

    for (const goal of goals) this.flyTo(goal);
  }

  /** Checks that one vehicle can fly to a point that it will not stay at. */
  checkLeg(leg: Placement): void {
    if (this.checkPlacements([leg], "goal")) this.flyTo(leg);
  }

  /** Takes a multirotor to end a step somewhere near `point`. */
  leaveAt(vehicle: Vehicle, point: Vec3): void {
    if (!placementProblem(this.setting.world, vehicle, point, "goal"))
      this.endStates.set(vehicle, Trajectory.resting(point, 0));
    this.roaming.add(vehicle);
  }

  isRoaming(vehicle: Vehicle): boolean {
    return this.roaming.has(vehicle);
  }

  /** The first of the vehicles named, or of the fleet. */
  firstOf(ids: string[] | undefined): Vehicle {
    return this.byId.get(ids?.[0] ?? "") ?? this.setting.vehicles[0];
  }

  private flyTo({ vehicle, point: goal, path = [] }: Placement): void {
    // Each failure costs a whole search, and a few are enough to show what is wrong.
    if (this.problems.length >= 5) return;
    const current = this.endStateOf(vehicle);
    const { plan } = schedule(
      { vehicle, current, earliest: current.end, goal },
      { ...this.setting, router: this.router },
    );
    if (plan) this.endStates.set(vehicle, isMultirotor(vehicle) ? Trajectory.resting(goal, 0) : plan.trajectory);
    else this.problem(path, unreachable(vehicle));
    this.roaming.delete(vehicle);
  }

  checkSpacing(placements: Placement[], role: "start" | "goal" | "slot"): void {
    const { separation } = this.setting.rules;
    const widest = placements.reduce((most, { vehicle }) => Math.max(most, vehicle.margin), 0);
    const sorted = placements
      .map((placement, rank) => ({ ...placement, rank }))
      .sort((a, b) => a.point[0] - b.point[0]);
    for (let i = 0; i < sorted.length && this.problems.length < 1000; i++) {
      const reach = sorted[i].point[0] + separation + 2 * widest + PLANNING_SLACK;
      for (let j = i + 1; j < sorted.length && sorted[j].point[0] < reach; j++) {
        const needed = requiredDistance(separation, sorted[i].vehicle, sorted[j].vehicle) + PLANNING_SLACK;
        const apart = distance(sorted[i].point, sorted[j].point);
        if (apart >= needed) continue;
        const [first, second] = [sorted[i], sorted[j]].sort((a, b) => a.rank - b.rank);
        const other = first.path
          ? `the ${role} of "${first.vehicle.id}"`
          : `"${first.vehicle.id}", which stays where it is`;
        this.problem(
          second.path ?? [],
          `puts "${second.vehicle.id}" too close to ${other}: ${apart.toFixed(2)} m. Keep them ${metres(needed)} apart: the separation of ${separation} m, plus both error margins.`,
        );
      }
    }
  }
}

function unreachable(vehicle: Vehicle): string {
  const needs = isMultirotor(vehicle)
    ? `a way ${metres(2 * vehicle.clearance)} wide`
    : isNonHolonomic(vehicle)
      ? nonHolonomicNeeds(vehicle)
      : "a way that it can turn through, with room to circle at the end";
  return `is unreachable for "${vehicle.id}": no route was found. Move the goal, raise the ceiling, or open ${needs}.`;
}

function nonHolonomicNeeds({ type, clearance, edgeClearance }: NonHolonomic): string {
  const way = `a way ${metres(2 * clearance)} wide that it can turn through`;
  if (type.kind === "slender") return `${way}, ahead of it`;
  const gap =
    edgeClearance === undefined
      ? "With knifeEdge, a straight gap may be narrower"
      : `A gap between two walls may be ${metres(2 * edgeClearance + 0.02)}, after 11 m of straight flight`;
  return `${way}, with room to rise 2 m into a hover. ${gap}`;
}
