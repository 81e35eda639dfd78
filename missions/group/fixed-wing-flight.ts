import type { Claim } from "../../planning/airspace/airspace-index.ts";
import { placementProblem } from "../../planning/airspace/placement.ts";
import type { FixedWing } from "../../planning/airspace/vehicle.ts";
import { commonEnvelope, suitsWing } from "../../planning/groups/wing-slots.ts";
import type { Plan } from "../../planning/schedules/plan-request.ts";
import type { World } from "../../planning/world/world.ts";
import { haveArrived, isOut, type MissionContext, type RunningStep } from "../../server/mission/contract.ts";
import { FULL_TURN, yawBetween } from "../../shared/geometry/angle.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import { atHeight, distance, norm, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { planMove } from "../../shared/motion/move.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder, splice, sum } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { MARK_INTERVAL } from "./bookmark.ts";

/** The limits within which a fixed-wing slides the last of the way into its slot. */
const SLIDE = { speed: 3, climb: 0.5, descent: 0.5, acceleration: 0.7, jerk: 1 };
/** How far down the course to join up, in turn radii. */
const JOIN_POINTS = [6, 10, 3];
/** The most half laps by which the join may be delayed, to find a time that works for all. */
const MAX_DELAYS = 6;
/** How far a member moves off a course that it blocks, in turn radii. */
const CLEARING = 6;
/** Seconds that a resumed course has left at least, for the members to slide into their slots. */
const SHORTEST_REST = 8;

/** A flight that was granted before the step resumed has no `order`. */
interface Flight {
  order?: number;
  departure: number;
  intent?: Claim;
}

/** How far a group of fixed-wings has come. */
export interface WingMark {
  /** Where the members were when the step first began. The same course is planned from there again. */
  places: Vec3[];
  /** Seconds of the course that are behind them. */
  flown?: number;
  /** When the slots pass their goals, and the centre of the circle that each member's granted flight ends in. */
  arrival?: number;
  circles?: (Vec3 | null)[];
}

/**
 * Flies fixed-wings that all join their slots at one moment, and hold them to the end. A fixed-wing cannot stop, so
 * each is granted its whole flight at once. A lost one flies on in its slot, and the others need change nothing.
 */
export class FixedWingFlight implements RunningStep {
  private readonly flights = new Map<FixedWing, Flight>();
  /** Members that make their own way to the end. */
  private readonly alone: FixedWing[] = [];
  private slots: Trajectory[] = [];
  private leader: FixedWing;
  private arrival = Infinity;
  private isClearing = false;
  /** When the members reach their slots. */
  private joinsAt = -Infinity;
  private readonly circles: (Vec3 | null)[];
  /** The world that the flights were last found clear in. */
  private checkedIn?: World;

  /**
   * `course` has each slot's trajectory from time 0. The slots pass their goals at `duration`. An orbit is joined at 0.
   */
  constructor(
    private readonly members: FixedWing[],
    private readonly course: Trajectory[],
    private readonly duration: number,
    private readonly context: MissionContext,
    private readonly mark: WingMark,
    private readonly joinPoints = JOIN_POINTS,
  ) {
    [this.leader] = members;
    this.circles = members.map((_, i) => mark.circles?.[i] ?? null);
    const { arrival = Infinity } = mark;
    // Without a coordinator they fly on in their slots, and may even have passed their goals.
    const isFlyingOn = members.some((vehicle) => !isOut(context, vehicle) && this.keepsSlot(vehicle));
    const isPast = isFlyingOn && context.clock.now() >= arrival;
    for (const [i, vehicle] of members.entries()) {
      context.dispatcher.release(vehicle);
      if (!isOut(context, vehicle) && !isPast)
        context.log.apply({ kind: "goal", vehicle: vehicle.index, goal: this.goalOf(i) });
    }
    if (isFlyingOn) this.flyOn(arrival);
    else if (!this.joinUp()) this.clearCourse();
  }

  progress(): WingMark {
    const { mark, arrival, duration, circles } = this;
    const now = this.context.clock.now();
    if (arrival === Infinity) return mark;
    const flown = now < this.joinsAt ? mark.flown : Math.min(duration, duration - (arrival - now));
    return {
      places: mark.places,
      flown: Math.max(mark.flown ?? 0, MARK_INTERVAL * Math.floor((flown ?? 0) / MARK_INTERVAL)),
      arrival,
      circles: [...circles],
    };
  }

  react(): boolean {
    const { context } = this;
    const { ledger, planner, fleet, log, clock } = context;
    const now = clock.now();
    if (this.isClearing) return this.joinOnceClear();
    for (const [vehicle, flight] of this.flights) {
      const { order, departure } = flight;
      const isGranted = order === undefined ? this.keepsSlot(vehicle) : ledger.committed(vehicle)?.completes === order;
      const isPending =
        order === undefined ? isGranted : ledger.reservationsOf(vehicle).some(({ completes }) => completes === order);
      if (isGranted) this.circles[this.members.indexOf(vehicle)] = this.circleOf(vehicle);
      if (isGranted || now > departure) planner.intents.remove(flight.intent);
      if (log.state.vehicles[vehicle.index].withdrawn) this.flights.delete(vehicle);
      else if (log.isToldToHold(vehicle)) this.sendAlone(vehicle, "is told to hold", "shortfall");
      else if (isGranted && fleet.hasFlown(vehicle, this.arrival))
        log.apply({ kind: "status", vehicle: vehicle.index, status: "arrived" });
      else if (!fleet.isHeard(vehicle)) continue;
      else if (!isPending && now > departure) this.rejoin(vehicle);
      else if (isGranted && this.checkedIn !== ledger.known.worldOf(vehicle) && planner.isObstructed(vehicle, now))
        this.sendAlone(vehicle, "has something new in its way", "shortfall");
    }
    this.checkedIn = ledger.known.worldOf(this.leader);
    const successor = isOut(context, this.leader) && this.members.find((vehicle) => !isOut(context, vehicle));
    if (successor)
      log.apply({
        kind: "decision",
        about: "leader-changed",
        vehicle: successor.index,
        text: `${successor.id} takes the lead from ${this.leader.id}. All keep the slots that they were granted.`,
      });
    this.leader = successor || this.leader;
    const isDone = (vehicle: FixedWing): boolean =>
      isOut(context, vehicle) || log.state.vehicles[vehicle.index].status === "arrived";
    return [...this.flights.keys()].every(isDone) && haveArrived(context, this.alone);
  }

  private goalOf(member: number): Vec3 {
    return this.course[member].positionAt(this.duration);
  }

  private circleOf(vehicle: FixedWing): Vec3 | null {
    const { tail } = this.context.planner.flownBy(vehicle, this.context.clock.now());
    return tail.kind === "loiter" ? tail.center : null;
  }

  /** Whether a member's flight still ends in the circle that its slot ends in. */
  private keepsSlot(vehicle: FixedWing): boolean {
    const [granted, present] = [this.circles[this.members.indexOf(vehicle)], this.circleOf(vehicle)];
    return granted !== null && present !== null && distance(granted, present) < 0.01;
  }

  /** Keeps the timing that the slots had. A member that has left its slot is sent to catch it. */
  private flyOn(arrival: number): void {
    this.arrival = arrival;
    this.slots = this.course.map((slot) => slot.delayed(arrival - this.duration));
    for (const vehicle of this.members) {
      this.flights.set(vehicle, { departure: -Infinity });
      if (!isOut(this.context, vehicle))
        this.context.log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
    }
  }

  private joinUp(): boolean {
    this.circles.fill(null);
    const { planner, clock } = this.context;
    const { turnRadius, turnRate, slowest } = commonEnvelope(this.members, planner);
    const present = this.members.filter((vehicle) => !isOut(this.context, vehicle));
    const speed = norm(this.course[0].stateAt(0).velocity);
    const flown = Math.max(0, Math.min(this.mark.flown ?? 0, this.duration - SHORTEST_REST));
    for (let delay = 0; delay < MAX_DELAYS; delay++) {
      for (const elapsed of new Set(
        this.joinPoints.map((radii) => flown + Math.min((radii * turnRadius) / speed, (this.duration - flown) / 4)),
      )) {
        const needs = present.map((vehicle) => {
          const here = planner.flownBy(vehicle, clock.now()).positionAt(clock.now());
          return (
            this.leadFor(vehicle) +
            distance(here, this.course[this.members.indexOf(vehicle)].positionAt(elapsed)) / Math.max(slowest, speed)
          );
        });
        const time = clock.now() + Math.max(0, ...needs) + 2 + (delay * FULL_TURN) / turnRate / 2;
        this.slots = this.course.map((slot) => slot.delayed(time - elapsed));
        this.arrival = time - elapsed + this.duration;
        this.joinsAt = time;
        const joins: { vehicle: FixedWing; plan: Plan; intent: Claim }[] = [];
        for (const vehicle of present) {
          const plan = this.planJoin(vehicle, time);
          if (!plan) break;
          joins.push({ vehicle, plan, intent: planner.intents.add(vehicle, plan.trajectory) });
        }
        for (const { intent } of joins) planner.intents.remove(intent);
        if (joins.length < present.length) continue;
        for (const { vehicle, plan } of joins) this.order(vehicle, plan);
        return true;
      }
    }
    this.arrival = Infinity;
    return false;
  }

  /** A member that circles across the course, as it may after a hold, shuts the others out. So all move off it first. */
  private clearCourse(): void {
    const { context, course } = this;
    const { planner, dispatcher, clock } = context;
    const { turnRadius } = commonEnvelope(this.members, planner);
    const taken = course.flatMap((slot) => [...slot.times].map((time) => slot.positionAt(time)));
    const roomAt = (point: Vec3): number =>
      taken.reduce((least, one) => Math.min(least, distance(point, one)), Infinity);
    for (const vehicle of this.members.filter((one) => !isOut(context, one))) {
      const here = planner.flownBy(vehicle, clock.now()).positionAt(clock.now());
      const [aside] = ring(here, CLEARING * turnRadius, 12)
        .map((point) => atHeight(point, here[2]))
        .filter((point) => !placementProblem(planner.routerFor(vehicle).world, vehicle, point, "goal"))
        .sort((a, b) => roomAt(b) - roomAt(a));
      if (!aside) continue;
      taken.push(aside);
      dispatcher.assign(vehicle, aside, { isOptional: true });
    }
    this.isClearing = true;
  }

  private joinOnceClear(): false {
    const { context, members } = this;
    const { dispatcher, log } = context;
    const isSent = (vehicle: FixedWing): boolean =>
      isOut(context, vehicle) || !["waiting", "ordered"].includes(dispatcher.goalOf(vehicle)?.phase ?? "");
    if (!members.every(isSent)) return false;
    this.isClearing = false;
    for (const [i, vehicle] of members.entries()) {
      dispatcher.release(vehicle);
      if (!isOut(context, vehicle)) log.apply({ kind: "goal", vehicle: vehicle.index, goal: this.goalOf(i) });
    }
    if (!this.joinUp())
      for (const vehicle of members) this.sendAlone(vehicle, "found no way to join the others", "failure");
    return false;
  }

  /** A missed departure cannot be made up cheaply, so the margin for it is doubled. */
  private leadFor(vehicle: FixedWing): number {
    return 2 * this.context.fleet.leadFor(vehicle);
  }

  private planJoin(vehicle: FixedWing, time: number): Plan | undefined {
    const { planner, clock } = this.context;
    const slot = this.slots[this.members.indexOf(vehicle)];
    const wanted = slot.stateAt(time);
    const finish = (approach: Trajectory, arrival: number): Trajectory | undefined => {
      const [state, there] = [approach.stateAt(arrival), slot.stateAt(arrival)];
      const error = {
        position: subtract(state.position, there.position),
        velocity: subtract(state.velocity, there.velocity),
        acceleration: [0, 0, 0] as Vec3,
      };
      const slide = planMove(error, [0, 0, 0], SLIDE).delayed(arrival);
      if (norm(error.velocity) > SLIDE.speed || slide.end > slot.end) return undefined;
      const joined = sum(remainder(slot, arrival), slide, slot.tail);
      return suitsWing(vehicle, commonEnvelope([vehicle], planner), joined) ? splice([approach, joined]) : undefined;
    };
    const earliest = clock.now() + this.leadFor(vehicle);
    const request = {
      vehicle,
      goal: wanted.position,
      arriveAt: time,
      earliest,
      current: planner.flownBy(vehicle, earliest),
    };
    const yaw = yawBetween([0, 0], wanted.velocity);
    return (
      planner.schedule({ ...request, join: { yaw, speed: norm(wanted.velocity), finish } }).plan ??
      planner.schedule({ ...request, join: { yaw, finish } }).plan
    );
  }

  private order(vehicle: FixedWing, plan: Plan): void {
    const { fleet, planner, log } = this.context;
    const order = fleet.order(vehicle, { kind: "trajectory", trajectory: encodeTrajectory(plan.trajectory) });
    this.flights.set(vehicle, {
      order,
      departure: plan.trajectory.start,
      intent: planner.intents.add(vehicle, plan.trajectory),
    });
    log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
    log.apply({
      kind: "route",
      vehicle: vehicle.index,
      method: plan.route.method,
      points: plan.route.points,
      departure: plan.trajectory.start,
      arrival: this.arrival,
    });
  }

  /** Sends a member that missed its departure to catch its slot further down the course. */
  private rejoin(vehicle: FixedWing): void {
    const { fleet, log, clock } = this.context;
    fleet.allowMoreTime(vehicle);
    log.apply({ kind: "replan", about: "missed-departure", vehicle: vehicle.index, why: "it missed its departure" });
    for (let time = clock.now() + 20; time < this.arrival; time += Math.max(10, (time - clock.now()) / 3)) {
      const plan = this.planJoin(vehicle, time);
      if (!plan) continue;
      this.order(vehicle, plan);
      return;
    }
    this.sendAlone(vehicle, "can no longer catch the others", "shortfall");
  }

  private sendAlone(vehicle: FixedWing, why: string, kind: "failure" | "shortfall"): void {
    const { dispatcher, log } = this.context;
    log.apply({
      kind,
      about: "member-rerouted",
      vehicle: vehicle.index,
      text: `${vehicle.id} ${why}, and flies to its goal alone.`,
    });
    this.flights.delete(vehicle);
    this.alone.push(vehicle);
    dispatcher.assign(vehicle, this.goalOf(this.members.indexOf(vehicle)));
  }
}
