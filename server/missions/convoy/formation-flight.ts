import type { Shape } from "../../../shared/geometry/formation-shapes.ts";
import { rotate, subtract, type Vec3 } from "../../../shared/geometry/vector.ts";
import { canSee } from "../../airspace/occupant.ts";
import type { Multirotor, Vehicle } from "../../scenario/scenario.ts";
import type { World } from "../../world/world.ts";
import { haveArrived, isOut, type Operations, type RunningStep } from "../mission.ts";
import { assemble, Convoy } from "./convoy.ts";
import { crossesNew } from "./course.ts";
import {
  closingYaw,
  type PlannedCourse,
  planCourse,
  type Station,
  slotPosition,
  widestSpacing,
} from "./course-planning.ts";
import { Roster } from "./roster.ts";
import { matchSlots } from "./shapes.ts";
import { queueDepth, TargetStream } from "./target-stream.ts";

export interface FormationOrders {
  /** The leader first. */
  members: Multirotor[];
  spares: Multirotor[];
  shape: Shape;
  /** Each member's slot, if the scenario says whose is whose. */
  slots?: Vec3[];
  stations: Station[];
  speed?: number;
}

/** Draws multirotors up around their leader, streams each its slot as a moving target, and closes up at the goal. */
export class FormationFlight implements RunningStep {
  private readonly roster: Roster<Multirotor>;
  private readonly convoy: Convoy;
  private shape: Shape;
  private stations: Station[];
  private slots = new Map<Multirotor, Vec3>();
  private planned?: PlannedCourse;
  private plannedIn?: World;
  private stream?: TargetStream;
  private assembling: Multirotor[] = [];
  private isClosing = false;
  private endYaw?: number;

  constructor(
    private readonly orders: FormationOrders,
    private readonly operations: Operations,
  ) {
    ({ shape: this.shape, stations: this.stations } = orders);
    this.roster = new Roster(operations, orders.members, orders.spares);
    this.convoy = new Convoy(operations, orders.speed);
    if (orders.slots) this.slots = new Map(orders.slots.map((slot, i) => [orders.members[i], slot]));
    this.roster.update();
    this.drawUp();
  }

  react(): boolean {
    const { operations, roster } = this;
    const hasChanged = roster.update();
    if (this.isClosing) {
      if (hasChanged) this.close();
      if (hasChanged || !haveArrived(operations, roster.members)) return false;
      const gap = 2 * widestSpacing(roster.members, operations.planner.rules.separation);
      const rear = [...this.slots.values()].reduce((least, [forward]) => Math.min(least, forward), 0);
      roster.placeAbsent((rank) => slotPosition(this.goal, [rear - gap * (rank + 1), 0, 0], this.endYaw ?? 0));
      return true;
    }
    if (!this.stream) {
      if (hasChanged) this.drawUp();
      else if (haveArrived(operations, this.assembling)) this.setOff();
      return false;
    }
    const present = roster.members.filter((vehicle) => !isOut(operations, vehicle));
    if (hasChanged || this.isObstructed(this.stream)) this.changeCourse(this.stream);
    if (this.isClosing) return false;
    this.convoy.keepTogether(this.stream, [this.stream.straggler(present)]);
    this.stream.update(present);
    if (this.stream.isOver) this.close();
    return false;
  }

  private get goal(): Vec3 {
    return this.orders.stations[this.orders.stations.length - 1].at;
  }

  /** Plans from `from`, and gives the members the slots that are nearest the `places` they have. */
  private plan(from: Vec3, places?: (Vec3 | undefined)[]): PlannedCourse | undefined {
    const { planner, ledger, vehicles, clock, log } = this.operations;
    const { members } = this.roster;
    const router = planner.routerFor(members[0], [from, this.goal]);
    // A member that has dropped out is soon out of the way, unless it has nowhere to land.
    const isInTheWay = (vehicle: Vehicle): boolean =>
      !this.orders.members.includes(vehicle as Multirotor) || !ledger.committed(vehicle)?.landing;
    const idle = vehicles.filter((vehicle) => !members.includes(vehicle as Multirotor) && isInTheWay(vehicle));
    const known = members.map((vehicle, i) => (i === 0 ? undefined : this.slots.get(vehicle)));
    const request = { members, from, stations: this.stations, separation: planner.rules.separation };
    const attempt = (slots: Vec3[]): PlannedCourse | undefined =>
      (idle.length > 0 &&
        planCourse(planner.routerAround(router, idle, members[0], clock.now()), { ...request, slots })) ||
      planCourse(router, { ...request, slots });

    let slots = matchSlots(known, this.shape(members.length));
    let planned = attempt(slots);
    if (planned && places) {
      // Which slot is nearest whom depends on the way that the course sets off.
      const yaw = planned.course.line.facingAt(0);
      slots = matchSlots(
        places.map((place) => place && rotate(subtract(place, from), -yaw)),
        slots,
      );
      planned = attempt(slots);
    }
    this.slots = new Map(slots.map((slot, i) => [members[i], slot]));
    this.plannedIn = planner.routerFor(members[0]).world;
    this.endYaw ??= planned?.course.line.endYaw;
    if (planned)
      log.apply({
        kind: "route",
        vehicle: members[0].index,
        ...planned.route,
        departure: clock.now(),
        arrival: clock.now() + planned.course.length / members[0].type.limits.speed,
      });
    if (planned?.course.narrows.length && !this.planned?.course.narrows.length) {
      log.apply({
        kind: "decision",
        text: "The formation will fall into single file where it does not fit, and open out again afterwards.",
      });
    }
    this.planned = planned ?? this.planned;
    return planned;
  }

  private drawUp(): void {
    const { planner, clock } = this.operations;
    const { members } = this.roster;
    const places = members.map((vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
    const planned = this.plan(places[0], this.orders.slots ? undefined : places);
    if (planned)
      this.assembling = assemble(this.operations, members, (member) =>
        planned.course.positionOf(member, 0),
      ) as Multirotor[];
    else this.breakUp();
  }

  private setOff(): void {
    const { members } = this.roster;
    const { course } = this.planned as PlannedCourse;
    const width = widestSpacing(members, this.operations.planner.rules.separation);
    const shapes = [
      [...this.slots.values()],
      ...this.stations.flatMap(({ shape }) => (shape ? [shape(members.length)] : [])),
    ];
    const depth =
      course.narrows.length > 0 ? members.length - 1 : Math.max(...shapes.map((slots) => queueDepth(slots, width)));
    this.convoy.follow(course, members, 0);
    this.stream = new TargetStream(this.operations, this.convoy, members, { depth });
  }

  /** Whether something that has become known since it was planned stands across the rest of the course. */
  private isObstructed(stream: TargetStream): boolean {
    const { planner, log } = this.operations;
    const [leader] = this.roster.members;
    const { world } = planner.routerFor(leader);
    if (world === this.plannedIn) return false;
    const before = this.plannedIn as World;
    this.plannedIn = world;
    // Members that can see step round small things by themselves, so only the leader's line counts for them.
    const lanes = canSee(leader) ? 1 : this.roster.members.length;
    const isNew = crossesNew(
      this.convoy.course,
      lanes,
      this.convoy.progressAt(stream.settledKnot),
      leader,
      before,
      world,
    );
    if (isNew) log.apply({ kind: "replan", vehicle: leader.index, why: "something new stands in the formation's way" });
    return isNew;
  }

  /** Plans afresh from where the formation will be by the time that it can be told. */
  private changeCourse(stream: TargetStream): void {
    const knot = Math.max(0, stream.settledKnot);
    const progress = this.convoy.progressAt(knot);
    const { course, passes } = this.planned as PlannedCourse;
    const passed = Math.min(this.stations.length - 1, passes.filter((pass) => pass <= progress).length);
    const from = course.line.pointAt(progress);
    const shape = this.stations.slice(0, passed).findLast((station) => station.shape)?.shape;
    if (shape)
      this.slots = new Map(
        [...this.slots.keys()].map((vehicle) => [
          vehicle,
          rotate(subtract(this.convoy.positionOf(vehicle, knot), from), -course.line.facingAt(progress)),
        ]),
      );
    this.shape = shape ?? this.shape;
    this.stations = this.stations.slice(passed);
    const planned = this.plan(from);
    if (!planned) {
      this.breakUp();
      return;
    }
    this.convoy.follow(planned.course, this.roster.members, knot);
    stream.refresh();
  }

  private breakUp(): void {
    this.operations.log.apply({
      kind: "decision",
      text: "No course is left for the formation as a whole, so its members make their own ways to the goal.",
    });
    this.close();
  }

  private close(): void {
    const { planner, dispatcher } = this.operations;
    const { members } = this.roster;
    const last = this.stations.findLast((station) => station.shape)?.shape;
    const ending = new Map(
      [...this.slots.keys()].map((vehicle, i) => [
        vehicle,
        (last && this.planned?.course.lastSlots[i]) || this.slots.get(vehicle),
      ]),
    );
    const slots = matchSlots(
      members.map((vehicle) => ending.get(vehicle)),
      (last ?? this.shape)(members.length),
    );
    const yaw = closingYaw(
      planner.routerFor(members[0]).world,
      members,
      slots,
      this.goal,
      this.endYaw ?? members[0].yaw,
    );
    // Only an obstacle that no one knew of can be in a follower's slot, and then as near as possible will do.
    for (const [i, vehicle] of members.entries())
      dispatcher.assign(vehicle, slotPosition(this.goal, slots[i], yaw), { isOptional: i > 0 && canSee(vehicle) });
    this.isClosing = true;
  }
}
