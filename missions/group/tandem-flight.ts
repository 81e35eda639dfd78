import type { Multirotor, Vehicle } from "../../planning/airspace/vehicle.ts";
import { hitsNewObstacle, KNOT_STEP } from "../../planning/groups/course.ts";
import { type PlannedCourse, planCourse } from "../../planning/groups/course-planning.ts";
import type { World } from "../../planning/world/world.ts";
import type { MissionContext, Reservation } from "../../server/mission/contract.ts";
import { atHeight, distance, dot, lerp, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { type CourseMark, markCourse, resumeCourse } from "./course-mark.ts";
import { CourseTargets, cruiseSpeed } from "./course-targets.ts";
import { type FinalPlace, GroupFlight } from "./group-flight.ts";
import { trailSpeed } from "./headway-speed.ts";
import { Roster } from "./roster.ts";
import { type TargetSource, TargetStream } from "./target-stream.ts";

interface TandemOptions {
  gap: number;
  /** Waypoints, the last of which is the goal. */
  points: Vec3[];
  speed?: number;
}

/** `isInFile` once the members have first set off: from then on they stand on the leader's trail. */
export type TandemMark = CourseMark & { isInFile: boolean };

/** A polyline that grows at its head, and can be cut back. */
class Trail {
  private readonly points: Vec3[] = [];
  private readonly lengths: number[] = [];

  constructor(points: Vec3[]) {
    for (const point of points) this.extend(point);
  }

  get size(): number {
    return this.points.length;
  }

  extend(point: Vec3): void {
    this.lengths.push(this.size > 0 ? this.lengths[this.size - 1] + distance(this.points[this.size - 1], point) : 0);
    this.points.push(point);
  }

  cutTo(size: number): void {
    this.points.length = this.lengths.length = Math.min(size, this.size);
  }

  /** The length along the trail to the point with this index. */
  lengthTo(index: number): number {
    return this.lengths[Math.min(index, this.size - 1)];
  }

  pointAt(length: number): Vec3 {
    const last = this.lengths.findLastIndex((along) => along <= length);
    if (last < 0 || last === this.size - 1) return this.points[Math.max(0, last)];
    return lerp(
      this.points[last],
      this.points[last + 1],
      (length - this.lengths[last]) / (this.lengths[last + 1] - this.lengths[last]),
    );
  }
}

/**
 * Flies multirotors in single file. The leader is paced along a course, and the others follow what it really flies, as
 * the ledger has it. All follow the leader's own trail, so that errors do not grow down the line.
 */
export class TandemFlight extends GroupFlight implements TargetSource {
  private readonly roster: Roster<Multirotor>;
  private targets: CourseTargets;
  private points: Vec3[];
  private planned?: PlannedCourse;
  private plannedIn?: World;
  private streams!: { leader: TargetStream; followers: TargetStream };
  private trail = new Trail([]);
  /** The index of the trail's point for knot 0. `starts` has the length along the trail at which each member began. */
  private head = 0;
  private starts = new Map<Vehicle, number>();
  /** The leader's reservation that the unflown part of the trail was drawn from, and that part's first knot. */
  private drawn = { number: -1, knot: 0 };
  private hasSetOff: boolean;

  constructor(
    members: Multirotor[],
    private readonly options: TandemOptions,
    context: MissionContext,
    mark?: TandemMark,
  ) {
    super(context);
    this.roster = new Roster(context, members, [], "in-order");
    this.targets = new CourseTargets(context, options.speed);
    const passed = mark ? resumeCourse(mark, this.roster, context) : 0;
    this.points = options.points.slice(Math.min(passed, options.points.length - 1));
    this.hasSetOff = mark?.isInFile ?? false;
    this.roster.update();
    this.lineUp();
  }

  progress(): TandemMark {
    const { members, phase } = this;
    const passed = this.options.points.length - (phase === "closing" ? 0 : this.points.length);
    const bookmark = phase === "streaming" ? this.targets.bookmark(members[0], this.streams.leader) : undefined;
    return { ...markCourse(members, passed, this.planned?.passes ?? [], bookmark), isInFile: this.hasSetOff };
  }

  protected get members(): Multirotor[] {
    return this.roster.members;
  }

  override react(): boolean {
    const { roster, phase } = this;
    const [before] = roster.members;
    const hasChanged = roster.update();
    const [leader] = this.present;
    if (!leader) {
      // The step is over once all are lost, but a vehicle that is heard again must have somewhere to go.
      if (phase !== "closing") this.closeUp();
      return true;
    }
    if (
      leader !== before ||
      (hasChanged && phase === "assembling") ||
      (phase === "streaming" && this.isWalledOff(this.streams.leader))
    )
      this.lineUp();
    else if (hasChanged && phase === "closing") this.closeUp();
    else {
      if (hasChanged && phase === "streaming") this.streams.followers.refresh();
      if (!super.react()) return false;
      const end = this.trail.lengthTo(Infinity);
      roster.placeAbsent(
        (rank) => this.trail.pointAt(end - (roster.members.length + rank) * this.options.gap) ?? this.points[0],
      );
      return true;
    }
    return false;
  }

  protected sendTargets(): void {
    const { streams } = this;
    const { planner, clock } = this.context;
    const [leader, ...followers] = this.present;
    if (this.drawTrail(streams.followers)) streams.followers.refresh();
    this.targets.keepTogether(streams.leader, [
      streams.leader.straggler([leader]),
      streams.followers.straggler(followers),
    ]);
    streams.leader.update([leader]);
    streams.followers.update(followers);
    if (streams.leader.isOver && planner.flownBy(leader, clock.now()).end < clock.now()) this.closeUp();
  }

  positionOf(vehicle: Vehicle, knot: number): Vec3 {
    const behind = this.roster.members.indexOf(vehicle as Multirotor) * this.options.gap;
    const along = this.trail.lengthTo(this.head + Math.max(0, knot)) - behind;
    // A follower that starts closer than the gap waits for the gap to open, rather than backing away.
    return this.trail.pointAt(Math.max(along, this.starts.get(vehicle) ?? 0));
  }

  endsBy(): undefined {
    return undefined;
  }

  private lineUp(): void {
    const { planner, dispatcher, log, clock } = this.context;
    const { members } = this.roster;
    const [leader] = members;
    const wasUnderWay = this.phase === "streaming";
    if (wasUnderWay && this.planned) {
      const progress = this.targets.progressAt(this.streams.leader.knotAt(clock.now()));
      this.points = this.points.slice(
        Math.min(this.points.length - 1, this.planned.passes.filter((pass) => pass <= progress).length),
      );
    }
    if (this.phase === "closing") this.points = this.points.slice(-1);
    for (const vehicle of members) dispatcher.release(vehicle);
    const isResuming = this.hasSetOff && this.phase === "assembling";
    const time = isResuming ? Infinity : clock.now() + 2;
    const places = members.map((vehicle) => planner.flownBy(vehicle, clock.now()).positionAt(time));
    const router = planner.routerFor(leader, [places[0], this.points[this.points.length - 1]]);
    const stations = this.points.map((at) => ({ at }));
    const planned = planCourse(router, {
      members: [leader],
      slots: [[0, 0, 0]],
      from: places[0],
      stations,
      separation: planner.rules.separation,
    });
    this.planned = planned;
    this.plannedIn = planner.routerFor(leader).world;
    if (!planned) {
      this.closeUp();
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
    if (isResuming && places.every((place) => place[2] > 0.01)) this.comeToRest();
    else if (isResuming) this.assemble((member) => atHeight(places[member], line.pointAt(0)[2]));
    else if (wasUnderWay || isInFile) this.setOff();
    else this.assemble((member) => line.pointAt(-member * this.options.gap));
  }

  protected openStreams(): void {
    const { context } = this;
    const { planner, clock } = context;
    const [leader, ...followers] = this.roster.members;
    this.hasSetOff = true;
    this.targets = new CourseTargets(context, this.options.speed ?? 0.85 * cruiseSpeed(this.roster.members));
    const headway = trailSpeed(this.options.gap, this.roster.members, context);
    this.targets.setCourse((this.planned as PlannedCourse).course, [leader], 0, headway);
    const depth = followers.length;
    this.streams = {
      leader: new TargetStream(context, this.targets, this.roster.members, { depth }),
      followers: new TargetStream(context, this, this.roster.members, { depth }),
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
    const { ledger, clock } = this.context;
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
    const { planner, log, clock } = this.context;
    const [leader] = this.roster.members;
    const { world } = planner.routerFor(leader);
    const isNew =
      world !== this.plannedIn &&
      hitsNewObstacle(
        this.targets.course,
        1,
        this.targets.progressAt(stream.knotAt(clock.now())),
        leader,
        this.plannedIn as World,
        world,
      );
    this.plannedIn = world;
    if (isNew)
      log.apply({
        kind: "replan",
        about: "route-blocked",
        vehicle: leader.index,
        why: "something new stands in the tandem's way",
      });
    return isNew;
  }

  private closeUp(): void {
    const [leader, ...followers] = this.roster.members;
    const behind = (vehicle: Vehicle): FinalPlace => ({
      vehicle,
      point: this.positionOf(vehicle, Number.MAX_SAFE_INTEGER),
      isOptional: true,
    });
    this.close([
      { vehicle: leader, point: this.points[this.points.length - 1] },
      ...(this.trail.size > 0 ? followers.map(behind) : []),
    ]);
  }
}
