import { isSensingVehicle, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { hitsNewObstacle } from "../../planning/groups/course.ts";
import {
  goalYaw,
  type PlannedCourse,
  planCourse,
  type Station,
  slotPosition,
  widestSpacing,
} from "../../planning/groups/course-planning.ts";
import { matchSlots } from "../../planning/groups/shapes.ts";
import type { World } from "../../planning/world/world.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import type { Shape } from "../../shared/geometry/formation-shapes.ts";
import { rotate, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { type CourseMark, markCourse, resumeCourse } from "./course-mark.ts";
import { CourseTargets } from "./course-targets.ts";
import { GroupFlight } from "./group-flight.ts";
import { Roster } from "./roster.ts";
import { queueDepth, TargetStream } from "./target-stream.ts";

interface FormationOptions {
  /** The leader first. */
  members: Multirotor[];
  spares: Multirotor[];
  shape: Shape;
  /** Each member's slot, if the scenario says whose is whose. */
  slots?: Vec3[];
  stations: Station[];
  speed?: number;
}

/** `endYaw` is kept because the last leg of a resumed course may be too short to have a direction. */
export type FormationMark = CourseMark & { endYaw?: number };

/** Assembles multirotors around their leader, streams each its slot as a moving target, and closes up at the goal. */
export class FormationFlight extends GroupFlight {
  private readonly roster: Roster<Multirotor>;
  private readonly targets: CourseTargets;
  private shape: Shape;
  private stations: Station[];
  private slots = new Map<Multirotor, Vec3>();
  private planned?: PlannedCourse;
  private plannedIn?: World;
  private stream!: TargetStream;
  private endYaw?: number;
  /** Whether the members take the slots that the scenario gives them, rather than the nearest. */
  private hasOwnSlots: boolean;

  constructor(
    private readonly options: FormationOptions,
    context: MissionContext,
    mark?: FormationMark,
  ) {
    super(context);
    ({ shape: this.shape, stations: this.stations } = options);
    this.roster = new Roster(context, options.members, options.spares);
    this.targets = new CourseTargets(context, options.speed);
    if (options.slots) this.slots = new Map(options.slots.map((slot, i) => [options.members[i], slot]));
    this.hasOwnSlots = options.slots !== undefined;
    const passed = mark ? resumeCourse(mark, this.roster, context) : 0;
    const shape = options.stations.slice(0, passed).findLast((station) => station.shape)?.shape;
    if (shape || this.members.some((vehicle, i) => vehicle !== options.members[i])) {
      this.hasOwnSlots = false;
      this.slots.clear();
    }
    this.shape = shape ?? this.shape;
    this.stations = options.stations.slice(Math.min(passed, options.stations.length - 1));
    this.endYaw = mark?.endYaw;
    this.roster.update();
    if (passed < options.stations.length) this.formUp();
    else this.closeUpFromRest();
  }

  progress(): FormationMark {
    const { members, phase, endYaw } = this;
    const passed = this.options.stations.length - (phase === "closing" ? 0 : this.stations.length);
    const bookmark = phase === "streaming" ? this.targets.bookmark(members[0], this.stream) : undefined;
    return { ...markCourse(members, passed, this.planned?.passes ?? [], bookmark), endYaw };
  }

  protected get members(): Multirotor[] {
    return this.roster.members;
  }

  override react(): boolean {
    const { phase } = this;
    const hasChanged = this.roster.update();
    if (hasChanged && phase !== "streaming") {
      if (phase === "closing") this.closeUp();
      else this.formUp();
      return false;
    }
    if (phase === "streaming" && (hasChanged || this.isObstructed(this.stream))) this.changeCourse(this.stream);
    if (this.phase !== phase || !super.react()) return false;
    const gap = 2 * widestSpacing(this.members, this.context.planner.rules.separation);
    const rear = [...this.slots.values()].reduce((least, [forward]) => Math.min(least, forward), 0);
    this.roster.placeAbsent((rank) => slotPosition(this.goal, [rear - gap * (rank + 1), 0, 0], this.endYaw ?? 0));
    return true;
  }

  protected sendTargets(): void {
    const { stream, present } = this;
    this.targets.keepTogether(stream, [stream.straggler(present)]);
    stream.update(present);
    if (stream.isOver) this.closeUp();
  }

  private get goal(): Vec3 {
    return this.options.stations[this.options.stations.length - 1].at;
  }

  /** Plans from `from`, and gives the members the slots that are nearest the `places` they have. */
  private plan(from: Vec3, places?: (Vec3 | undefined)[]): PlannedCourse | undefined {
    const { planner, ledger, vehicles, clock, log } = this.context;
    const { members } = this.roster;
    const router = planner.routerFor(members[0], [from, this.goal]);
    // A member that has dropped out is soon out of the way, unless it has nowhere to land.
    const isInTheWay = (vehicle: Vehicle): boolean =>
      !this.options.members.includes(vehicle as Multirotor) || !ledger.committed(vehicle)?.landing;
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
        about: "single-file",
        text: "The formation will fall into single file where it does not fit, and open out again afterwards.",
      });
    }
    this.planned = planned ?? this.planned;
    return planned;
  }

  private formUp(): void {
    const { places } = this;
    const planned = this.plan(places[0], this.hasOwnSlots ? undefined : places);
    if (planned) this.assemble((member) => planned.course.positionOf(member, 0));
    else this.breakUp();
  }

  /** For a formation that resumes with no course left to fly. */
  private closeUpFromRest(): void {
    const { members, places } = this;
    const relative = places.map((place) => rotate(subtract(place, places[0]), -(this.endYaw ?? members[0].yaw)));
    if (!this.hasOwnSlots)
      this.slots = new Map(matchSlots(relative, this.shape(members.length)).map((slot, i) => [members[i], slot]));
    this.closeUp();
  }

  private get places(): Vec3[] {
    const { planner, clock } = this.context;
    return this.members.map((vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
  }

  protected openStreams(): void {
    const { members } = this.roster;
    const { course } = this.planned as PlannedCourse;
    const width = widestSpacing(members, this.context.planner.rules.separation);
    const shapes = [
      [...this.slots.values()],
      ...this.stations.flatMap(({ shape }) => (shape ? [shape(members.length)] : [])),
    ];
    const depth =
      course.narrows.length > 0 ? members.length - 1 : Math.max(...shapes.map((slots) => queueDepth(slots, width)));
    this.targets.setCourse(course, members, 0);
    this.stream = new TargetStream(this.context, this.targets, members, { depth });
  }

  /** Whether an obstacle that became known after planning blocks the rest of the course. */
  private isObstructed(stream: TargetStream): boolean {
    const { planner, log } = this.context;
    const [leader] = this.roster.members;
    const { world } = planner.routerFor(leader);
    if (world === this.plannedIn) return false;
    const before = this.plannedIn as World;
    this.plannedIn = world;
    // Sensing members avoid small obstacles by themselves, so only the leader's line is checked for them.
    const lanes = isSensingVehicle(leader) ? 1 : this.roster.members.length;
    const isNew = hitsNewObstacle(
      this.targets.course,
      lanes,
      this.targets.progressAt(stream.settledKnot),
      leader,
      before,
      world,
    );
    if (isNew)
      log.apply({
        kind: "replan",
        about: "route-blocked",
        vehicle: leader.index,
        why: "something new stands in the formation's way",
      });
    return isNew;
  }

  /** Plans afresh from where the formation will be by the time that it can be told. */
  private changeCourse(stream: TargetStream): void {
    const knot = Math.max(0, stream.settledKnot);
    const progress = this.targets.progressAt(knot);
    const { course, passes } = this.planned as PlannedCourse;
    const passed = Math.min(this.stations.length - 1, passes.filter((pass) => pass <= progress).length);
    const from = course.line.pointAt(progress);
    const shape = this.stations.slice(0, passed).findLast((station) => station.shape)?.shape;
    if (shape)
      this.slots = new Map(
        [...this.slots.keys()].map((vehicle) => [
          vehicle,
          rotate(subtract(this.targets.positionOf(vehicle, knot), from), -course.line.facingAt(progress)),
        ]),
      );
    this.shape = shape ?? this.shape;
    this.stations = this.stations.slice(passed);
    const planned = this.plan(from);
    if (!planned) {
      this.breakUp();
      return;
    }
    this.targets.setCourse(planned.course, this.roster.members, knot);
    stream.refresh();
  }

  private breakUp(): void {
    this.context.log.apply({
      kind: "decision",
      about: "group-split",
      text: "No course is left for the formation as a whole, so its members make their own ways to the goal.",
    });
    this.closeUp();
  }

  private closeUp(): void {
    const { planner } = this.context;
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
    const yaw = goalYaw(planner.routerFor(members[0]).world, members, slots, this.goal, this.endYaw ?? members[0].yaw);
    // Only an unknown obstacle can be in a follower's slot, and then as near as possible will do.
    this.close(
      members.map((vehicle, i) => ({
        vehicle,
        point: slotPosition(this.goal, slots[i], yaw),
        isOptional: i > 0 && isSensingVehicle(vehicle),
      })),
    );
  }
}
