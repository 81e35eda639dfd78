// Plans the flight of a whole fleet from one figure to the next: match, guess, repair, and fit the time.
import { distance, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { boxAround, closestTwo } from "../artwork/dots.ts";
import { flattenedPoint } from "../check/downwash.ts";
import type { Curves } from "./curves.ts";
import { curvesThrough, topVelocity } from "./first-guess.ts";
import { directLeg, type Leg, slowedTo, spread, staggered, turningLeg } from "./legs.ts";
import { leastSquaresMatching, quickMatching } from "./matching.ts";
import { Repair } from "./repair.ts";
import { type Room, roomNear, roomWith } from "./room.ts";
import {
  durationOf,
  nearestMillisecond,
  type RepairLimits,
  type Segment,
  toMilliseconds,
  withMargin,
} from "./segment.ts";
import { longestTrip } from "./trip-time.ts";

/** A figure to fly to. It has a place for each drone. */
export interface Destination {
  places: Vec3[];
  /** Whether each drone must take the place with its own index. */
  isAssigned?: boolean;
  /** For drones at these points, the share of the time that each first waits. */
  delaysOf?(from: Vec3[]): number[];
  seconds?: number;
}

export interface TransitionRequest {
  from: Vec3[];
  /** The fleet passes through all but the last without stopping. */
  destinations: Destination[];
  limits: RepairLimits;
  site: Room;
  /** Where the drones will land. Ties in a matching are settled toward these. */
  homes?: Vec3[];
  /** The most by which the whole fleet may still be climbing at the start, and descending at the end, in m/s. */
  climbAtStart?: number;
  descentAtEnd?: number;
}

export interface Transition {
  /** For each destination: each drone's index in its places, the seconds from the start, and the bound on that leg. */
  arrivals: { matching: number[]; time: number; bound: number }[];
  segmentOf(drone: number): Segment;
  climbAtStart: number;
  descentAtEnd: number;
  /** If not, no safe way was found, and the drones fly straight. */
  isClear: boolean;
}

interface Method {
  /** Whether the longest trips are shortened. If not, the matching is the least-squares one, whose paths cross least. */
  isQuick?: boolean;
  /** Whether the drones stay close to the figures, and not just in the site. */
  isNear?: boolean;
  isTurning?: boolean;
  expansion?: number;
  /** The share of their usual speed with which drones pass through a figure. */
  flow?: number;
}

/** With this expansion there is nothing to repair, if the site has room for it. See `spread`. */
const SAFE_EXPANSION = 0.6;
const SPREADING: Method[] = [
  { expansion: 0.3, flow: 0.3 },
  { expansion: SAFE_EXPANSION, flow: 0.1 },
];
const METHODS: Method[] = [{ isQuick: true, isNear: true }, { flow: 0.5 }, ...SPREADING];
/** Straight lines to assigned places are the quickest to fly, but for more drones than this they can be slow to repair. */
const MANY = 2000;
/** Metres by which drones may leave the box round their figures. With a least distance under 2 m, it shrinks to scale. */
const NEAR: Vec3 = [3.95, 5.95, 3.95];
/** A fleet that has less than this many metres to go stands still. */
const STILL = 1e-4;
/** By how much the other legs of a flowing move are slowed, in turn, to let the stated ones keep their time. */
const YIELDS = [1, 1.2, 1.5];

/** Curves that have been repaired, and by how much their time must be stretched. */
interface Plan {
  method: Method;
  legs: Leg[];
  curves: Curves;
  figures: number[];
  /** The vertical velocities at the start and the end, before the stretch. */
  ends: number[];
  stretch: number;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

class TransitionPlanner {
  private readonly limits: RepairLimits;
  private readonly site: Room;
  private readonly near: Room;
  private readonly bounds: number[] = [];
  private readonly matchings = new Map<boolean, number[][]>();
  private readonly plans = new Map<Method, Plan | undefined>();
  private readonly methods: Method[];

  constructor(private readonly request: TransitionRequest) {
    const { from, destinations, limits, site } = request;
    const figures = [from, ...destinations.map(({ places }) => places)];
    // Figures that break a limit are reported elsewhere. The way between them need only be no worse.
    const closest = figures.map((points) => closestTwo(points.map((at) => flattenedPoint(at, limits.downwash))).apart);
    this.limits = { ...withMargin(limits), minDistance: Math.min(limits.minDistance, ...closest) };
    this.site = roomWith(site, figures.flat());
    this.near = roomNear(this.site, figures.flat(), scale(NEAR, Math.min(1, limits.minDistance / 2)));
    const assigned = from.length > MANY ? [{ isTurning: true }, {}] : [{}, { isTurning: true }];
    this.methods = destinations[0].isAssigned ? [...assigned, ...SPREADING] : METHODS;
    this.matchingsFor(true);
  }

  /** Where a stated time is too short, the result has the least time that would be accepted in its place. */
  plan(): Transition {
    const { from, destinations } = this.request;
    let stated = destinations.map(({ seconds }) => seconds);
    const [matching] = this.matchingsFor(true);
    if (destinations.length === 1 && from.every((at, i) => distance(at, destinations[0].places[matching[i]]) < STILL))
      return this.standing(toMilliseconds(stated[0] ?? 0));
    for (;;) {
      let least: number[] | undefined;
      for (const method of this.methods) {
        const plan = this.planBy(method);
        const result = plan && this.fitTime(plan, stated);
        if (result && !Array.isArray(result)) return result;
        if (result && (!least || sum(result) < sum(least))) least = result;
      }
      if (!least) return { ...this.finish(this.guess(this.methods[0]), 1), isClear: false };
      stated = least.map((seconds, k) =>
        stated[k] === undefined ? undefined : Math.max(stated[k], Math.ceil(10 * seconds) / 10),
      );
    }
  }

  /** The box in which spreading is sure to work. */
  roomToSpread(): { low: Vec3; high: Vec3 } {
    const { points } = this.guess(SPREADING[1]).curves;
    return boxAround(
      Array.from({ length: points.length / 3 }, (_, k): Vec3 => [points[3 * k], points[3 * k + 1], points[3 * k + 2]]),
    );
  }

  private matchingsFor(isQuick: boolean): number[][] {
    const { destinations, homes, limits } = this.request;
    const known = this.matchings.get(isQuick);
    if (known) return known;
    let { from } = this.request;
    const matchings = destinations.map(({ places, isAssigned }) => {
      const quick = isAssigned
        ? { matching: [...places.keys()], bound: longestTrip(from, places, limits) }
        : isQuick && quickMatching(from, places, limits, homes);
      const matching = quick ? quick.matching : leastSquaresMatching(from, places, limits);
      if (isQuick && quick) this.bounds.push(quick.bound);
      from = matching.map((place) => places[place]);
      return matching;
    });
    this.matchings.set(isQuick, matchings);
    return matchings;
  }

  private legsBy({ isQuick = false, isTurning, expansion }: Method): Leg[] {
    const { limits, site } = this;
    let { from } = this.request;
    return this.matchingsFor(isQuick).map((matching, k) => {
      const { places, delaysOf } = this.request.destinations[k];
      const to = matching.map((place) => places[place]);
      let leg = isTurning ? turningLeg(from, to, limits) : directLeg(from, to, limits, site);
      if (expansion) leg = spread(leg, expansion, site);
      if (delaysOf) leg = staggered(leg, delaysOf(from));
      from = to;
      return leg;
    });
  }

  private guess(method: Method, legs = this.legsBy(method)): Plan {
    const { from, climbAtStart = 0, descentAtEnd = 0 } = this.request;
    // The fleet goes on at the mean of its vertical speeds. Spreading starts from rest, since its guarantee needs that.
    const meanOf = (leg: Leg): number =>
      method.expansion === SAFE_EXPANSION ? 0 : sum(from.map((_, drone) => topVelocity(leg, drone)[2])) / from.length;
    const ends = [
      Math.max(0, Math.min(climbAtStart, meanOf(legs[0]))),
      Math.min(0, Math.max(-descentAtEnd, meanOf(legs[legs.length - 1]))),
    ];
    return {
      method,
      legs,
      ends,
      stretch: 1,
      ...curvesThrough(legs, [0, 0, ends[0]], [0, 0, ends[1]], method.flow ?? 1),
    };
  }

  private repaired(plan: Plan, least: number): Plan | undefined {
    // A fence can send the drones a long way round.
    const isDetour =
      this.site.fence &&
      plan.curves.points.some((value, k) => value < this.near.low[k % 3] || value > this.near.high[k % 3]);
    const room = plan.method.isNear && !isDetour ? this.near : this.site;
    const need = new Repair(plan.curves, this.limits, room, plan.figures).run(least);
    return need === undefined ? undefined : { ...plan, stretch: Math.max(1, need) };
  }

  private planBy(method: Method): Plan | undefined {
    if (!this.plans.has(method))
      this.plans.set(method, this.repaired(this.guess(method), method.expansion === SAFE_EXPANSION ? Infinity : 1));
    return this.plans.get(method);
  }

  /** Returns the least seconds for each leg, if it cannot be flown in the stated ones. */
  private fitTime(plan: Plan, stated: (number | undefined)[]): Transition | number[] {
    const least = plan.legs.map(({ progress }) => plan.stretch * durationOf(progress));
    if (stated.every((seconds) => seconds === undefined)) return this.finish(plan, plan.stretch);
    if (stated.some((seconds = Infinity, k) => seconds < least[k] - 1e-3)) return least;
    if (stated.length === 1) return this.finish(plan, (stated[0] as number) / plan.curves.spline.duration);
    // Legs that flow into each other change shape when they are slowed by different amounts, so they are repaired anew.
    for (const factor of YIELDS) {
      const legs = plan.legs.map((leg, k) => slowedTo(leg, stated[k] ?? factor * least[k]));
      const slowed = this.repaired(this.guess(plan.method, legs), 0.95);
      if (slowed?.stretch === 1) return this.finish(slowed, 1);
    }
    return least.map((seconds, k) => 1.1 * (stated[k] ?? seconds));
  }

  private finish({ method, curves, figures, ends }: Plan, least: number): Transition {
    const { knots, duration } = curves.spline;
    const stretch = toMilliseconds(least * duration) / duration;
    return {
      arrivals: this.matchingsFor(method.isQuick ?? false).map((matching, k) => ({
        matching,
        time: nearestMillisecond(stretch * knots[figures[k + 1]]),
        bound: this.bounds[k],
      })),
      segmentOf: (drone) => curves.segmentOf(drone, stretch),
      climbAtStart: ends[0] / stretch,
      descentAtEnd: -ends[1] / stretch,
      isClear: true,
    };
  }

  private standing(seconds: number): Transition {
    const { from } = this.request;
    return {
      arrivals: [{ matching: this.matchingsFor(true)[0], time: seconds, bound: 0 }],
      segmentOf: (drone) => [0, seconds].map((time) => [time, from[drone], []]),
      climbAtStart: 0,
      descentAtEnd: 0,
      isClear: true,
    };
  }
}

export const planTransition = (request: TransitionRequest): Transition => new TransitionPlanner(request).plan();

export const roomToSpread = (request: TransitionRequest): { low: Vec3; high: Vec3 } =>
  new TransitionPlanner(request).roomToSpread();
