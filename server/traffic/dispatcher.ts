import type { Claim } from "../../planning/airspace/airspace-index.ts";
import {
  isFixedWing,
  isMultirotor,
  isSensingVehicle,
  type Multirotor,
  PLANNING_SLACK,
  plansOnBoard,
  requiredDistance,
  type Vehicle,
} from "../../planning/airspace/vehicle.ts";
import type { Failure, Plan, PlanRequest } from "../../planning/schedules/plan-request.ts";
import { lineOf } from "../../planning/schedules/precomputed-flight.ts";
import type { MissionLog } from "../../report/log/mission-log.ts";
import type { DecisionKind } from "../../shared/api/decision-kinds.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import { hasTimedOut } from "../../shared/runtime/progress.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import { GROUND_LEVEL, Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import { Deadlocks } from "./deadlocks.ts";
import { type Goal, type GoalOptions, type GoalPhase, newGoal } from "./goal.ts";
import { MoveChooser } from "./next-move.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

/** The most routes planned in one pass over the goals. */
const PLANS_PER_UPDATE = 40;
/**
 * Seconds on a real clock: the length of a slice of planning, the pause after it, and the time before a search is
 * hurried.
 */
const SLICE = 0.001;
const PAUSE = 0.006;
const LONGEST_SEARCH = 0.015;
/** Seconds ahead that a sensing vehicle may commit. Its sensor usually sets a nearer limit. */
const SENSING_HORIZON = 12;

/**
 * A vehicle that is sent elsewhere may finish a pre-proved flight first, if no more than this many seconds are left.
 */
const MAX_FLY_OUT = 10;

/** A wait of more than this many seconds is worth another look. */
const LONG_WAIT = 8;
/** Seconds after which a goal is checked again, even if its vehicle has sent nothing. */
const RECHECK_INTERVAL = 0.55;
/** A goal that cannot be reached counts as moved if the vehicle gets within this many metres of it. */
const NEAR_ENOUGH = 6;

const STATUS = {
  waiting: "waiting",
  ordered: "flying",
  underway: "flying",
  arrived: "arrived",
  abandoned: "stuck",
} as const;

/**
 * Gets vehicles to their goals: it orders timed routes, and replans when one is refused, late or blocked. Every change of a
 * goal's phase is made in this class:
 *
 *     waiting --order--> ordered --grant--> underway --report--> arrived
 *        ^                  |                  |                    |
 *        +------------------+----- replan -----+--------------------+         any phase --give up--> abandoned
 */
export class Dispatcher {
  /** In order of priority, which is the order of assignment. */
  private readonly goals = new Map<Vehicle, Goal>();
  /** When the latest route granted to each vehicle ends. `lastArrival` is the latest of all. */
  private readonly lastArrivals = new Map<Vehicle, number>();
  private lastArrival = -Infinity;
  private readonly deadlocks: Deadlocks;
  /** The overridden vehicles, each with the goal that the mission has for it. */
  private readonly deferred = new Map<Vehicle, { point: Vec3; options: GoalOptions } | undefined>();
  private readonly moveChooser: MoveChooser;
  private resumePass?: () => void;
  private cancelResume?: Cancel;

  constructor(
    private readonly planner: TrafficPlanner,
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly log: MissionLog,
    private readonly clock: Clock,
  ) {
    this.deadlocks = new Deadlocks(this.goals, (goal, to) => this.makeWay(goal, to));
    this.moveChooser = new MoveChooser(planner, this.deadlocks, this.goals);
  }

  // What missions call

  goalOf(vehicle: Vehicle): Readonly<Goal> | undefined {
    return this.goals.get(vehicle);
  }

  /** Sends a vehicle to `point`, as soon as it is not overridden. */
  assign(vehicle: Vehicle, point: Vec3, options: GoalOptions = {}): void {
    if (this.deferred.has(vehicle)) this.deferred.set(vehicle, { point, options });
    else this.openGoal(vehicle, point, options);
  }

  /**
   * Has a vehicle follow a moving target in place of any goal, committing `horizon` seconds ahead. Unless `isFinal`, a
   * later target must continue this one.
   */
  follow(vehicle: Vehicle, target: Trajectory, horizon: number, isFinal: boolean): void {
    if (this.goals.has(vehicle)) this.release(vehicle);
    this.log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
    this.orderTarget(vehicle, target, horizon, isFinal);
  }

  /** Drops a vehicle's goal, for a mission that orders it directly. The vehicle flies out what it has been granted. */
  release(vehicle: Vehicle): void {
    if (this.deferred.has(vehicle)) this.deferred.set(vehicle, undefined);
    else this.closeGoal(vehicle);
  }

  /** When each vehicle could be at its goal, if they chose their routes in this order. Nothing is ordered. */
  estimateArrivals(
    requests: { vehicle: Vehicle; goal: Vec3 }[],
    traffic: "alone" | "together",
  ): (number | undefined)[] {
    const claims: Claim[] = [];
    const arrivals = requests.map(({ vehicle, goal }) => {
      const request = { ...this.requestFor(vehicle, goal), onward: this.goals.get(vehicle)?.isHolding };
      const { plan } = traffic === "alone" ? this.planner.scheduleAlone(request) : this.planner.schedule(request);
      if (plan && traffic === "together") claims.push(this.planner.intents.add(vehicle, plan.trajectory));
      return plan?.arrival;
    });
    for (const claim of claims) this.planner.intents.remove(claim);
    return arrivals;
  }

  /** Takes a vehicle from the mission, and sends it to `point` if that is given. */
  override(vehicle: Vehicle, point?: Vec3, options: GoalOptions = {}): void {
    const goal = this.goals.get(vehicle);
    if (!this.deferred.has(vehicle))
      this.deferred.set(
        vehicle,
        goal && {
          point: goal.point,
          options: { isOptional: goal.isOptional, isExact: goal.isExact, routine: goal.routine },
        },
      );
    if (point) this.openGoal(vehicle, point, options);
    else this.closeGoal(vehicle);
  }

  /** Gives a vehicle back the goal that the mission last had for it. */
  endOverride(vehicle: Vehicle): void {
    const deferred = this.deferred.get(vehicle);
    if (this.deferred.delete(vehicle) && deferred) this.openGoal(vehicle, deferred.point, deferred.options);
  }

  // Events

  onRefusal(vehicle: Vehicle, order: number, reason: string): void {
    const goal = this.goals.get(vehicle);
    if (goal?.phase === "ordered" && goal.order?.number === order && !plansOnBoard(vehicle))
      this.replan(goal, "route-refused", `its route was refused (${reason})`);
  }

  /** A restarted agent knows nothing of its route, and its vehicle may have stopped on the way. */
  onRejoin(vehicle: Vehicle): void {
    const goal = this.goals.get(vehicle);
    if (!goal || goal.phase === "abandoned") return;
    this.startOver(goal, "agent-restarted", "its agent has restarted");
  }

  /** Another vehicle has deviated into this one's way. A sensing vehicle evades by itself. */
  onDeviationNear(vehicle: Vehicle, deviator: Vehicle): void {
    const goal = this.goals.get(vehicle);
    if (!goal || isSensingVehicle(vehicle) || goal.phase === "abandoned") return;
    this.startOver(goal, "route-blocked", `${deviator.id} has dodged into its way`);
  }

  /** Gives new routes to those whose way is no longer clear. */
  reroute(why: string): void {
    const now = this.clock.now();
    for (const goal of this.goals.values()) {
      const { vehicle, order, phase } = goal;
      const isWalledOff =
        order &&
        phase === "ordered" &&
        isSensingVehicle(vehicle) &&
        this.planner.isWalledOff(vehicle, order.plan.route.points);
      if (
        phase === "abandoned" ||
        !(isWalledOff || this.planner.isObstructed(vehicle, now) || this.planner.isTrapped(vehicle))
      )
        continue;
      this.startOver(goal, "route-blocked", why);
    }
  }

  // Planning

  update(): void {
    this.cancelResume?.();
    // Finish the pass that is under way, or the last goals would never have their turn.
    if (this.resumePass) this.resumePass();
    else this.runPass([...this.goals.values()], 0, PLANS_PER_UPDATE);
  }

  /** Plans nothing more until the next update. */
  stop(): void {
    this.cancelResume?.();
  }

  /** One pass over the goals. On a real clock it is time-sliced, so that proposals are answered in between. */
  private runPass(goals: Goal[], first: number, plans: number): void {
    const { clock } = this;
    const now = clock.now();
    const deadline = now + SLICE;
    let budget = plans;
    for (let next = first; next < goals.length; next++) {
      const goal = goals[next];
      const { vehicle } = goal;
      if (this.hasNoNews(goal, now) || this.goals.get(vehicle) !== goal) continue;
      goal.trackedAt = now;
      this.track(goal);
      if (goal.isPressing && goal.phase === "underway" && now >= goal.retryAt) this.leaveSooner(goal, now);
      if (goal.phase !== "waiting" || budget === 0 || clock.now() < goal.retryAt || !this.fleet.isHeard(vehicle))
        continue;
      // With two reservations held, there is no telling which one a new route would have to leave from.
      if (!plansOnBoard(vehicle) && this.ledger.reservationsOf(vehicle).length !== 1) continue;
      if (this.plan(goal)) budget--;
      if (clock.now() <= deadline) continue;
      this.resumePass = () => this.runPass(goals, next + 1, budget);
      this.cancelResume = clock.after(PAUSE, this.resumePass);
      return;
    }
    this.resumePass = undefined;
    this.deadlocks.update(clock.now());
  }

  /** Returns whether it led to an order. */
  private plan(goal: Goal): boolean {
    const { vehicle, point, arriveAt, flyBy, isExact } = goal;
    const now = this.clock.now();
    const request = {
      ...this.requestFor(vehicle, point),
      arriveAt,
      flyBy,
      // The longer it has been kept waiting, the longer it may search.
      isHurried: () => this.clock.now() > now + LONGEST_SEARCH * (1 + (now - (goal.blocked?.since ?? now))),
      isExact: isExact && !goal.blocked,
      isUrgent: goal.blocked !== undefined && hasTimedOut("noHeadway", goal.blocked.since, now),
      onward: goal.isHolding || flyBy !== undefined,
    };
    if (goal.halts && isMultirotor(vehicle)) return this.halt(goal, { ...request, vehicle });
    const next = this.moveChooser.next(goal, request, now);
    if (next.kind === "fly") this.orderRoute(goal, request, next.plan, next.toHoldingPoint);
    else if (next.kind === "held") this.onBlocked(goal, next.failure);
    else if (next.kind === "stand-by") goal.retryAt = now + 1;
    else {
      goal.order = undefined;
      this.setPhase(goal, "underway");
    }
    return next.kind === "fly" || (next.kind === "held" && !goal.isHolding);
  }

  /** A route may wait long for a flight that has since been given up, as a silent vehicle's is when it is heard again. */
  private leaveSooner(goal: Goal, now: number): void {
    const { vehicle, point, order } = goal;
    goal.retryAt = now + LONG_WAIT / 2;
    if (!order || !isMultirotor(vehicle) || plansOnBoard(vehicle) || !this.fleet.isHeard(vehicle)) return;
    const request = this.requestFor(vehicle, point);
    const { current, earliest } = request;
    const here = current.positionAt(earliest);
    const isStillAt = (time: number): boolean => time < current.end && distance(current.positionAt(time), here) < 1e-6;
    if (!isStillAt(earliest + LONG_WAIT) || this.ledger.reservationsOf(vehicle).length > 1) return;
    const isHurried = (): boolean => this.clock.now() > now + LONGEST_SEARCH;
    const { plan } = this.planner.schedule({ ...request, current: Trajectory.resting(here, now), isHurried });
    if (plan && plan.arrival < current.end - LONG_WAIT / 2 && isStillAt(plan.trajectory.start))
      this.orderRoute(goal, request, plan, false);
  }

  private requestFor(vehicle: Vehicle, goal: Vec3): PlanRequest {
    const earliest = this.clock.now() + this.fleet.leadFor(vehicle);
    const current = this.planner.flownBy(vehicle, earliest);
    const mustLeave = this.ledger.committed(vehicle)?.preproved !== undefined && current.end > earliest + MAX_FLY_OUT;
    return { vehicle, goal, earliest, current, mustLeave };
  }

  private halt(goal: Goal, request: PlanRequest<Multirotor>): boolean {
    const { vehicle, current, earliest } = request;
    const stop = current.end <= earliest ? undefined : this.planner.scheduleStop(request);
    const isStoppingAnyway = current.end <= (stop?.arrival ?? earliest) + 0.5;
    const plan = isStoppingAnyway ? undefined : stop;
    // A vehicle that cannot stop yet flies on, and tries again shortly.
    goal.retryAt = this.clock.now() + 0.2;
    if (!plan && !isStoppingAnyway) return true;
    this.openGoal(vehicle, (plan?.trajectory ?? current).endPosition, {
      isOptional: true,
      halts: plan !== undefined,
    });
    if (plan) this.orderRoute(this.goals.get(vehicle) as Goal, request, plan, false);
    return true;
  }

  private orderRoute(goal: Goal, { current }: PlanRequest, plan: Plan, toHoldingPoint: boolean): void {
    const { vehicle } = goal;
    const asTarget = (): Trajectory => splice([current, plan.trajectory], Math.max(current.start, this.clock.now()));
    this.setPhase(goal, "ordered");
    const number = isSensingVehicle(vehicle)
      ? this.orderTarget(vehicle, asTarget(), SENSING_HORIZON, true)
      : this.fleet.order(vehicle, plan.instruction);
    goal.order = { number, plan, toHoldingPoint };
    if (!plansOnBoard(vehicle)) goal.intent = this.planner.intents.add(vehicle, plan.trajectory);
    if (goal.routine && !toHoldingPoint)
      this.log.apply({
        kind: "routine",
        vehicle: vehicle.index,
        delay: plan.trajectory.start + (goal.routine.prelude ?? 0) - this.clock.now(),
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

  private orderTarget(vehicle: Vehicle, target: Trajectory, horizon: number, final: boolean): number {
    return this.fleet.order(vehicle, { kind: "target", trajectory: encodeTrajectory(target), horizon, final });
  }

  private onBlocked(goal: Goal, failure: Failure): void {
    const { vehicle, point } = goal;
    const now = this.clock.now();
    const path = goal.routine
      ? lineOf(goal.routine)
      : isMultirotor(vehicle)
        ? this.planner.preferredPath(vehicle, point, now)
        : [];
    const since = goal.blocked?.since ?? now;
    goal.blocked = { since, path, by: this.planner.parkedOn(vehicle, path, now) };
    goal.tooLate = failure === "too-late";
    goal.retryAt = now + Math.min(3, 0.4 + (now - since) / 4);
    const mayOpen = !goal.isOptional && this.ledger.known.hasKeepOutZones;
    if (failure === "no-route" && !mayOpen && hasTimedOut("noRoute", since, now)) {
      this.giveUp(goal, "no route is left");
    } else if (hasTimedOut("blocked", Math.max(since, this.lastArrival), now)) {
      this.giveUp(
        goal,
        `its way stays blocked by ${goal.blocked.by.map(({ id }) => id).join(", ") || "other traffic"}`,
      );
    }
  }

  private makeWay(goal: Goal, to: Goal): void {
    // Two vehicles with the same goal would make way for each other for ever, so one of them must give it up.
    const isRival =
      distance(goal.point, to.point) <
      requiredDistance(this.ledger.rules.separation, goal.vehicle, to.vehicle) + PLANNING_SLACK;
    if (isRival && !goal.isOptional && to.isOptional) {
      this.giveUp(to, `${goal.vehicle.id} stays there`);
      return;
    }
    goal.givesUpGoal = isRival && goal.isOptional && goal.phase === "arrived";
    goal.yieldsTo = to;
    goal.order = undefined;
    this.replan(goal, "giving-way", `it makes way for ${to.vehicle.id}`);
  }

  // Tracking

  /** Once a route is granted, only a message or a long silence can change anything. */
  private hasNoNews({ phase, vehicle, trackedAt }: Goal, now: number): boolean {
    const isGranted = phase === "underway" || phase === "arrived";
    return isGranted && now < trackedAt + RECHECK_INTERVAL && this.fleet.contactOf(vehicle).lastHeard < trackedAt;
  }

  /** Advances a goal's phase from the ledger and the vehicle's reports. */
  private track(goal: Goal): void {
    const { vehicle, order, phase } = goal;
    const now = this.clock.now();
    const committed = this.ledger.committed(vehicle) as Reservation;
    if (phase === "abandoned") return;
    if (committed.landing && now > committed.landing.start && phase !== "ordered") {
      goal.isHolding = false;
      if (phase !== "waiting")
        this.replan(
          goal,
          "lost-link-landing",
          this.fleet.isHeard(vehicle) ? "it began its lost-link landing" : "its lost-link landing is due",
        );
    } else if (order && (phase === "ordered" || phase === "waiting") && committed.completes === order.number) {
      this.onGranted(goal, order, committed);
    } else if (order && plansOnBoard(vehicle) && phase !== "waiting" && committed.completes !== order.number) {
      this.checkProgress(goal, order);
    } else if (
      plansOnBoard(vehicle) &&
      phase !== "waiting" &&
      distance(committed.flight.endPosition, goal.point) > 1e-3
    ) {
      // The vehicle has evaded something, and comes back by itself.
      this.setPhase(goal, "underway");
    } else if (
      phase === "arrived" &&
      isMultirotor(vehicle) &&
      (this.fleet.trackingErrorOf(vehicle) ?? 0) > vehicle.margin
    ) {
      // The vehicle has been blown off its goal.
      this.setPhase(goal, "underway");
    } else if (order && phase === "ordered" && now > order.plan.trajectory.start) {
      if (this.ledger.reservationsOf(vehicle).some(({ completes }) => completes === order.number)) return;
      this.fleet.allowMoreTime(vehicle);
      this.replan(goal, "missed-departure", "it missed its departure");
    } else if (phase === "underway" && isMultirotor(vehicle) && this.endsElsewhere(goal, committed)) {
      const hasLanded = committed.flight.tail.kind === "ground" && now > (order?.plan.trajectory.start ?? Infinity);
      // A vehicle that has landed in the wrong place does not take off again without an operator's command.
      if (hasLanded) this.giveUp(goal, "it is on the ground elsewhere");
      else this.startOver(goal, "no-progress", "it stops short of its goal");
    } else if (
      phase === "underway" &&
      this.fleet.hasFlown(vehicle, !isFixedWing(vehicle) ? committed.flight.end : (order?.plan.arrival ?? now))
    ) {
      goal.arrivedAt ??= plansOnBoard(vehicle) ? committed.flight.end : this.lastArrivals.get(vehicle);
      goal.routine = undefined;
      this.setPhase(goal, "arrived");
    }
  }

  /** An agent may stop of its own accord. A landing that ends a little aside is no reason to take off again. */
  private endsElsewhere({ vehicle, point }: Goal, { flight, number }: Reservation): boolean {
    // Wait for a report on this reservation. It gives the cause, which may be a reason to leave the vehicle alone.
    if (this.fleet.contactOf(vehicle).report?.flying !== number) return false;
    if (point[2] < GROUND_LEVEL && flight.tail.kind === "hover") return true;
    return distance(flight.endPosition, point) > (flight.tail.kind === "ground" ? 3 : 1) * vehicle.margin;
  }

  /** A vehicle that finds its own way keeps no timetable, so it is only checked for progress. */
  private checkProgress(goal: Goal, { number, plan, toHoldingPoint }: NonNullable<Goal["order"]>): void {
    const { vehicle } = goal;
    const { report, movedAt } = this.fleet.contactOf(vehicle);
    if (goal.phase !== "ordered") this.setPhase(goal, "ordered");
    this.lastArrival = Math.max(this.lastArrival, movedAt);
    if (report?.order !== number || !this.fleet.isHeard(vehicle)) return;
    const { position, deadEnd } = report;
    const now = this.clock.now();
    const isStalled = hasTimedOut("stalled", Math.max(movedAt, plan.trajectory.start), now);
    // A vehicle that circles an obstacle in search of a way in never stalls, so it also has a deadline.
    const isWandering = hasTimedOut("overdue", plan.arrival, now, plan.arrival - plan.trajectory.start);
    if (!deadEnd && !isStalled && !isWandering) return;
    if (toHoldingPoint && distance(position, plan.trajectory.endPosition) <= NEAR_ENOUGH) {
      Object.assign(goal, { isHolding: true, order: undefined });
      this.setPhase(goal, "waiting");
      this.fleet.cancelOrder(vehicle);
      return;
    }
    goal.retries += isWandering ? 3 : 1;
    if (goal.retries > 8 || (deadEnd && (goal.retries > 2 || distance(position, goal.point) <= NEAR_ENOUGH)))
      this.giveUp(goal, isSensingVehicle(vehicle) ? "what it sees leaves no way there" : "it finds no way there");
    else this.replan(goal, "no-progress", deadEnd ? "it has met a dead end" : "it is getting nowhere");
  }

  private onGranted(goal: Goal, { plan, toHoldingPoint }: NonNullable<Goal["order"]>, { flight }: Reservation): void {
    this.lastArrival = Math.max(this.lastArrival, plan.arrival);
    this.lastArrivals.set(goal.vehicle, plan.arrival);
    Object.assign(goal, { isHolding: toHoldingPoint, retryAt: -Infinity, halts: false });
    // If the agent was not on the trajectory that the route was planned from, it proposed something different.
    const isAsPlanned = plansOnBoard(goal.vehicle) || Math.abs(flight.end - plan.trajectory.end) < 0.1;
    if (toHoldingPoint || !isAsPlanned) goal.order = undefined;
    this.setPhase(goal, goal.order ? "underway" : "waiting");
    if (toHoldingPoint && goal.givesUpGoal) this.openGoal(goal.vehicle, flight.endPosition, { isOptional: true });
  }

  // Changes of phase

  private openGoal(vehicle: Vehicle, point: Vec3, options: GoalOptions): void {
    const old = this.goals.get(vehicle);
    this.closeGoal(vehicle);
    const goalClaim = this.planner.goalClaims.add(vehicle, Trajectory.resting(point, this.clock.now()));
    this.goals.set(vehicle, newGoal(vehicle, point, options, goalClaim, old?.point === point && old.isHolding));
    this.log.apply({ kind: "goal", vehicle: vehicle.index, goal: point });
  }

  private closeGoal(vehicle: Vehicle): void {
    const goal = this.goals.get(vehicle);
    this.planner.goalClaims.remove(goal?.goalClaim);
    this.planner.intents.remove(goal?.intent);
    this.ledger.lanes.delete(vehicle);
    this.goals.delete(vehicle);
    this.fleet.cancelOrder(vehicle);
  }

  private setPhase(goal: Goal, phase: GoalPhase): void {
    this.planner.intents.remove(goal.intent);
    goal.intent = undefined;
    goal.phase = phase;
    if (phase !== "waiting") goal.blocked = undefined;
    this.log.apply({ kind: "status", vehicle: goal.vehicle.index, status: STATUS[phase] });
  }

  private replan(goal: Goal, about: DecisionKind, why: string): void {
    this.setPhase(goal, "waiting");
    goal.retryAt = -Infinity;
    this.log.apply({ kind: "replan", about, vehicle: goal.vehicle.index, why });
  }

  /** Replans, and discards the current route. */
  private startOver(goal: Goal, about: DecisionKind, why: string): void {
    Object.assign(goal, { order: undefined, isHolding: false, flyBy: undefined });
    this.replan(goal, about, why);
  }

  private giveUp(goal: Goal, why: string): void {
    const { vehicle, point } = goal;
    const here = this.planner.flownBy(vehicle, this.clock.now()).endPosition;
    const short = distance(here, point);
    if (!goal.isOptional) {
      this.setPhase(goal, "abandoned");
      this.fleet.cancelOrder(vehicle);
      this.log.apply({
        kind: "failure",
        about: "goal-unreachable",
        vehicle: vehicle.index,
        text: `${vehicle.id} cannot reach its goal: ${why}.`,
      });
      return;
    }
    const place = `[${point.map((value) => value.toFixed(1)).join(", ")}]`;
    const text =
      short <= NEAR_ENOUGH
        ? `${vehicle.id} moves its waypoint ${place} by ${short.toFixed(1)} m: ${why}.`
        : `${vehicle.id} gives up on its waypoint ${place}, ${short.toFixed(0)} m short: ${why}.`;
    this.log.apply({ kind: "shortfall", about: "waypoint-dropped", vehicle: vehicle.index, text });
    this.openGoal(vehicle, here, {});
    if (isFixedWing(vehicle)) this.setPhase(this.goals.get(vehicle) as Goal, "arrived");
  }
}
