import { add, distance, norm, scale, subtract, type Vec3 } from "../../../shared/geometry/vector.ts";
import { canSee } from "../../airspace/occupant.ts";
import { placementProblem } from "../../scenario/placement.ts";
import type { Multirotor, Vehicle } from "../../scenario/scenario.ts";
import { isOut, type Operations } from "../mission.ts";
import { type Course, ease, weakestLimits } from "./course.ts";
import { headwaySpeed } from "./headway-speed.ts";
import { Pace } from "./pace.ts";
import { KNOT_STEP, type Straggler, type TargetSource, type TargetStream } from "./target-stream.ts";

/** One course, flown from `firstKnot` until the next leg takes over. */
interface Leg {
  firstKnot: number;
  members: Multirotor[];
  course: Course;
  pace: Pace;
  /** How far each member was from its place on this course when it began, and the knots over which that is made up. */
  carries: Vec3[];
  carryKnots: number;
}

/** The throttle for each band of lag, in metres. It only opens again once the lag is under two thirds of the band's. */
const THROTTLES = [
  { lag: 12, throttle: 0.2 },
  { lag: 4, throttle: 0.6 },
];

/** The speed of a group that was given none. Finding a way round unknown obstacles needs more in hand. */
export function cruiseSpeed(members: Multirotor[]): number {
  return weakestLimits(members).speed * (members.some(canSee) ? 0.8 : 0.9);
}

/** Targets for multirotors on a course, which can be swapped for another without a jump. */
export class Convoy implements TargetSource {
  private legs: Leg[] = [];
  private lagThrottle = 1;
  private hasToldOfHeadway = false;

  constructor(
    private readonly operations: Operations,
    private readonly speed: number | undefined,
  ) {}

  get course(): Course {
    return this.legs[this.legs.length - 1].course;
  }

  /** From `knot` on, these members fly this course, no faster than leaves `headway` between them. */
  follow(
    course: Course,
    members: Multirotor[],
    knot: number,
    headway = headwaySpeed(course, members, this.operations),
  ): void {
    const wanted = this.speed ?? cruiseSpeed(members);
    if (headway < wanted && !this.hasToldOfHeadway) {
      this.hasToldOfHeadway = true;
      const text = `The group keeps to ${headway.toFixed(1)} m/s, so that each could be stopped if the agent ahead of it died. Wider gaps would let it fly faster.`;
      this.operations.log.apply({ kind: "decision", text });
    }
    const before = this.legs.at(-1);
    const limits = weakestLimits(members);
    const carries = members.map(
      (vehicle, i): Vec3 =>
        before?.members.includes(vehicle)
          ? subtract(this.positionOf(vehicle, knot), course.positionOf(i, 0))
          : [0, 0, 0],
    );
    const furthest = carries.reduce((most, carry) => Math.max(most, norm(carry)), 0);
    const carryKnots =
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
      { firstKnot: knot, members, course, pace, carries, carryKnots },
    ];
    pace.throttle = this.throttleAt(knot);
  }

  positionOf(vehicle: Vehicle, knot: number): Vec3 {
    const own = this.legs.filter(({ members }) => members.includes(vehicle as Multirotor));
    const { firstKnot, members, course, pace, carries, carryKnots } =
      own.findLast((leg) => leg.firstKnot <= knot) ?? own[0];
    const member = members.indexOf(vehicle as Multirotor);
    const position = course.positionOf(member, pace.progressAt(knot - firstKnot));
    return carryKnots > 0 ? add(position, scale(carries[member], 1 - ease((knot - firstKnot) / carryKnots))) : position;
  }

  endsBy(knot: number): number | undefined {
    const { firstKnot, pace, carryKnots } = this.legs[this.legs.length - 1];
    const end = pace.endsBy(knot - firstKnot);
    return end === undefined || firstKnot + carryKnots > knot ? undefined : firstKnot + Math.max(end, carryKnots);
  }

  /** How far along the latest course it is at `knot`. */
  progressAt(knot: number): number {
    const { firstKnot, pace } = this.legs[this.legs.length - 1];
    return pace.progressAt(knot - firstKnot);
  }

  /** Slows down while any straggler is far behind, and while members are changing places. */
  keepTogether(stream: TargetStream, stragglers: Straggler[]): void {
    const { vehicle, lag } = stragglers.reduce((a, b) => (b.lag > a.lag ? b : a));
    const band = THROTTLES.find((entry) => lag > entry.lag * (this.lagThrottle <= entry.throttle ? 2 / 3 : 1));
    const throttle = band?.throttle ?? 1;
    if (vehicle && throttle < this.lagThrottle) {
      const text = `The pace drops to ${(100 * throttle).toFixed(0)} % for ${vehicle.id}, which is ${lag.toFixed(0)} m behind its place.`;
      this.operations.log.apply({ kind: "decision", vehicle: vehicle.index, text });
    }
    this.lagThrottle = throttle;
    const { firstKnot, pace } = this.legs[this.legs.length - 1];
    const knot = stream.settledKnot;
    if (pace.throttle === this.throttleAt(knot) || pace.endsBy(knot - firstKnot) !== undefined) return;
    pace.rethrottle(knot - firstKnot, this.throttleAt(knot));
    stream.refresh();
  }

  private throttleAt(knot: number): number {
    const { firstKnot, carryKnots } = this.legs[this.legs.length - 1];
    return Math.min(this.lagThrottle, knot < firstKnot + 0.8 * carryKnots ? 0.7 : 1);
  }
}

/** Sends members to where a course begins, unless all are nearly there. Returns those that it sent. */
export function assemble(operations: Operations, members: Vehicle[], placeOf: (member: number) => Vec3): Vehicle[] {
  const { planner, dispatcher, clock } = operations;
  const isThere = (vehicle: Vehicle, i: number): boolean => {
    const flown = planner.flownBy(vehicle, clock.now());
    return isOut(operations, vehicle) || (flown.tail.kind === "hover" && distance(flown.endPosition, placeOf(i)) < 0.3);
  };
  if (members.every(isThere)) return [];
  // One whose place is inside something finds it by itself, once the group is under way.
  const sent = members.filter(
    (vehicle, i) => !placementProblem(planner.routerFor(vehicle).world, vehicle, placeOf(i), "goal"),
  );
  for (const vehicle of sent) dispatcher.assign(vehicle, placeOf(members.indexOf(vehicle)), { isOptional: true });
  return sent;
}
