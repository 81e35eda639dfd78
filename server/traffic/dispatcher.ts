import { distance, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Claim } from "../airspace/airspace-index.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { MissionLog } from "../missions/mission-log.ts";
import { isMultirotor, type Multirotor, type Vehicle } from "../scenario/scenario.ts";
import type { Obstacle } from "../world/obstacle.ts";
import { firstTrespass } from "../world/trespass.ts";
import type { Job, JobPhase } from "./job.ts";
import { StandOffs } from "./stand-offs.ts";
import { type Failure, laneWidth, type Plan, type Trip } from "./timetable.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

/** Trips planned in one update, which bounds how long a proposal can wait for its answer. */
const TRIPS_PER_UPDATE = 40;
/** Seconds without a route, while nobody else flies either, after which a job is given up. */
const GIVE_UP_AFTER = 90;
/** The same, where not even an empty sky has a route. */
const GIVE_UP_WITHOUT_ROUTE = 6;

const STATUS = {
  waiting: "waiting",
  ordered: "waiting",
  underway: "flying",
  arrived: "arrived",
  abandoned: "stuck",
} as const;

/** Gets vehicles to their goals: it orders timed routes, and replans when one is refused, late or blocked. */
export class Dispatcher {
  /** In order of priority, which is the order of assignment. */
  private readonly jobs = new Map<Vehicle, Job>();
  private readonly standOffs = new StandOffs(this.jobs, (job, to) => this.makeWay(job, to));
  /** When the latest route granted to each vehicle ends, and the latest of all. */
  private readonly lastArrivals = new Map<Vehicle, number>();
  private lastArrival = -Infinity;

  constructor(
    private readonly planner: TrafficPlanner,
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly log: MissionLog,
    private readonly clock: Clock,
  ) {}

  jobOf(vehicle: Vehicle): Readonly<Job> | undefined {
    return this.jobs.get(vehicle);
  }

  /** Sends a vehicle to `goal`, as soon as it can or else exactly at `arriveAt`. At Infinity, it waits beside it. */
  assign(vehicle: Vehicle, goal: Vec3, arriveAt?: number): void {
    const old = this.jobs.get(vehicle);
    this.release(vehicle);
    const goalClaim = this.planner.goals.add(vehicle, Trajectory.resting(goal, this.clock.now()));
    const sheltered = old?.goal === goal && old.sheltered;
    const job: Job = {
      vehicle,
      goal,
      arriveAt,
      phase: "waiting",
      tooLate: false,
      sheltered,
      goalClaim,
      retryAt: -Infinity,
    };
    this.jobs.set(vehicle, job);
    this.log.apply({ kind: "goal", vehicle: vehicle.index, goal });
  }

  /** Leaves a vehicle to fly out what it has, for a mission that steers it itself. */
  release(vehicle: Vehicle): void {
    const job = this.jobs.get(vehicle);
    this.planner.goals.remove(job?.goalClaim);
    this.planner.intents.remove(job?.intent);
    this.jobs.delete(vehicle);
    this.fleet.cancelOrder(vehicle);
  }

  /** When each vehicle could be at its goal, if they chose their routes in this order. Nothing is ordered. */
  rehearse(errands: { vehicle: Vehicle; goal: Vec3 }[], traffic: "alone" | "together"): (number | undefined)[] {
    const claims: Claim[] = [];
    const arrivals = errands.map(({ vehicle, goal }) => {
      const trip = { ...this.tripTo(vehicle, goal), onward: this.jobs.get(vehicle)?.sheltered };
      const { plan } = traffic === "alone" ? this.planner.scheduleAlone(trip) : this.planner.schedule(trip);
      if (plan && traffic === "together") claims.push(this.planner.intents.add(vehicle, plan.trajectory));
      return plan?.arrival;
    });
    for (const claim of claims) this.planner.intents.remove(claim);
    return arrivals;
  }

  onRefusal(vehicle: Vehicle, order: number, reason: string): void {
    const job = this.jobs.get(vehicle);
    if (job?.phase === "ordered" && job.order?.number === order) this.replan(job, `its route was refused (${reason})`);
  }

  addObstacle(obstacle: Obstacle): void {
    this.planner.addObstacle(obstacle);
    for (const job of this.jobs.values()) {
      if (job.phase === "abandoned" || !this.isObstructed(job.vehicle)) continue;
      job.sheltered = false;
      job.order = undefined;
      this.replan(job, "a new obstacle is in its way");
    }
  }

  update(): void {
    let budget = TRIPS_PER_UPDATE;
    for (const job of this.jobs.values()) {
      this.follow(job);
      const isDue = job.phase === "waiting" && this.clock.now() >= job.retryAt && this.fleet.isHeard(job.vehicle);
      // With two reservations held, there is no telling which one a new route would have to leave from.
      if (isDue && budget > 0 && this.ledger.reservationsOf(job.vehicle).length === 1 && this.plan(job)) budget--;
    }
    this.standOffs.update(this.clock.now());
  }

  /** Moves a job on by what the ledger and the vehicle's reports say. */
  private follow(job: Job): void {
    const { vehicle, order, phase } = job;
    const now = this.clock.now();
    const committed = this.ledger.committed(vehicle) as Reservation;
    if (phase === "abandoned") return;
    if (committed.landing && now > committed.landing.start && phase !== "ordered") {
      job.sheltered = false;
      if (phase !== "waiting") this.replan(job, "it began its lost-link landing");
    } else if (order && (phase === "ordered" || phase === "waiting") && committed.completes === order.number) {
      this.onGranted(job, order, committed);
    } else if (order && phase === "ordered" && now > order.plan.trajectory.start) {
      if (this.ledger.reservationsOf(vehicle).some(({ completes }) => completes === order.number)) return;
      this.fleet.allowMoreTime(vehicle);
      this.replan(job, "it missed its departure");
    } else if (phase === "underway" && this.fleet.hasFlown(vehicle, order?.plan.arrival ?? committed.flight.end)) {
      job.arrivedAt ??= this.lastArrivals.get(vehicle);
      this.enter(job, "arrived");
    }
  }

  private onGranted(job: Job, { plan, toRefuge }: NonNullable<Job["order"]>, { flight }: Reservation): void {
    this.lastArrival = Math.max(this.lastArrival, plan.arrival);
    this.lastArrivals.set(job.vehicle, plan.arrival);
    job.sheltered = toRefuge;
    job.retryAt = -Infinity;
    // An agent that was not on the trajectory that its route was planned from makes something else of it.
    const isAsPlanned = Math.abs(flight.end - plan.trajectory.end) < 0.1;
    if (toRefuge || !isAsPlanned) job.order = undefined;
    this.enter(job, job.order ? "underway" : "waiting");
  }

  private replan(job: Job, why: string): void {
    this.enter(job, "waiting");
    job.retryAt = -Infinity;
    this.log.apply({ kind: "replan", vehicle: job.vehicle.index, why });
  }

  private enter(job: Job, phase: JobPhase): void {
    this.planner.intents.remove(job.intent);
    job.intent = undefined;
    job.phase = phase;
    if (phase !== "waiting") job.blocked = undefined;
    this.log.apply({ kind: "status", vehicle: job.vehicle.index, status: STATUS[phase] });
  }

  private makeWay(job: Job, to: Job): void {
    job.yieldsTo = to;
    job.order = undefined;
    this.replan(job, `it makes way for ${to.vehicle.id}`);
  }

  private tripTo(vehicle: Vehicle, goal: Vec3): Trip {
    const earliest = this.clock.now() + this.fleet.leadFor(vehicle);
    return { vehicle, goal, earliest, current: this.planner.flownBy(vehicle, earliest) };
  }

  private isObstructed(vehicle: Vehicle): boolean {
    const now = this.clock.now();
    return firstTrespass(this.ledger.world, remainder(this.planner.flownBy(vehicle, now), now), vehicle) !== undefined;
  }

  /** Returns whether it took a search. */
  private plan(job: Job): boolean {
    const { vehicle, goal, arriveAt } = job;
    const now = this.clock.now();
    const trip = { ...this.tripTo(vehicle, goal), arriveAt, onward: job.sheltered };
    if (isMultirotor(vehicle)) {
      if (job.yieldsTo) return this.planYield(job, { ...trip, vehicle }, job.yieldsTo);
      if (this.endsAtGoal(trip)) {
        job.order = undefined;
        this.enter(job, "underway");
        return false;
      }
      const occupants = this.planner.occupantsOf(vehicle, goal, now) as Vehicle[];
      if (occupants.length > 0 || arriveAt === Infinity) return this.planStaging(job, { ...trip, vehicle }, occupants);
    }
    let { plan, failure } = this.planner.schedule(trip);
    if (failure === "blocked" && job.blocked && isMultirotor(vehicle))
      plan = this.planner.scheduleAroundParked(trip, now).plan;
    if (plan) this.issue(job, plan, false);
    else this.hold(job, failure as Failure);
    return true;
  }

  private endsAtGoal({ vehicle, current, goal, arriveAt, earliest }: Trip): boolean {
    const isOnTime = arriveAt === undefined || current.end <= earliest || Math.abs(current.end - arriveAt) < 0.1;
    return distance(current.endPosition, goal) < 1e-3 && isOnTime && !this.isObstructed(vehicle);
  }

  /** The goal is taken, so the vehicle flies to a place beside it that leaves the occupants their way out. */
  private planStaging(job: Job, trip: Trip<Multirotor>, occupants: Vehicle[]): boolean {
    const now = this.clock.now();
    const waysOut = (): Vec3[][] =>
      occupants.map((other) => this.planner.preferredPath(other, this.jobs.get(other)?.goal ?? job.goal, now));
    const needsSearch = !job.sheltered;
    const plan = needsSearch ? this.planner.scheduleRefuge(trip, job.goal, [[job.goal], ...waysOut()], now) : undefined;
    if (plan) this.issue(job, plan, true);
    else this.hold(job, "blocked");
    return needsSearch;
  }

  private planYield(job: Job, trip: Trip<Multirotor>, to: Job): boolean {
    const now = this.clock.now();
    const paths = this.standOffs.pathsToClear(job);
    const here = trip.current.endPosition;
    const width = laneWidth(this.planner.rules.separation, job.vehicle);
    job.retryAt = now + 1;
    if (paths.every((path) => distanceToPath(here, path) >= 0.95 * width)) return false;
    const plan = this.planner.scheduleRefuge(trip, here, paths, now);
    if (plan) {
      this.issue(job, plan, true);
    } else if (!job.escape) {
      const way = this.planner.findEscape(trip, paths, (other) => this.standOffs.isImmovable(other, to), now);
      if (way) this.standOffs.clearEscape(job, to, way, now);
    }
    return true;
  }

  private issue(job: Job, plan: Plan, toRefuge: boolean): void {
    const { vehicle } = job;
    this.enter(job, "ordered");
    job.order = { number: this.fleet.order(vehicle, plan.instruction), plan, toRefuge };
    job.intent = this.planner.intents.add(vehicle, plan.trajectory);
    const { points, method } = plan.route;
    this.log.apply({
      kind: "route",
      vehicle: vehicle.index,
      method,
      points,
      departure: plan.trajectory.start,
      arrival: plan.arrival,
    });
  }

  private hold(job: Job, failure: Failure): void {
    const { vehicle, goal } = job;
    const now = this.clock.now();
    const path = isMultirotor(vehicle) ? this.planner.preferredPath(vehicle, goal, now) : [];
    const since = job.blocked?.since ?? now;
    job.blocked = { since, path, by: this.planner.parkedOn(vehicle, path, now) };
    job.tooLate = failure === "too-late";
    job.retryAt = now + Math.min(3, 0.4 + (now - since) / 4);
    if (failure === "no-route" && isMultirotor(vehicle) && this.isObstructed(vehicle)) {
      const trip = this.tripTo(vehicle, goal);
      const plan = this.planner.scheduleStop({ ...trip, vehicle });
      if (plan) this.issue(job, plan, true);
    } else if (
      now - Math.max(since, failure === "no-route" ? since : this.lastArrival) >
      (failure === "no-route" ? GIVE_UP_WITHOUT_ROUTE : GIVE_UP_AFTER)
    ) {
      const inTheWay = job.blocked.by.map(({ id }) => id).join(", ") || "other traffic";
      const why = failure === "no-route" ? "no route is left" : `its way stays blocked by ${inTheWay}`;
      this.enter(job, "abandoned");
      this.log.apply({ kind: "failure", vehicle: vehicle.index, text: `${vehicle.id} cannot reach its goal: ${why}.` });
    }
  }
}
