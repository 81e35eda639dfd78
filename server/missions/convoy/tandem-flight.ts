import { distance, dot, subtract, type Vec3 } from "../../../shared/geometry/vector.ts";
import type { Reservation } from "../../airspace/airspace-ledger.ts";
import type { Multirotor, Vehicle } from "../../scenario/scenario.ts";
import type { World } from "../../world/world.ts";
import { haveArrived, isOut, type Operations, type RunningStep } from "../mission.ts";
import { assemble, Convoy, cruiseSpeed } from "./convoy.ts";
import { crossesNew } from "./course.ts";
import { type PlannedCourse, planCourse } from "./course-planning.ts";
import { trailSpeed } from "./headway-speed.ts";
import { Roster } from "./roster.ts";
import { KNOT_STEP, type TargetSource, TargetStream } from "./target-stream.ts";
import { Trail } from "./trail.ts";

export interface TandemOrders {
  gap: number;
  /** The last is the goal. */
  points: Vec3[];
  speed?: number;
}

/**
 * The leader is paced along a course, and the others follow what it really flies, as the ledger has it. Each keeps to
 * the trail of the one before, which is the leader's own, so that errors do not grow down the line.
 */
export class TandemFlight implements RunningStep, TargetSource {
  private readonly roster: Roster<Multirotor>;
  private convoy: Convoy;
  private points: Vec3[];
  private planned?: PlannedCourse;
  private plannedIn?: World;
  private assembling: Vehicle[] = [];
  private streams?: { leader: TargetStream; followers: TargetStream };
  private trail = new Trail([]);
  /** The trail's point for knot 0, and where along it each follower began. */
  private head = 0;
  private starts = new Map<Vehicle, number>();
  /** The leader's reservation that the trail's future was drawn from, and the first knot that is still future. */
  private drawn = { number: -1, knot: 0 };
  private isClosing = false;

  constructor(
    members: Multirotor[],
    private readonly orders: TandemOrders,
    private readonly operations: Operations,
  ) {
    this.points = orders.points;
    this.roster = new Roster(operations, members, [], "in-order");
    this.convoy = new Convoy(operations, orders.speed);
    this.roster.update();
    this.lineUp();
  }

  react(): boolean {
    const { operations, roster, streams } = this;
    const [before] = roster.members;
    const hasChanged = roster.update();
    const [leader, ...followers] = roster.members.filter((vehicle) => !isOut(operations, vehicle));
    if (!leader) {
      // With everyone lost the step is over, but one that is heard again must have somewhere to go.
      if (!this.isClosing) this.close();
      return true;
    }
    if (
      leader !== before ||
      (hasChanged && !streams && !this.isClosing) ||
      (streams && this.isWalledOff(streams.leader))
    )
      this.lineUp();
    else if (this.isClosing) {
      if (hasChanged) this.close();
      else if (haveArrived(operations, roster.members)) {
        roster.placeAbsent(
          (rank) =>
            this.trail.pointAt(this.trail.lengthTo(Infinity) - (roster.members.length + rank) * this.orders.gap) ??
            this.points[0],
        );
        return true;
      }
    } else if (!streams) {
      if (haveArrived(operations, this.assembling)) this.setOff();
    } else {
      if (this.drawTrail(streams.followers) || hasChanged) streams.followers.refresh();
      this.convoy.keepTogether(streams.leader, [
        streams.leader.straggler([leader]),
        streams.followers.straggler(followers),
      ]);
      streams.leader.update([leader]);
      streams.followers.update(followers);
      const flight = operations.planner.flownBy(leader, operations.clock.now());
      if (streams.leader.isOver && flight.end < operations.clock.now()) this.close();
    }
    return false;
  }

  positionOf(vehicle: Vehicle, knot: number): Vec3 {
    const behind = this.roster.members.indexOf(vehicle as Multirotor) * this.orders.gap;
    const along = this.trail.lengthTo(this.head + Math.max(0, knot)) - behind;
    // One that starts closer than the gap waits for the gap to open, rather than backing away.
    return this.trail.pointAt(Math.max(along, this.starts.get(vehicle) ?? 0));
  }

  endsBy(): undefined {
    return undefined;
  }

  private lineUp(): void {
    const { planner, dispatcher, log, clock } = this.operations;
    const { members } = this.roster;
    const [leader] = members;
    if (this.streams && this.planned) {
      const progress = this.convoy.progressAt(this.streams.leader.knotAt(clock.now()));
      this.points = this.points.slice(
        Math.min(this.points.length - 1, this.planned.passes.filter((pass) => pass <= progress).length),
      );
    }
    for (const vehicle of members) dispatcher.release(vehicle);
    const places = members.map((vehicle) => planner.flownBy(vehicle, clock.now()).positionAt(clock.now() + 2));
    const router = planner.routerFor(leader, [places[0], this.points[this.points.length - 1]]);
    const stations = this.points.map((at) => ({ at }));
    const planned = planCourse(router, {
      members: [leader],
      slots: [[0, 0, 0]],
      from: places[0],
      stations,
      separation: planner.rules.separation,
    });
    const wasUnderWay = this.streams !== undefined;
    Object.assign(this, {
      planned,
      streams: undefined,
      isClosing: false,
      assembling: [],
      plannedIn: planner.routerFor(leader).world,
    });
    if (!planned) {
      this.close();
      return;
    }
    log.apply({
      kind: "route",
      vehicle: leader.index,
      ...planned.route,
      departure: clock.now(),
      arrival: clock.now() + planned.course.length / leader.type.limits.speed,
    });
    const { line } = planned.course;
    const way = subtract(line.pointAt(5), line.pointAt(0));
    const isInFile = places.every(
      (place, i) =>
        place[2] > 0.01 &&
        (i === 0 ||
          (dot(subtract(place, places[0]), way) < 0 &&
            distance(place, places[0]) > distance(places[i - 1], places[0]))),
    );
    if (wasUnderWay || isInFile) this.setOff();
    else this.assembling = assemble(this.operations, members, (member) => line.pointAt(-member * this.orders.gap));
  }

  private setOff(): void {
    const { operations } = this;
    const { planner, clock } = operations;
    const [leader, ...followers] = this.roster.members;
    this.convoy = new Convoy(operations, this.orders.speed ?? 0.85 * cruiseSpeed(this.roster.members));
    const headway = trailSpeed(this.orders.gap, this.roster.members, operations);
    this.convoy.follow((this.planned as PlannedCourse).course, [leader], 0, headway);
    const depth = followers.length;
    this.streams = {
      leader: new TargetStream(operations, this.convoy, this.roster.members, { depth }),
      followers: new TargetStream(operations, this, this.roster.members, { depth }),
    };
    const tailFirst = this.roster.members.toReversed();
    this.trail = new Trail(
      tailFirst.map((vehicle) => planner.flownBy(vehicle, clock.now()).positionAt(clock.now() + 2)),
    );
    this.head = depth;
    this.starts = new Map(tailFirst.map((vehicle, i) => [vehicle, this.trail.lengthTo(i)]));
    this.drawn = { number: -1, knot: 1 };
  }

  /** Redraws the part of the trail that the leader has yet to fly. Returns whether it has changed. */
  private drawTrail(stream: TargetStream): boolean {
    const { ledger, clock } = this.operations;
    const { number, flight } = ledger.committed(this.roster.members[0]) as Reservation;
    if (number === this.drawn.number) return false;
    const knot = Math.max(this.drawn.knot, Math.min(stream.knotAt(clock.now()), this.trail.size - this.head));
    this.trail.cutTo(this.head + knot);
    for (let next = knot; next <= Math.max(knot, stream.knotAt(flight.end) + 1); next++)
      this.trail.extend(flight.positionAt(stream.origin + next * KNOT_STEP));
    this.drawn = { number, knot };
    return true;
  }

  private isWalledOff(stream: TargetStream): boolean {
    const { planner, log, clock } = this.operations;
    const [leader] = this.roster.members;
    const { world } = planner.routerFor(leader);
    const isNew =
      world !== this.plannedIn &&
      crossesNew(
        this.convoy.course,
        1,
        this.convoy.progressAt(stream.knotAt(clock.now())),
        leader,
        this.plannedIn as World,
        world,
      );
    this.plannedIn = world;
    if (isNew) log.apply({ kind: "replan", vehicle: leader.index, why: "something new stands in the tandem's way" });
    return isNew;
  }

  private close(): void {
    const { dispatcher } = this.operations;
    const [leader, ...followers] = this.roster.members;
    dispatcher.assign(leader, this.points[this.points.length - 1]);
    for (const vehicle of this.trail.size > 0 ? followers : [])
      dispatcher.assign(vehicle, this.positionOf(vehicle, Number.MAX_SAFE_INTEGER), { isOptional: true });
    this.isClosing = true;
    this.streams = undefined;
  }
}
