import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Instruction } from "../../shared/protocol/messages.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import type { Claim } from "../airspace/airspace-index.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import { canSee, findsOwnWay, PLANNING_SLACK, requiredDistance } from "../airspace/occupant.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { MissionLog } from "../missions/mission-log.ts";
import { isMultirotor, type Multirotor, type Vehicle } from "../scenario/scenario.ts";
import type { Errand, Job } from "./job.ts";
import { JobBoard } from "./job-board.ts";
import { JobPlanner } from "./job-planning.ts";
import { JobProgress } from "./job-progress.ts";
import { lineOf } from "./routine.ts";
import { StandOffs } from "./stand-offs.ts";
import type { Failure, Plan, Trip } from "./timetable.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

/** Trips planned in one pass over the jobs. */
const TRIPS_PER_UPDATE = 40;
/** On a real clock: the seconds of a slice of planning, of the pause after it, and after which one search is hurried. */
const SLICE = 0.001;
const PAUSE = 0.006;
const LONGEST_SEARCH = 0.015;
/** Seconds without a route, while nobody else flies either, after which a job is given up. */
const GIVE_UP_AFTER = 90;
/** The same, where not even an empty sky has a route. */
const GIVE_UP_WITHOUT_ROUTE = 6;
/** Seconds without a route after which one with no headway is taken. */
const HEADWAY_PATIENCE = 8;
/** Seconds ahead that a vehicle which finds its own way may commit. Its sensor usually sets a nearer limit. */
const EXPLORING_HORIZON = 12;

/** A drone that is sent out of a show may fly out its part if this many seconds of it are left. */
const SHORT_REST = 10;

/** Gets vehicles to their goals: it orders timed routes, and replans when one is refused, late or blocked. */
export class Dispatcher {
  private readonly board: JobBoard;
  private readonly jobs: Map<Vehicle, Job>;
  private readonly progress: JobProgress;
  private readonly standOffs: StandOffs;
  /** The vehicles that are overridden, and what the mission would have them do. */
  private readonly deferred = new Map<Vehicle, { goal: Vec3; errand: Errand } | undefined>();
  private readonly jobPlanner: JobPlanner;
  private rest?: () => void;
  private pause?: Cancel;

  constructor(
    private readonly planner: TrafficPlanner,
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly log: MissionLog,
    private readonly clock: Clock,
  ) {
    this.board = new JobBoard(planner, ledger, fleet, log, clock);
    this.jobs = this.board.jobs;
    this.progress = new JobProgress(this.board, ledger, fleet, clock);
    this.standOffs = new StandOffs(this.jobs, (job, to) => this.makeWay(job, to));
    this.jobPlanner = new JobPlanner(planner, this.standOffs, this.jobs);
  }

  jobOf(vehicle: Vehicle): Readonly<Job> | undefined {
    return this.jobs.get(vehicle);
  }

  /** Sends a vehicle to `goal`, as soon as it is not overridden. */
  assign(vehicle: Vehicle, goal: Vec3, errand: Errand = {}): void {
    if (this.deferred.has(vehicle)) this.deferred.set(vehicle, { goal, errand });
    else this.board.open(vehicle, goal, errand);
  }

  /** Takes a vehicle from the mission, and sends it to `goal` if there is one. */
  override(vehicle: Vehicle, goal?: Vec3, errand: Errand = {}): void {
    const job = this.jobs.get(vehicle);
    if (!this.deferred.has(vehicle))
      this.deferred.set(
        vehicle,
        job && { goal: job.goal, errand: { isOptional: job.isOptional, isExact: job.isExact, routine: job.routine } },
      );
    if (goal) this.board.open(vehicle, goal, errand);
    else this.board.close(vehicle);
  }

  /** Gives a vehicle back the errand that the mission last had for it. */
  endOverride(vehicle: Vehicle): void {
    const own = this.deferred.get(vehicle);
    if (this.deferred.delete(vehicle) && own) this.board.open(vehicle, own.goal, own.errand);
  }

  /** Leaves a vehicle to fly out what it has, for a mission that steers it itself. */
  release(vehicle: Vehicle): void {
    if (this.deferred.has(vehicle)) this.deferred.set(vehicle, undefined);
    else this.board.close(vehicle);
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
    if (job?.phase === "ordered" && job.order?.number === order && !findsOwnWay(vehicle))
      this.board.replan(job, `its route was refused (${reason})`);
  }

  /** A new run of its agent knows nothing of its route, and may have stopped on the way. */
  onRejoin(vehicle: Vehicle): void {
    const job = this.jobs.get(vehicle);
    if (!job || job.phase === "abandoned") return;
    this.board.startOver(job, "its agent has restarted");
  }

  /** Another vehicle has dodged into this one's way. One that can see gets out of it by itself. */
  onDodgeNear(vehicle: Vehicle, dodger: Vehicle): void {
    const job = this.jobs.get(vehicle);
    if (!job || canSee(vehicle) || job.phase === "abandoned") return;
    this.board.startOver(job, `${dodger.id} has dodged into its way`);
  }

  /** Gives new routes to those whose way is no longer clear. */
  reroute(why: string): void {
    const now = this.clock.now();
    for (const job of this.jobs.values()) {
      const { vehicle, order, phase } = job;
      const isWalledOff =
        order && phase === "ordered" && canSee(vehicle) && this.planner.isWalledOff(vehicle, order.plan.route.points);
      if (
        phase === "abandoned" ||
        !(isWalledOff || this.planner.isObstructed(vehicle, now) || this.planner.isTrapped(vehicle))
      )
        continue;
      this.board.startOver(job, why);
    }
  }

  update(): void {
    this.pause?.();
    // A pass that is under way goes on, or the last jobs would never have their turn.
    if (this.rest) this.rest();
    else this.work([...this.jobs.values()], 0, TRIPS_PER_UPDATE);
  }

  /** Plans nothing more until the next update. */
  stop(): void {
    this.pause?.();
  }

  /** On a real clock it works in slices, so that proposals are answered in between. */
  private work(jobs: Job[], first: number, trips: number): void {
    const { clock } = this;
    const now = clock.now();
    const deadline = now + SLICE;
    let budget = trips;
    for (let next = first; next < jobs.length; next++) {
      const job = jobs[next];
      const { vehicle } = job;
      if (this.progress.hasNoNews(job, now) || this.jobs.get(vehicle) !== job) continue;
      job.followedAt = now;
      this.progress.follow(job);
      if (job.phase !== "waiting" || budget === 0 || clock.now() < job.retryAt || !this.fleet.isHeard(vehicle))
        continue;
      // With two reservations held, there is no telling which one a new route would have to leave from.
      if (!findsOwnWay(vehicle) && this.ledger.reservationsOf(vehicle).length !== 1) continue;
      if (this.plan(job)) budget--;
      if (clock.now() <= deadline) continue;
      this.rest = () => this.work(jobs, next + 1, budget);
      this.pause = clock.after(PAUSE, this.rest);
      return;
    }
    this.rest = undefined;
    this.standOffs.update(clock.now());
  }

  private makeWay(job: Job, to: Job): void {
    // Two that want the same place would make way for each other for ever, so one of them must do without it.
    const isRival =
      distance(job.goal, to.goal) <
      requiredDistance(this.ledger.rules.separation, job.vehicle, to.vehicle) + PLANNING_SLACK;
    if (isRival && !job.isOptional && to.isOptional) {
      this.board.giveUp(to, `${job.vehicle.id} stays there`);
      return;
    }
    job.givesUpGoal = isRival && job.isOptional && job.phase === "arrived";
    job.yieldsTo = to;
    job.order = undefined;
    this.board.replan(job, `it makes way for ${to.vehicle.id}`);
  }

  private tripTo(vehicle: Vehicle, goal: Vec3): Trip {
    const earliest = this.clock.now() + this.fleet.leadFor(vehicle);
    const current = this.planner.flownBy(vehicle, earliest);
    const mustLeave = this.ledger.committed(vehicle)?.cue !== undefined && current.end > earliest + SHORT_REST;
    return { vehicle, goal, earliest, current, mustLeave };
  }

  /** Returns whether it led to an order. */
  private plan(job: Job): boolean {
    const { vehicle, goal, arriveAt, flyBy, isExact } = job;
    const now = this.clock.now();
    const trip = {
      ...this.tripTo(vehicle, goal),
      arriveAt,
      flyBy,
      // The longer it has been kept waiting, the longer it may search.
      isHurried: () => this.clock.now() > now + LONGEST_SEARCH * (1 + (now - (job.blocked?.since ?? now))),
      isExact: isExact && !job.blocked,
      isUrgent: job.blocked !== undefined && now > job.blocked.since + HEADWAY_PATIENCE,
      onward: job.sheltered || flyBy !== undefined,
    };
    if (job.halts && isMultirotor(vehicle)) return this.halt(job, { ...trip, vehicle });
    const next = this.jobPlanner.next(job, trip, now);
    if (next.kind === "fly") this.issue(job, trip, next.plan, next.toRefuge);
    else if (next.kind === "held") this.hold(job, next.failure);
    else if (next.kind === "stand-by") job.retryAt = now + 1;
    else {
      job.order = undefined;
      this.board.enter(job, "underway");
    }
    return next.kind === "fly" || (next.kind === "held" && !job.sheltered);
  }

  private halt(job: Job, trip: Trip<Multirotor>): boolean {
    const { vehicle, current, earliest } = trip;
    const plan = current.end <= earliest ? undefined : this.planner.scheduleStop({ ...trip, onward: false });
    // Where it cannot stop yet, it flies on and tries again.
    job.retryAt = this.clock.now() + 0.2;
    if (!plan && current.end > earliest) return true;
    this.board.open(vehicle, (plan?.trajectory ?? current).endPosition, {
      isOptional: true,
      halts: plan !== undefined,
    });
    if (plan) this.issue(this.jobs.get(vehicle) as Job, trip, plan, false);
    return true;
  }

  private issue(job: Job, { current }: Trip, plan: Plan, toRefuge: boolean): void {
    const { vehicle } = job;
    const asTarget = (): Instruction => {
      const trajectory = encodeTrajectory(
        splice([current, plan.trajectory], Math.max(current.start, this.clock.now())),
      );
      return { kind: "target", trajectory, horizon: EXPLORING_HORIZON, final: true };
    };
    this.board.enter(job, "ordered");
    job.order = { number: this.fleet.order(vehicle, canSee(vehicle) ? asTarget() : plan.instruction), plan, toRefuge };
    if (!findsOwnWay(vehicle)) job.intent = this.planner.intents.add(vehicle, plan.trajectory);
    if (job.routine && !toRefuge)
      this.log.apply({
        kind: "routine",
        vehicle: vehicle.index,
        delay: plan.trajectory.start + (job.routine.prelude ?? 0) - this.clock.now(),
      });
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
    const path = job.routine
      ? lineOf(job.routine)
      : isMultirotor(vehicle)
        ? this.planner.preferredPath(vehicle, goal, now)
        : [];
    const since = job.blocked?.since ?? now;
    job.blocked = { since, path, by: this.planner.parkedOn(vehicle, path, now) };
    job.tooLate = failure === "too-late";
    job.retryAt = now + Math.min(3, 0.4 + (now - since) / 4);
    const mayOpen = !job.isOptional && this.ledger.known.hasKeepOutZones;
    if (failure === "no-route" && !mayOpen && now > since + GIVE_UP_WITHOUT_ROUTE) {
      this.board.giveUp(job, "no route is left");
    } else if (now > Math.max(since, this.progress.lastArrival) + GIVE_UP_AFTER) {
      this.board.giveUp(
        job,
        `its way stays blocked by ${job.blocked.by.map(({ id }) => id).join(", ") || "other traffic"}`,
      );
    }
  }
}
