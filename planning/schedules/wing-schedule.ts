import { FULL_TURN, yawBetween } from "../../shared/geometry/angle.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import {
  add,
  atHeight,
  distance,
  lerp,
  planarDistance,
  rotate,
  type Vec2,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import type { KappaPath } from "../../shared/motion/kappa-path.ts";
import { findRoot } from "../../shared/motion/root.ts";
import {
  flyWingRoute,
  groundSpeed,
  planClimb,
  SpeedChange,
  type WingRoute,
  wingPath,
} from "../../shared/motion/wing-route.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { atRest, type State } from "../../shared/trajectory/trajectory.ts";
import { type FixedWing, planningClearances } from "../airspace/vehicle.ts";
import type { Route } from "../routes/router.ts";
import { firstViolation } from "../world/violation.ts";
import {
  type Failure,
  laneWidth,
  type Plan,
  type PlanRequest,
  type PlanResult,
  type Surroundings,
} from "./plan-request.ts";
import { type WingEnvelope, wingEnvelope } from "./wing-envelope.ts";

/**
 * Clearances to look for routes with, in turn radii. A κ-turn swings wide of its corner, so the curve itself is checked
 * too.
 */
const ROOMINESS = [0.6, 1.3, 0.25, 2.2, 0];
const ROUTES_EACH = 3;
/** How long to stay on the current trajectory first, in laps of a turning circle. */
const WAITS = [0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1, 1.5, 2, 3, 5];
const LAYERS = [0, 1, -1, 2, -2];
/** How far to fly on past the goal before circling, in turn radii. */
const RUN_OUTS = [0, 2.5, 5, 8];
const MAX_TRIALS = 4000;
/** Metres by which the goal's height may be missed. */
const HEIGHT_TOLERANCE = 0.05;
const LEGS_TO_TRY = 3;

interface Option {
  route: Route;
  /** From the first waypoint to the goal. */
  waypoints: Vec3[];
  wait: number;
  lift: number;
  loss: number;
}

/** Versions of a route with a dog-leg in one of its longest legs, to either side, that `lengthOf` finds `length` long. */
function* stretchedRoutes(points: Vec3[], length: number, lengthOf: (points: Vec3[]) => number): Generator<Vec3[]> {
  const legs = points.slice(1).map((end, i) => ({ i, span: planarDistance(points[i], end) }));
  for (const { i } of legs.sort((a, b) => b.span - a.span).slice(0, LEGS_TO_TRY)) {
    const middle = lerp(points[i], points[i + 1], 0.5);
    for (const side of [-1, 1]) {
      const bent = (offset: number): Vec3[] =>
        points.toSpliced(i + 1, 0, add(middle, rotate([0, side * offset, 0], yawBetween(points[i], points[i + 1]))));
      const excess = (offset: number): number => lengthOf(bent(offset)) - length;
      if (excess(0) < 0 && excess(length) > 0) yield bent(findRoot(excess, 0, length, 1e-3));
    }
  }
}

export function scheduleWing(request: PlanRequest<FixedWing>, surroundings: Surroundings): PlanResult {
  const { flyBy, earliest } = request;
  if (!flyBy) return new WingSearch(request, surroundings).run();
  // The new route must take over before the turn at the waypoint begins, which is at most four radii short of it.
  const { turnRadius, slowest } = wingEnvelope(request.vehicle.type, surroundings.wind) as WingEnvelope;
  const beforeTurn = { ...request, earliest: Math.max(earliest, flyBy.time - (4 * turnRadius) / slowest) };
  const turning = flyBy.time > earliest + 1 ? new WingSearch(beforeTurn, surroundings).run() : undefined;
  if (turning?.plan) return turning;
  return new WingSearch({ ...request, flyBy: undefined, earliest: Math.max(earliest, flyBy.time) }, surroundings).run();
}

/** Searches routes, waits, heights and speeds for a κ-trajectory that arrives on time and has no conflict. */
class WingSearch {
  private readonly envelope: WingEnvelope;
  private failure: Failure = "no-route";
  private trials = 0;
  /** When the current trajectory meets an obstacle that has become known since it was granted. */
  private readonly leaveBy: number;

  constructor(
    private readonly request: PlanRequest<FixedWing>,
    private readonly surroundings: Surroundings,
  ) {
    this.envelope = wingEnvelope(request.vehicle.type, surroundings.wind) as WingEnvelope;
    const rest = remainder(request.current, Math.max(request.earliest, request.current.start));
    this.leaveBy = Math.max(
      request.earliest,
      firstViolation(surroundings.router.world, rest, request.vehicle)?.time ?? Infinity,
    );
    const speed = request.join?.speed;
    if (speed) Object.assign(this.envelope, { slowest: speed - 0.05, fastest: speed + 0.05 });
  }

  run(): PlanResult {
    for (const options of this.rounds()) {
      const budget = this.trials + MAX_TRIALS / 4;
      for (const option of options.sort((a, b) => a.loss - b.loss)) {
        const plan = this.tryOption(option);
        if (plan) return { plan };
        if (this.trials > budget) break;
      }
    }
    return { failure: this.failure };
  }

  /** The best route alone, then the k best at several clearances, then other directions of arrival. */
  private *rounds(): Generator<Option[]> {
    const [best] = this.routes(ROOMINESS[0], 1);
    if (!best) return;
    const { turnRadius } = this.envelope;
    const { goal, flyBy, join } = this.request;
    const after = ({ points }: Route): Vec3[] => points.slice(flyBy ? 0 : 1);
    const throughGates = (gates: Vec3[]): Option[] =>
      gates.flatMap((gate) => {
        const [route] = this.routes(ROOMINESS[0], 1, gate);
        return route ? this.optionsOn(route, [...after(route), goal], best) : [];
      });
    if (join) {
      yield throughGates([2, 4, 7].map((radii) => add(goal, rotate([-radii * turnRadius, 0, 0], join.yaw))));
      return;
    }
    yield this.optionsOn(best, after(best), best).filter(({ loss }) => loss < 12);
    const candidates = ROOMINESS.flatMap((roominess) => this.routes(roominess, ROUTES_EACH));
    const routes = [...new Map(candidates.map((route) => [route.cost.toFixed(1), route])).values()];
    yield routes.flatMap((route) => this.optionsOn(route, after(route), best));
    yield throughGates(ring(goal, 4 * turnRadius, 8).map((gate) => atHeight(gate, goal[2])));
  }

  private routes(roominess: number, count: number, to = this.request.goal): Route[] {
    const { vehicle, current, earliest } = this.request;
    const { climb, descent } = vehicle.type.limits;
    const clearances = planningClearances(vehicle);
    const comfort = clearances.clearance + roominess * this.envelope.turnRadius;
    const maxSlope = (0.7 * Math.min(climb, descent)) / this.envelope.fastest;
    return this.surroundings.router.routes(
      { from: this.request.flyBy?.point ?? current.positionAt(earliest), to, clearances, comfort, maxSlope },
      count,
    );
  }

  private optionsOn(route: Route, waypoints: Vec3[], best: Route): Option[] {
    const { vehicle, arriveAt, earliest } = this.request;
    const { turnRate, fastest, slowest } = this.envelope;
    const width = laneWidth(this.surroundings.rules.separation, vehicle);
    const longer = Math.max(0, route.cost - best.cost) / fastest;
    // With more time to spare than a dog-leg should use up, the fixed-wing circles where it is.
    const spare = arriveAt === undefined ? 0 : arriveAt - earliest - route.cost / slowest;
    const waits = (this.request.flyBy ? [0] : WAITS).flatMap((laps) => {
      const wait = (laps * FULL_TURN) / turnRate;
      return [
        { wait, loss: wait },
        ...(spare > 0 ? [{ wait: spare + wait - FULL_TURN / turnRate, loss: wait + 5 }] : []),
      ];
    });
    return waits
      .filter(({ wait }) => wait >= 0 && earliest + wait <= this.leaveBy)
      .flatMap(({ wait, loss }) =>
        (this.request.flyBy ? [0] : LAYERS).map((layer) => ({
          route,
          waypoints,
          wait,
          lift: layer * width,
          loss: longer + loss + 3 * Math.abs(layer),
        })),
      );
  }

  private tryOption(option: Option): Plan | undefined {
    const { current, earliest, arriveAt } = this.request;
    const start = earliest + option.wait;
    const state = current.stateAt(start);
    const { slowest, fastest } = this.envelope;
    const lengthOf = (waypoints: Vec3[]): number => this.pathThrough(state, waypoints).length;
    const timeFor = (length: number, speed: number): number =>
      new SpeedChange(groundSpeed(state), speed).timeToFly(length);

    const length = lengthOf(option.waypoints);
    const climbTime = this.climbTime(state.position[2], this.request.goal[2]);
    const duration = arriveAt === undefined ? Math.max(timeFor(length, fastest), climbTime + 1) : arriveAt - start;
    if (timeFor(length, fastest) > duration || climbTime > duration) {
      if (this.failure === "no-route") this.failure = "too-late";
      return undefined;
    }
    const easySpeed = slowest + 0.1 * (fastest - slowest);
    const stretchedLength = (): number =>
      findRoot((longer) => timeFor(longer, easySpeed) - duration, 0, 2 * duration * fastest);
    const versions =
      timeFor(length, slowest) >= duration
        ? [[state.position, ...option.waypoints]]
        : stretchedRoutes([state.position, ...option.waypoints], stretchedLength(), (points) =>
            lengthOf(points.slice(1)),
          );

    for (const [, ...waypoints] of versions) {
      const flown = lengthOf(waypoints);
      const lateness = (speed: number): number => timeFor(flown, speed) - duration;
      if (lateness(fastest) > 1e-9 || lateness(slowest) < 0) continue;
      const plan = this.tryEndings(
        { ...option, waypoints },
        start,
        state,
        lateness(fastest) > -1e-9 ? fastest : findRoot(lateness, slowest, fastest, 1e-9),
      );
      if (plan) return plan;
    }
    return undefined;
  }

  /** Tries circling to either side, at the goal or further on. */
  private tryEndings(option: Option, start: number, state: State, speed: number): Plan | undefined {
    const { vehicle, current, goal, join } = this.request;
    const { router, conflictOf } = this.surroundings;
    const path = this.pathThrough(state, option.waypoints);
    const pace = new SpeedChange(groundSpeed(state), speed);
    const arrival = start + pace.timeToFly(path.length);
    const climbs = this.climbsOf(option, state, [start, ...path.passes.map((pass) => start + pace.timeToFly(pass))]);
    for (const runOut of RUN_OUTS) {
      const beyond = runOut > 0 ? [add(goal, rotate([runOut * this.envelope.turnRadius, 0, 0], path.end.yaw))] : [];
      for (const loiter of ["right", "left"] as const) {
        this.trials++;
        const route: WingRoute = { ...this.shapeOf([...option.waypoints, ...beyond]), start, speed, climbs, loiter };
        const approach = flyWingRoute(current, route, vehicle.type.limits);
        const trajectory = join ? join.finish(approach, arrival) : approach;
        if (!trajectory || distance(trajectory.positionAt(arrival), goal) > HEIGHT_TOLERANCE) return undefined;
        const violation = firstViolation(router.world, trajectory, planningClearances(vehicle));
        const conflict = violation ? undefined : conflictOf?.(vehicle, trajectory);
        const trouble = violation ?? conflict;
        if (!trouble)
          return { instruction: { kind: "wing-route", ...route }, trajectory, arrival, route: option.route };
        if (conflict && this.request.arriveAt === undefined) this.failure = "blocked";
        else if (conflict) this.failure = "too-late";
        if (join || trouble.time < arrival - 1e-3) return undefined;
      }
    }
    return undefined;
  }

  /** Climbs as early and descends as late as possible, which stays above the straight line between the waypoints. */
  private climbsOf({ waypoints, lift }: Option, state: State, times: number[]): WingRoute["climbs"] {
    const last = waypoints.length - 1;
    const climbs: WingRoute["climbs"] = [];
    let height = state.position[2];
    const change = (altitude: number, from: number, by: number, late: boolean): void => {
      if (Math.abs(altitude - height) < 1e-6) return;
      climbs.push({ start: late ? Math.max(from, by - this.climbTime(height, altitude) - 0.5) : from, altitude });
      height = altitude;
    };
    const goalHeight = waypoints[last][2];
    const isSteady =
      !this.request.flyBy &&
      waypoints.every(
        ([, , z], i) =>
          (z - (waypoints[i - 1]?.[2] ?? height)) * (goalHeight - height) >= 0 &&
          (z - height) * (z - goalHeight) <= 1e-9,
      );
    if (lift !== 0)
      change(Math.max(0, waypoints.reduce((top, [, , z]) => Math.max(top, z), height) + lift), times[0], 0, false);
    if (lift !== 0 || isSteady) change(goalHeight, times[0], times[last + 1], lift !== 0 || goalHeight < height);
    else for (const [i, [, , z]] of waypoints.entries()) change(z, times[i], times[i + 1], z < height);
    return climbs;
  }

  private climbTime(from: number, to: number): number {
    return planClimb(atRest([0, 0, from]), to, this.request.vehicle.type.limits).duration;
  }

  private shapeOf(waypoints: Vec3[]): Pick<WingRoute, "waypoints" | "turnRadius" | "turns"> {
    const flat = waypoints.map(([x, y]): Vec2 => [x, y]);
    return { waypoints: flat, turnRadius: this.envelope.turnRadius, turns: this.request.vehicle.type.turns };
  }

  private pathThrough(state: State, waypoints: Vec3[]): KappaPath {
    return wingPath(state, this.shapeOf(waypoints));
  }
}
