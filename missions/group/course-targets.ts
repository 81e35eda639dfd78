import { isSensingVehicle, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { type Course, ease, KNOT_STEP, weakestLimits } from "../../planning/groups/course.ts";
import { Pace } from "../../planning/groups/pace.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { add, norm, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { type Bookmark, HOLD_REACH, MARK_INTERVAL, wayThrough } from "./bookmark.ts";
import { GroupFlight } from "./group-flight.ts";
import { headwaySpeed } from "./headway-speed.ts";
import { type Straggler, type StreamOptions, type TargetSource, TargetStream } from "./target-stream.ts";

/** One course, flown from `firstKnot` until the next leg takes over. */
interface Leg {
  firstKnot: number;
  members: Multirotor[];
  course: Course;
  pace: Pace;
  /** Each member's offset from its place when this leg began. The offsets are blended out over `blendKnots`. */
  offsets: Vec3[];
  blendKnots: number;
}

/**
 * The throttle for each band of lag, in metres. For hysteresis, it opens again only under two thirds of the band's lag.
 */
const THROTTLES = [
  { lag: 12, throttle: 0.2 },
  { lag: 4, throttle: 0.6 },
];

/** The default speed of a group. Sensing vehicles need more in reserve, to get round unknown obstacles. */
export function cruiseSpeed(members: Multirotor[]): number {
  return weakestLimits(members).speed * (members.some(isSensingVehicle) ? 0.8 : 0.9);
}

/** Moving targets for multirotors on a course. The course can be replaced without a jump in the targets. */
export class CourseTargets implements TargetSource {
  private legs: Leg[] = [];
  private lagThrottle = 1;
  private hasLoggedHeadway = false;

  constructor(
    private readonly context: MissionContext,
    private readonly speed: number | undefined,
  ) {}

  get course(): Course {
    return this.legs[this.legs.length - 1].course;
  }

  /** From `knot` on, these members fly this course, no faster than the speed `headway`. */
  setCourse(
    course: Course,
    members: Multirotor[],
    knot: number,
    headway = headwaySpeed(course, members, this.context),
  ): void {
    const wanted = this.speed ?? cruiseSpeed(members);
    if (headway < wanted && !this.hasLoggedHeadway) {
      this.hasLoggedHeadway = true;
      const text = `The group keeps to ${headway.toFixed(1)} m/s, so that each could be stopped if the agent ahead of it died. Wider gaps would let it fly faster.`;
      this.context.log.apply({ kind: "decision", about: "headway-speed", text });
    }
    const before = this.legs.at(-1);
    const limits = weakestLimits(members);
    const offsets = members.map(
      (vehicle, i): Vec3 =>
        before?.members.includes(vehicle)
          ? subtract(this.positionOf(vehicle, knot), course.positionOf(i, 0))
          : [0, 0, 0],
    );
    const furthest = offsets.reduce((most, offset) => Math.max(most, norm(offset)), 0);
    const blendKnots =
      furthest < 0.01 ? 0 : Math.ceil(Math.max(4, (1.9 * furthest) / (0.3 * limits.speed)) / KNOT_STEP);
    const pace = new Pace(
      course,
      members.length,
      limits,
      Math.min(wanted, headway),
      before?.pace.speedAt(knot - before.firstKnot),
    );
    this.legs = [
      ...this.legs.filter(({ firstKnot }) => firstKnot < knot).slice(-4),
      { firstKnot: knot, members, course, pace, offsets, blendKnots },
    ];
    pace.throttle = this.throttleAt(knot);
  }

  positionOf(vehicle: Vehicle, knot: number): Vec3 {
    const own = this.legs.filter(({ members }) => members.includes(vehicle as Multirotor));
    const { firstKnot, members, course, pace, offsets, blendKnots } =
      own.findLast((leg) => leg.firstKnot <= knot) ?? own[0];
    const member = members.indexOf(vehicle as Multirotor);
    const position = course.positionOf(member, pace.progressAt(knot - firstKnot));
    return blendKnots > 0 ? add(position, scale(offsets[member], 1 - ease((knot - firstKnot) / blendKnots))) : position;
  }

  endsBy(knot: number): number | undefined {
    const { firstKnot, pace, blendKnots } = this.legs[this.legs.length - 1];
    const end = pace.endsBy(knot - firstKnot);
    return end === undefined || firstKnot + blendKnots > knot ? undefined : firstKnot + Math.max(end, blendKnots);
  }

  /** The group's progress along the latest course at `knot`. */
  progressAt(knot: number): number {
    const { firstKnot, pace } = this.legs[this.legs.length - 1];
    return pace.progressAt(knot - firstKnot);
  }

  /** The way ahead of a member, as far as it may have been granted, by the progress along the latest course. */
  bookmark(vehicle: Vehicle, stream: TargetStream): Bookmark {
    const present = stream.knotAt(this.context.clock.now());
    const reached = this.progressAt(present) - stream.straggler([vehicle]).lag + 1;
    let knot = present;
    while (knot > 0 && this.progressAt(knot) > Math.max(0, reached)) knot--;
    const knotsToAMark = MARK_INTERVAL / KNOT_STEP;
    const [first, last] = [knot, present + Math.max(HOLD_REACH, stream.horizon + 2 * MARK_INTERVAL) / KNOT_STEP].map(
      (one) => knotsToAMark * Math.floor(Math.max(0, one) / knotsToAMark),
    );
    const knots = Array.from({ length: Math.floor((last - first) / 2) + 1 }, (_, k) => first + 2 * k);
    const way = wayThrough(knots.map((one) => [this.progressAt(one), this.positionOf(vehicle, one)]));
    return { vehicle: vehicle.index, way };
  }

  /** Slows down while any straggler is far behind, and while members are changing places. */
  keepTogether(stream: TargetStream, stragglers: Straggler[]): void {
    const { vehicle, lag } = stragglers.reduce((a, b) => (b.lag > a.lag ? b : a));
    const band = THROTTLES.find((entry) => lag > entry.lag * (this.lagThrottle <= entry.throttle ? 2 / 3 : 1));
    const throttle = band?.throttle ?? 1;
    if (vehicle && throttle < this.lagThrottle) {
      const text = `The pace drops to ${(100 * throttle).toFixed(0)} % for ${vehicle.id}, which is ${lag.toFixed(0)} m behind its place.`;
      this.context.log.apply({ kind: "decision", about: "group-slowed", vehicle: vehicle.index, text });
    }
    this.lagThrottle = throttle;
    const { firstKnot, pace } = this.legs[this.legs.length - 1];
    const knot = stream.settledKnot;
    if (pace.throttle === this.throttleAt(knot) || pace.endsBy(knot - firstKnot) !== undefined) return;
    pace.rethrottle(knot - firstKnot, this.throttleAt(knot));
    stream.refresh();
  }

  private throttleAt(knot: number): number {
    const { firstKnot, blendKnots } = this.legs[this.legs.length - 1];
    return Math.min(this.lagThrottle, knot < firstKnot + 0.8 * blendKnots ? 0.7 : 1);
  }
}

/** Takes multirotors to the start of a fixed course, along it together, and to rest at its end. */
export class CourseFlight extends GroupFlight {
  private readonly targets: CourseTargets;
  private stream!: TargetStream;

  constructor(
    private readonly course: Course,
    protected readonly members: Multirotor[],
    private readonly options: StreamOptions & { speed?: number },
    context: MissionContext,
  ) {
    super(context);
    this.targets = new CourseTargets(context, options.speed);
    this.assemble((member) => course.positionOf(member, 0));
  }

  /** Undefined until the members have assembled. */
  bookmark(): Bookmark | undefined {
    const [vehicle = this.members[0]] = this.present;
    return this.phase === "assembling" ? undefined : this.targets.bookmark(vehicle, this.stream);
  }

  protected openStreams(): void {
    this.targets.setCourse(this.course, this.members, 0);
    this.stream = new TargetStream(this.context, this.targets, this.members, this.options);
    this.sendTargets();
  }

  protected sendTargets(): void {
    const { members, present, course, stream } = this;
    if (!this.options.goalOf) this.targets.keepTogether(stream, [stream.straggler(present)]);
    stream.update(present);
    if (stream.isOver)
      this.close(
        members.map((vehicle, i) => ({ vehicle, point: course.positionOf(i, course.length), isOptional: true })),
      );
  }
}
