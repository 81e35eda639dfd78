import { distance, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { AirspaceIndex, type Conflict } from "../airspace/airspace-index.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import { type Occupant, PLANNING_SLACK, planningBerth, requiredDistance } from "../airspace/occupant.ts";
import { Router } from "../routes/router.ts";
import {
  isMultirotor,
  type Multirotor,
  type Rules,
  type Setting,
  type Vehicle,
  type Wind,
} from "../scenario/scenario.ts";
import type { Obstacle } from "../world/obstacle.ts";
import { refuges } from "./refuge.ts";
import { rotorRoutes } from "./rotor-route.ts";
import { stoppingPoint } from "./rotor-schedule.ts";
import { schedule } from "./schedule.ts";
import { laneWidth, type Plan, type Surroundings, type Timetable, type Trip } from "./timetable.ts";

/** Seconds after which only the tails of reservations are left. */
const LONG_AFTER = 1e6;
/** How many refuges to look for a route to, and how many of those routes to try to schedule. */
const MAX_REFUGES = 120;
const MAX_REFUGE_TRIPS = 4;

/** Plans trips around everything that is reserved, and everything that has been ordered but not yet granted. */
export class TrafficPlanner implements Surroundings {
  router: Router;
  readonly rules: Rules;
  readonly wind: Wind;
  readonly intents: AirspaceIndex;
  readonly goals: AirspaceIndex;
  private readonly vehicles: Vehicle[];

  constructor(
    private readonly ledger: AirspaceLedger,
    setting: Setting,
    private readonly random: Random,
  ) {
    ({ rules: this.rules, wind: this.wind, vehicles: this.vehicles } = setting);
    this.router = new Router(setting.world, random);
    this.intents = new AirspaceIndex(this.rules.separation);
    this.goals = new AirspaceIndex(this.rules.separation);
    ledger.courtesies.push(this.intents, this.goals);
  }

  addObstacle(obstacle: Obstacle): void {
    this.ledger.world = this.ledger.world.withObstacles([obstacle]);
    this.router = new Router(this.ledger.world, this.random);
  }

  readonly conflictOf = (occupant: Occupant, trajectory: Trajectory): Conflict | undefined => {
    const query = { slack: PLANNING_SLACK };
    return (
      this.ledger.reserved.conflicts(occupant, trajectory, query)[0] ??
      this.intents.conflicts(occupant, trajectory, query)[0]
    );
  };

  /** What a vehicle will be flying at `time`, if it is granted nothing else. */
  flownBy(vehicle: Vehicle, time: number): Trajectory {
    return flownAt(this.ledger.committed(vehicle) as Reservation, time);
  }

  schedule(trip: Trip): Timetable {
    return schedule(trip, this);
  }

  /** The same trip with the sky to itself. */
  scheduleAlone(trip: Trip): Timetable {
    return schedule(trip, { router: this.router, rules: this.rules, wind: this.wind });
  }

  /** The same trip, on a route that treats vehicles at rest as obstacles. */
  scheduleAroundParked(trip: Trip, now: number): Timetable {
    const router = this.routerAround(
      this.vehicles.filter((other) => other !== trip.vehicle),
      trip.vehicle,
      now,
    );
    return schedule(trip, { router, rules: this.rules, wind: this.wind, conflictOf: this.conflictOf });
  }

  /** A trip that ends as soon as the vehicle can stop. */
  scheduleStop(trip: Trip<Multirotor>): Plan | undefined {
    return this.schedule({ ...trip, goal: stoppingPoint(trip) }).plan;
  }

  /** A router for `vehicle` that keeps it clear of where the `others` come to rest. */
  routerAround(others: Vehicle[], vehicle: Vehicle, now: number): Router {
    const spheres = others.filter(isMultirotor).map((other): Obstacle => {
      const radius = requiredDistance(this.rules.separation, vehicle, other) - vehicle.clearance;
      return { type: "sphere", center: this.flownBy(other, now).endPosition, radius: Math.max(radius, PLANNING_SLACK) };
    });
    return spheres.length > 0 ? new Router(this.ledger.world.withObstacles(spheres), this.random) : this.router;
  }

  /** The line that a multirotor would take to `goal` from where it comes to rest, with no one about. */
  preferredPath(vehicle: Vehicle, goal: Vec3, now: number): Vec3[] {
    const from = this.flownBy(vehicle, now).endPosition;
    return [from, ...(rotorRoutes(this.router, vehicle, [from, goal], this.rules.separation)[0]?.points ?? []), goal];
  }

  /** Who comes to rest too close to a path. */
  parkedOn(vehicle: Vehicle, path: Vec3[], now: number): Vehicle[] {
    return this.vehicles.filter((other) => {
      const needed = requiredDistance(this.rules.separation, vehicle, other) + PLANNING_SLACK;
      return (
        other !== vehicle && isMultirotor(other) && distanceToPath(this.flownBy(other, now).endPosition, path) < needed
      );
    });
  }

  /** Who holds `point` for ever. */
  occupantsOf(vehicle: Vehicle, point: Vec3, now: number): Occupant[] {
    const forEver = Trajectory.resting(point, now + LONG_AFTER);
    return this.ledger.reserved
      .conflicts(vehicle, forEver, { slack: PLANNING_SLACK, limit: 8 })
      .map(({ claim }) => claim.occupant);
  }

  /** A trip to the first place near `near` where the vehicle is off the given paths and on nobody's goal. */
  scheduleRefuge(trip: Trip<Multirotor>, near: Vec3, keepOff: Vec3[][], now: number): Plan | undefined {
    const { vehicle } = trip;
    let tried = 0;
    for (const goal of this.freeRefuges(trip, near, keepOff)) {
      // The first few are tried whatever stands on the way, because a detour may get round it.
      if (tried >= 2 && this.parkedOn(vehicle, this.preferredPath(vehicle, goal, now), now).length > 0) continue;
      const { plan } = this.schedule({ ...trip, goal, arriveAt: undefined });
      if (plan || ++tried === MAX_REFUGE_TRIPS) return plan;
    }
    return undefined;
  }

  /** For a vehicle that is walled in: the path to a refuge that the fewest must clear, none of them `immovable`. */
  findEscape(
    trip: Trip<Multirotor>,
    keepOff: Vec3[][],
    immovable: (other: Vehicle) => boolean,
    now: number,
  ): { path: Vec3[]; by: Vehicle[] } | undefined {
    const ways = [...this.freeRefuges(trip, trip.current.endPosition, keepOff)].map((goal) => {
      const path = this.preferredPath(trip.vehicle, goal, now);
      return { path, by: this.parkedOn(trip.vehicle, path, now) };
    });
    return ways.filter(({ by }) => by.length > 0 && !by.some(immovable)).sort((a, b) => a.by.length - b.by.length)[0];
  }

  private *freeRefuges(
    { vehicle, current, earliest }: Trip<Multirotor>,
    near: Vec3,
    keepOff: Vec3[][],
  ): Generator<Vec3> {
    const from = current.endPosition;
    let found = 0;
    for (const point of refuges({ from, near, keepOff, width: laneWidth(this.rules.separation, vehicle) })) {
      if (!this.router.world.isClear(point, point, planningBerth(vehicle)) || distance(point, from) < 1e-6) continue;
      // Whoever only passes by has gone by then, and the schedule can wait for them.
      const staying = Trajectory.resting(point, earliest + LONG_AFTER);
      if (
        this.goals.conflicts(vehicle, staying, { slack: PLANNING_SLACK }).length > 0 ||
        this.conflictOf(vehicle, staying)
      )
        continue;
      yield point;
      if (++found === MAX_REFUGES) return;
    }
  }
}
