import type { Rules, Setting } from "../../loader/setting.ts";
import { AirspaceIndex, type Claim, type Conflict } from "../../planning/airspace/airspace-index.ts";
import { headwayConflict } from "../../planning/airspace/headway.ts";
import {
  isFixedWing,
  isSensingVehicle,
  type Multirotor,
  type Occupant,
  PLANNING_SLACK,
  planningClearances,
  requiredDistance,
  type Vehicle,
} from "../../planning/airspace/vehicle.ts";
import { Router } from "../../planning/routes/router.ts";
import { holdingPoints } from "../../planning/schedules/holding-points.ts";
import { laneWidth, type Plan, type PlanRequest, type PlanResult } from "../../planning/schedules/plan-request.ts";
import { type PrecomputedFlight, schedulePrecomputed } from "../../planning/schedules/precomputed-flight.ts";
import { rotorRoutes } from "../../planning/schedules/rotor-route.ts";
import { stoppingPoint } from "../../planning/schedules/rotor-schedule.ts";
import { schedule } from "../../planning/schedules/schedule.ts";
import { findWayOut } from "../../planning/schedules/way-out.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import type { Wind } from "../../planning/world/wind.ts";
import type { World } from "../../planning/world/world.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, distance, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";

/** Seconds after which only the tails of reservations are left. */
const LONG_AFTER = 1e6;
/** How many holding points to look for a route to, and how many of those routes to try to schedule. */
const MAX_HOLDING_POINTS = 120;
const MAX_HOLDING_PLANS = 4;

/** Plans routes around everything that is reserved, and everything that has been ordered but not yet granted. */
export class TrafficPlanner {
  readonly rules: Rules;
  readonly wind: Wind;
  readonly intents: AirspaceIndex;
  readonly goalClaims: AirspaceIndex;
  hasRealVehicles = false;
  private readonly vehicles: Vehicle[];
  private readonly routers = new WeakMap<World, Router>();

  constructor(
    private readonly ledger: AirspaceLedger,
    setting: Setting,
    private readonly random: Random,
  ) {
    ({ rules: this.rules, wind: this.wind, vehicles: this.vehicles } = setting);
    this.intents = new AirspaceIndex(this.rules.separation);
    this.goalClaims = new AirspaceIndex(this.rules.separation);
    ledger.softReservations.push(this.intents, this.goalClaims);
  }

  /** A sensing vehicle's router avoids sighted walls, except for the parts close to the route's `ends`. */
  routerFor(vehicle: Vehicle, ends: Vec3[] = []): Router {
    const { known } = this.ledger;
    const world = known.worldOf(vehicle);
    if (!isSensingVehicle(vehicle) || known.withWalls.obstacles.length === known.charted.obstacles.length)
      return this.routerOf(world);
    const close = ends
      .flatMap((end) => known.withWalls.solidsNear(end, vehicle.clearance + 0.1))
      .filter((solid) => !world.obstacles.includes(solid));
    const ignored = [...close, ...known.exemptionsOf(vehicle)];
    const walled = this.routerOf(ignored.length > 0 ? known.withWalls.without(ignored) : known.withWalls);
    if (ends.length < 2) return walled;
    const [route] = rotorRoutes(walled, vehicle, ends, this.rules.separation);
    // Sightings are coarse, and may close a door that the vehicle can get through. A goal with walls all round it is
    // more likely inside a building than in a yard, so climbing to look is not worth it.
    const isWalledIn = (): boolean =>
      ring(ends[1], 40, 8).every((far) => walled.world.obstacleAlong(ends[1], atHeight(far, ends[1][2]), 0.01));
    return !route || (route.method === "rrt" && isWalledIn()) ? this.routerOf(world) : walled;
  }

  private routerOf(world: World): Router {
    const router = this.routers.get(world) ?? new Router(world, this.random);
    this.routers.set(world, router);
    return router;
  }

  /** Whether a vehicle's committed trajectory hits a newly known obstacle. */
  isObstructed(vehicle: Vehicle, now: number): boolean {
    return (
      firstViolation(
        this.ledger.known.worldOf(vehicle),
        remainder(this.flownBy(vehicle, now), now),
        this.ledger.clearancesOf(vehicle),
      ) !== undefined
    );
  }

  /** Whether a vehicle has yet to leave an obstacle or a zone that appeared around it. */
  isTrapped(vehicle: Vehicle): boolean {
    return this.ledger.known.exemptionsOf(vehicle).length > 0;
  }

  /** Whether a sighted wall or a new obstacle now stands across a route, other than at its ends. */
  isWalledOff(vehicle: Vehicle, points: Vec3[]): boolean {
    const { world } = this.routerFor(vehicle, [points[0], points[points.length - 1]]);
    return points.slice(1).some((end, i) => world.obstacleAlong(points[i], end, 0.01) !== undefined);
  }

  readonly conflictOf = (occupant: Occupant, trajectory: Trajectory, slack = PLANNING_SLACK): Conflict | undefined => {
    const query = { slack, mayPart: trajectory.duration > 0 };
    return (
      this.ledger.reserved.conflicts(occupant, trajectory, query)[0] ??
      this.intents.conflicts(occupant, trajectory, query)[0]
    );
  };

  /** A claim that would leave too little time to stop, if the agent of a real vehicle died. */
  headwayOf(occupant: Occupant, trajectory: Trajectory): Conflict | undefined {
    const { ledger, intents, rules } = this;
    // A lost-link landing is only flown by an agent that is alive.
    const flights = [...ledger.reserved.claims].filter((claim) =>
      ledger.reservationsOf(claim.occupant).some(({ flight }) => flight === claim.trajectory),
    );
    return headwayConflict(occupant, trajectory, [...flights, ...intents.claims], rules.separation);
  }

  /** What a vehicle will be flying at `time`, if it is granted nothing else. */
  flownBy(vehicle: Vehicle, time: number): Trajectory {
    return flownAt(this.ledger.committed(vehicle) as Reservation, time);
  }

  schedule(request: PlanRequest, router = this.routerForRequest(request)): PlanResult {
    const withHeadway = (occupant: Occupant, trajectory: Trajectory): Conflict | undefined =>
      this.conflictOf(occupant, trajectory) ?? this.headwayOf(occupant, trajectory);
    const conflictOf =
      this.hasRealVehicles && this.rules.keepsHeadway && !request.isUrgent ? withHeadway : this.conflictOf;
    return schedule(request, { router, rules: this.rules, wind: this.wind, conflictOf });
  }

  schedulePrecomputed(routine: PrecomputedFlight, request: PlanRequest): PlanResult {
    return schedulePrecomputed(routine, request, this, this.ledger.known.worldOf(request.vehicle));
  }

  /** Like `schedule`, ignoring all other traffic. */
  scheduleAlone(request: PlanRequest): PlanResult {
    return schedule(request, { router: this.routerForRequest(request), rules: this.rules, wind: this.wind });
  }

  /** Like `schedule`, on a route that treats vehicles at rest as obstacles. */
  scheduleAroundParked(request: PlanRequest, now: number): PlanResult {
    const others = this.vehicles.filter((other) => other !== request.vehicle);
    return this.schedule(request, this.routerAround(this.routerForRequest(request), others, request.vehicle, now));
  }

  /** A plan that ends as soon as the vehicle can stop and stay. */
  scheduleStop(request: PlanRequest<Multirotor>): Plan | undefined {
    const { vehicle } = request;
    const trajectory = findWayOut(request, {
      world: this.ledger.known.worldOf(vehicle),
      separation: this.rules.separation,
      conflictOf: (move) => this.conflictOf(vehicle, move, PLANNING_SLACK / 4),
    });
    if (!trajectory) return undefined;
    const points = [trajectory.positionAt(trajectory.start), trajectory.endPosition];
    return {
      instruction: { kind: "trajectory", trajectory: encodeTrajectory(trajectory) },
      trajectory,
      arrival: trajectory.end,
      route: { method: "direct", points, cost: 0 },
    };
  }

  /**
   * The shortest plan out of an obstacle or a zone that appeared around a vehicle, unless it is already on its way out.
   */
  scheduleExit(request: PlanRequest<Multirotor>): Plan | undefined {
    const { vehicle, current, onward } = request;
    const world = this.ledger.known.fullWorldOf(vehicle);
    const isOutside = (point: Vec3): boolean => !world.obstacleAlong(point, point, vehicle.clearance + 0.5);
    if (!this.isTrapped(vehicle) || (onward && isOutside(current.endPosition))) return undefined;
    const stop = stoppingPoint(request);
    for (let radius = 1, tries = 0; radius < 2000 && tries < 24; radius *= 1.25) {
      for (const goal of ring(stop, radius, 24)
        .map((point) => atHeight(point, stop[2]))
        .filter(isOutside)) {
        const { plan } = this.schedule({ vehicle, current, earliest: request.earliest, goal, isUrgent: true });
        if (plan) return plan;
        tries++;
      }
    }
    return undefined;
  }

  /** Adds to a router the places where the `others` come to rest, for `vehicle` to keep clear of. */
  routerAround(router: Router, others: Vehicle[], vehicle: Vehicle, now: number): Router {
    const spheres = others
      .filter((other) => !isFixedWing(other))
      .map((other): Obstacle => {
        const radius = requiredDistance(this.rules.separation, vehicle, other) - vehicle.clearance;
        return {
          type: "sphere",
          center: this.flownBy(other, now).endPosition,
          radius: Math.max(radius, PLANNING_SLACK),
        };
      });
    return spheres.length > 0 ? this.routerOf(router.world.withObstacles(spheres)) : router;
  }

  /** The path that a multirotor would take between two points, with no other traffic. */
  pathBetween(vehicle: Vehicle, from: Vec3, goal: Vec3): Vec3[] {
    const [route] = rotorRoutes(this.routerFor(vehicle, [from, goal]), vehicle, [from, goal], this.rules.separation);
    return [from, ...(route?.points ?? []), goal];
  }

  /** `pathBetween`, from where the vehicle comes to rest. */
  preferredPath(vehicle: Vehicle, goal: Vec3, now: number): Vec3[] {
    return this.pathBetween(vehicle, this.flownBy(vehicle, now).endPosition, goal);
  }

  private routerForRequest(request: PlanRequest): Router {
    const { vehicle, current, onward, earliest, goal } = request;
    if (!isSensingVehicle(vehicle)) return this.routerFor(vehicle);
    return this.routerFor(vehicle, [
      onward || current.end <= earliest ? current.endPosition : stoppingPoint(request as PlanRequest<Multirotor>),
      goal,
    ]);
  }

  /** The vehicles that come to rest too close to a path. */
  parkedOn(vehicle: Vehicle, path: Vec3[], now: number): Vehicle[] {
    return this.vehicles.filter((other) => {
      const needed = requiredDistance(this.rules.separation, vehicle, other) + PLANNING_SLACK;
      return (
        other !== vehicle && !isFixedWing(other) && distanceToPath(this.flownBy(other, now).endPosition, path) < needed
      );
    });
  }

  /** The vehicles whose reservations hold `point` for ever. */
  occupantsOf(vehicle: Vehicle, point: Vec3, now: number): Occupant[] {
    const forEver = Trajectory.resting(point, now + LONG_AFTER);
    return this.ledger.reserved
      .conflicts(vehicle, forEver, { slack: PLANNING_SLACK, limit: 8 })
      .map(({ claim }) => claim.occupant);
  }

  /** The vehicles whose lost-link landings have yet to begin, and would pass through `point`. */
  hoveringOver(vehicle: Vehicle, point: Vec3, now: number): Occupant[] {
    const { ledger } = this;
    const among = ({ occupant, trajectory }: Claim): boolean =>
      trajectory === ledger.committed(occupant)?.landing && trajectory.start > now;
    return ledger.reserved
      .conflicts(vehicle, Trajectory.resting(point, now), { slack: PLANNING_SLACK, limit: 8, among })
      .map(({ claim }) => claim.occupant);
  }

  /** The vehicles that have `point` as their goal. */
  boundFor(vehicle: Vehicle, point: Vec3, now: number): Occupant[] {
    return this.goalClaims
      .conflicts(vehicle, Trajectory.resting(point, now), { slack: PLANNING_SLACK, limit: 8 })
      .map(({ claim }) => claim.occupant);
  }

  /** A plan to the first holding point near `near` that is off the given paths and on nobody's goal. */
  scheduleHoldingPoint(request: PlanRequest<Multirotor>, near: Vec3, keepOff: Vec3[][], now: number): Plan | undefined {
    const { vehicle } = request;
    let tried = 0;
    for (const goal of this.freeHoldingPoints(request, near, keepOff)) {
      // The first few are tried whatever stands on the way, because a detour may get round it.
      if (tried >= 2 && this.parkedOn(vehicle, this.preferredPath(vehicle, goal, now), now).length > 0) continue;
      const { plan } = this.schedule({ ...request, goal, arriveAt: undefined, isExact: false });
      if (plan || ++tried === MAX_HOLDING_PLANS) return plan;
    }
    return undefined;
  }

  /**
   * For a vehicle that is boxed in: the path to a holding point that the fewest others must clear, none `immovable`.
   */
  findEscape(
    request: PlanRequest<Multirotor>,
    keepOff: Vec3[][],
    immovable: (other: Vehicle) => boolean,
    now: number,
  ): { path: Vec3[]; by: Vehicle[] } | undefined {
    const ways = [...this.freeHoldingPoints(request, request.current.endPosition, keepOff)].map((goal) => {
      const path = this.preferredPath(request.vehicle, goal, now);
      return { path, by: this.parkedOn(request.vehicle, path, now) };
    });
    return ways.filter(({ by }) => by.length > 0 && !by.some(immovable)).sort((a, b) => a.by.length - b.by.length)[0];
  }

  private *freeHoldingPoints(
    { vehicle, current, earliest }: PlanRequest<Multirotor>,
    near: Vec3,
    keepOff: Vec3[][],
  ): Generator<Vec3> {
    const from = current.endPosition;
    let found = 0;
    for (const point of holdingPoints({ from, near, keepOff, width: laneWidth(this.rules.separation, vehicle) })) {
      if (
        !this.ledger.known.fullWorldOf(vehicle).isClear(point, point, planningClearances(vehicle)) ||
        distance(point, from) < 1e-6
      )
        continue;
      // Only vehicles that stay there matter. The schedule can wait for those that pass by.
      const staying = Trajectory.resting(point, earliest + LONG_AFTER);
      if (
        this.goalClaims.conflicts(vehicle, staying, { slack: PLANNING_SLACK }).length > 0 ||
        this.conflictOf(vehicle, staying)
      )
        continue;
      yield point;
      if (++found === MAX_HOLDING_POINTS) return;
    }
  }
}
