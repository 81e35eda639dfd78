import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Instruction } from "../../shared/protocol/messages.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Claim } from "../airspace/airspace-index.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import { canSee, findsOwnWay, PLANNING_SLACK, requiredDistance } from "../airspace/occupant.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { MissionLog } from "../missions/mission-log.ts";
import { isFixedWing, isMultirotor, type Multirotor, type Vehicle } from "../scenario/scenario.ts";
import { NEAR_ENOUGH, watchExplorer } from "./explorer-watch.ts";
import { type Errand, type Job, type JobPhase, newJob } from "./job.ts";
import { JobPlanner } from "./job-planning.ts";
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
/** Seconds after which a job is looked at, though its vehicle has said nothing. */
const LOOK_AGAIN = 0.55;
/** Seconds without a route, while nobody else flies either, after which a job is given up. */
const GIVE_UP_AFTER = 90;
/** The same, where not even an empty sky has a route. */
const GIVE_UP_WITHOUT_ROUTE = 6;
/** Seconds ahead that a vehicle which finds its own way may commit. Its sensor usually sets a nearer limit. */
const EXPLORING_HORIZON = 12;

/** A drone that is sent out of a show may fly out its part if this many seconds of it are left. */
const SHORT_REST = 10;

const STATUS = {
  waiting: "waiting",
  ordered: "flying",
  underway: "flying",
  arrived: "arrived",
  abandoned: "stuck",
} as const;

/** Gets vehicles to their goals: it orders timed routes, and replans when one is refused, late or blocked. */
export class Dispatcher {
  /** In order of priority, which is the order of assignment. */
  private readonly jobs = new Map<Vehicle, Job>();
  private readonly standOffs = new StandOffs(this.jobs, (job, to) => this.makeWay(job, to));
  /** The vehicles that are overridden, and what the mission would have them do. */
  private readonly deferred = new Map<Vehicle, { goal: Vec3; errand: Errand } | undefined>();
  private readonly jobPlanner: JobPlanner;
  /** When the latest route granted to each vehicle ends, and the latest of all. */
  private readonly lastArrivals = new Map<Vehicle, number>();
  private lastArrival = -Infinity;
  private rest?: () => void;
  private pause?: Cancel;

  constructor(
    private readonly planner: TrafficPlanner,
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly log: MissionLog,
    private readonly clock: Clock,
  ) {
    this.jobPlanner = new JobPlanner(planner, this.standOffs, this.jobs);
  }

  jobOf(vehicle: Vehicle): Readonly<Job> | undefined {
    return this.jobs.get(vehicle);
  }

  /** Sends a vehicle to `goal`, as soon as it is not overridden. */
  assign(vehicle: Vehicle, goal: Vec3, errand: Errand = {}): void {
    if (this.deferred.has(vehicle)) this.deferred.set(vehicle, { goal, errand });
    else this.open(vehicle, goal, errand);
  }

  /** Takes a vehicle from the mission, and sends it to `goal` if there is one. */
  override(vehicle: Vehicle, goal?: Vec3, errand: Errand = {}): void {
    const job = this.jobs.get(vehicle);
    if (!this.deferred.has(vehicle))
      this.deferred.set(
        vehicle,
        job && { goal: job.goal, errand: { isOptional: job.isOptional, isExact: job.isExact, routine: job.routine } },
      );
    if (goal) this.open(vehicle, goal, errand);
    else this.close(vehicle);
  }

  /** Gives a vehicle back the errand that the mission last had for it. */
  endOverride(vehicle: Vehicle): void {
    const own = this.deferred.get(vehicle);
    if (this.deferred.delete(vehicle) && own) this.open(vehicle, own.goal, own.errand);
  }

  /** Leaves a vehicle to fly out what it has, for a mission that steers it itself. */
  release(vehicle: Vehicle): void {
    if (this.deferred.has(vehicle)) this.deferred.set(vehicle, undefined);
    else this.close(vehicle);
  }

  private open(vehicle: Vehicle, goal: Vec3, errand: Errand): void {
    const old = this.jobs.get(vehicle);
    this.close(vehicle);
    const goalClaim = this.planner.goals.add(vehicle, Trajectory.resting(goal, this.clock.now()));
    this.jobs.set(vehicle, newJob(vehicle, goal, errand, goalClaim, old?.goal === goal && old.sheltered));
    this.log.apply({ kind: "goal", vehicle: vehicle.index, goal });
  }

  private close(vehicle: Vehicle): void {
    const job = this.jobs.get(vehicle);
    this.planner.goals.remove(job?.goalClaim);
    this.planner.intents.remove(job?.intent);
    this.ledger.lanes.delete(vehicle);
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
    if (job?.phase === "ordered" && job.order?.number === order && !findsOwnWay(vehicle))
      this.replan(job, `its route was refused (${reason})`);
  }

  /** A new run of its agent knows nothing of its route, and may have stopped on the way. */
  onRejoin(vehicle: Vehicle): void {
    const job = this.jobs.get(vehicle);
    if (!job || job.phase === "abandoned") return;
    Object.assign(job, { order: undefined, sheltered: false, flyBy: undefined });
    this.replan(job, "its agent has restarted");
  }

  /** Another vehicle has dodged into this one's way. One that can see gets out of it by itself. */
  onDodgeNear(vehicle: Vehicle, dodger: Vehicle): void {
    const job = this.jobs.get(vehicle);
    if (!job || canSee(vehicle) || job.phase === "abandoned") return;
    Object.assign(job, { order: undefined, sheltered: false, flyBy: undefined });
    this.replan(job, `${dodger.id} has dodged into its way`);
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
      Object.assign(job, { order: undefined, sheltered: false, flyBy: undefined });
      this.replan(job, why);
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
      if (this.hasNoNews(job, now) || this.jobs.get(vehicle) !== job) continue;
      job.followedAt = now;
      this.follow(job);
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

  /** Once a route is granted, only a message or a long silence can change anything. */
  private hasNoNews({ phase, vehicle, followedAt }: Job, now: number): boolean {
    const isGranted = phase === "underway" || phase === "arrived";
    return isGranted && now < followedAt + LOOK_AGAIN && this.fleet.contactOf(vehicle).lastHeard < followedAt;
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
    } else if (order && findsOwnWay(vehicle) && phase !== "waiting" && committed.completes !== order.number) {
      this.followExplorer(job, order.number);
    } else if (findsOwnWay(vehicle) && phase !== "waiting" && distance(committed.flight.endPosition, job.goal) > 1e-3) {
      // It has stepped aside for something, and comes back by itself.
      this.enter(job, "underway");
    } else if (
      phase === "arrived" &&
      isMultirotor(vehicle) &&
      (this.fleet.trackingErrorOf(vehicle) ?? 0) > vehicle.margin
    ) {
      // It has been blown off its goal.
      this.enter(job, "underway");
    } else if (order && phase === "ordered" && now > order.plan.trajectory.start) {
      if (this.ledger.reservationsOf(vehicle).some(({ completes }) => completes === order.number)) return;
      this.fleet.allowMoreTime(vehicle);
      this.replan(job, "it missed its departure");
    } else if (
      phase === "underway" &&
      this.fleet.hasFlown(vehicle, !isFixedWing(vehicle) ? committed.flight.end : (order?.plan.arrival ?? now))
    ) {
      job.arrivedAt ??= findsOwnWay(vehicle) ? committed.flight.end : this.lastArrivals.get(vehicle);
      job.routine = undefined;
      this.enter(job, "arrived");
    }
  }

  private followExplorer(job: Job, order: number): void {
    const { vehicle } = job;
    const { report, movedAt } = this.fleet.contactOf(vehicle);
    if (job.phase !== "ordered") this.enter(job, "ordered");
    this.lastArrival = Math.max(this.lastArrival, movedAt);
    if (report?.order !== order || !this.fleet.isHeard(vehicle)) return;
    const finding = watchExplorer(job, report, movedAt, this.clock.now());
    if (finding?.kind === "give-up") this.giveUp(job, finding.why);
    else if (finding?.kind === "replan") this.replan(job, finding.why);
    else if (finding) {
      Object.assign(job, { sheltered: true, order: undefined });
      this.enter(job, "waiting");
      this.fleet.cancelOrder(vehicle);
    }
  }

  private onGranted(job: Job, { plan, toRefuge }: NonNullable<Job["order"]>, { flight }: Reservation): void {
    this.lastArrival = Math.max(this.lastArrival, plan.arrival);
    this.lastArrivals.set(job.vehicle, plan.arrival);
    Object.assign(job, { sheltered: toRefuge, retryAt: -Infinity, halts: false });
    // An agent that was not on the trajectory that its route was planned from makes something else of it.
    const isAsPlanned = findsOwnWay(job.vehicle) || Math.abs(flight.end - plan.trajectory.end) < 0.1;
    if (toRefuge || !isAsPlanned) job.order = undefined;
    this.enter(job, job.order ? "underway" : "waiting");
    if (toRefuge && job.givesUpGoal) this.open(job.vehicle, flight.endPosition, { isOptional: true });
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
    // Two that want the same place would make way for each other for ever, so one of them must do without it.
    const isRival =
      distance(job.goal, to.goal) <
      requiredDistance(this.ledger.rules.separation, job.vehicle, to.vehicle) + PLANNING_SLACK;
    if (isRival && !job.isOptional && to.isOptional) {
      this.giveUp(to, `${job.vehicle.id} stays there`);
      return;
    }
    job.givesUpGoal = isRival && job.isOptional && job.phase === "arrived";
    job.yieldsTo = to;
    job.order = undefined;
    this.replan(job, `it makes way for ${to.vehicle.id}`);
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
      onward: job.sheltered || flyBy !== undefined,
    };
    if (job.halts && isMultirotor(vehicle)) return this.halt(job, { ...trip, vehicle });
    const next = this.jobPlanner.next(job, trip, now);
    if (next.kind === "fly") this.issue(job, trip, next.plan, next.toRefuge);
    else if (next.kind === "held") this.hold(job, next.failure);
    else if (next.kind === "stand-by") job.retryAt = now + 1;
    else {
      job.order = undefined;
      this.enter(job, "underway");
    }
    return next.kind === "fly" || (next.kind === "held" && !job.sheltered);
  }

  private halt(job: Job, trip: Trip<Multirotor>): boolean {
    const { vehicle, current, earliest } = trip;
    const plan = current.end <= earliest ? undefined : this.planner.scheduleStop({ ...trip, onward: false });
    // Where it cannot stop yet, it flies on and tries again.
    job.retryAt = this.clock.now() + 0.2;
    if (!plan && current.end > earliest) return true;
    this.open(vehicle, (plan?.trajectory ?? current).endPosition, { isOptional: true, halts: plan !== undefined });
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
    this.enter(job, "ordered");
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
    if (failure === "no-route" && now > since + GIVE_UP_WITHOUT_ROUTE) {
      this.giveUp(job, "no route is left");
    } else if (now > Math.max(since, this.lastArrival) + GIVE_UP_AFTER) {
      this.giveUp(job, `its way stays blocked by ${job.blocked.by.map(({ id }) => id).join(", ") || "other traffic"}`);
    }
  }

  private giveUp(job: Job, why: string): void {
    const { vehicle, goal } = job;
    const here = this.planner.flownBy(vehicle, this.clock.now()).endPosition;
    const short = distance(here, goal);
    if (!job.isOptional) {
      this.enter(job, "abandoned");
      this.fleet.cancelOrder(vehicle);
      this.log.apply({ kind: "failure", vehicle: vehicle.index, text: `${vehicle.id} cannot reach its goal: ${why}.` });
      return;
    }
    const place = `[${goal.map((value) => value.toFixed(1)).join(", ")}]`;
    const text =
      short <= NEAR_ENOUGH
        ? `${vehicle.id} moves its waypoint ${place} by ${short.toFixed(1)} m: ${why}.`
        : `${vehicle.id} gives up on its waypoint ${place}, ${short.toFixed(0)} m short: ${why}.`;
    this.log.apply({ kind: "shortfall", vehicle: vehicle.index, text });
    this.open(vehicle, here, {});
    if (isFixedWing(vehicle)) this.enter(this.jobs.get(vehicle) as Job, "arrived");
  }
}
