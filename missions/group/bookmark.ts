import { isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext, Reservation } from "../../server/mission/contract.ts";
import {
  atHeight,
  clamp,
  distance,
  dot,
  lerp,
  norm,
  planarDistance,
  subtract,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { planBrake } from "../../shared/motion/move.ts";
import { GROUND_LEVEL } from "../../shared/trajectory/trajectory.ts";

// Vehicles fly on after their step is dropped, and the stored progress may be older still. So a step stores the way
// that lies ahead, and when it resumes it looks for the vehicle on that way.

/** Points in the order in which they are flown. `progress` rises, in a unit that the step chooses. */
export type Way = [progress: number, x: number, y: number, z: number][];

/** The way ahead of one vehicle, given by its index, that stands for its whole group. */
export interface Bookmark {
  vehicle: number;
  way: Way;
}

/** A bookmark moves on only this often, in seconds, because each change is stored. */
export const MARK_INTERVAL = 2;
/** Seconds of flight in which any vehicle has stopped for a hold. */
export const HOLD_REACH = 12;
/** A vehicle this many metres from its way has been elsewhere, and its place says nothing of its progress. */
const OFF_WAY = 15;
/** Passes of a way that are within this many metres of each other cannot be told apart. */
const SAME_PLACE = 0.5;
/** Metres from the end of a flight at which its lost-link landing is taken to be. */
const LANDING_REACH = 5;

const hundredths = (value: number): number => Math.round(100 * value) / 100;

export const toCentimetres = ([x, y, z]: Vec3): Vec3 => [hundredths(x), hundredths(y), hundredths(z)];

export const wayThrough = (points: [progress: number, point: Vec3][]): Way =>
  points.map(([progress, point]) => [hundredths(progress), ...toCentimetres(point)]);

/** Samples `pointAt` from one progress to another, both included, at most `step` apart. */
export function wayAlong(pointAt: (progress: number) => Vec3, from: number, until: number, step: number): Way {
  const steps = Math.max(1, Math.ceil((until - from) / step));
  const samples = Array.from({ length: steps + 1 }, (_, k) => from + ((until - from) * k) / steps);
  return wayThrough(samples.map((progress) => [progress, pointAt(progress)]));
}

/**
 * The point of a way that is nearest `place`. In doubt, ground is flown twice rather than left out: the first of two
 * passes counts, unless it is against the `heading`, and a place more than `tolerance` metres off gives the start.
 */
export function placeOn(
  way: Way,
  place: Vec3,
  tolerance = OFF_WAY,
  heading: Vec3 = [0, 0, 0],
): { progress: number; point: Vec3 } {
  // A vehicle that landed when its link was lost is under its way.
  const level = (point: Vec3): Vec3 => (place[2] < GROUND_LEVEL ? atHeight(point, 0) : point);
  const nearest = way.map(([progress, ...start], k) => {
    const [next, ...end] = way[Math.min(k + 1, way.length - 1)];
    const span = subtract(level(end), level(start));
    const share = clamp(dot(subtract(place, level(start)), span) / (dot(span, span) || 1), 0, 1);
    const point = lerp(start, end, share);
    return {
      progress: progress + share * (next - progress),
      point,
      away: distance(level(point), place),
      isAgainst: dot(span, heading) < -0.7 * norm(span) * norm(heading),
    };
  });
  const least = nearest.reduce((best, { away }) => Math.min(best, away), Infinity);
  const [[first, ...start]] = way;
  if (least > tolerance) return { progress: first, point: start };
  const passes = nearest.filter(({ away }) => away <= least + Math.min(SAME_PLACE, tolerance / 10));
  let k = nearest.indexOf(passes.find(({ isAgainst }) => !isAgainst) ?? passes[0]);
  while (k + 1 < nearest.length && nearest[k + 1].away < nearest[k].away) k++;
  return nearest[k];
}

/** Where a vehicle comes to rest, unless it is sent on. */
export function restingPlace({ planner, dispatcher, ledger, clock }: MissionContext, vehicle: Vehicle): Vec3 {
  const { order } = dispatcher.goalOf(vehicle) ?? {};
  const isGranted = order && ledger.reservationsOf(vehicle).some(({ completes }) => completes === order.number);
  if (!isGranted || order.plan.trajectory.start <= clock.now() || !isMultirotor(vehicle))
    return planner.flownBy(vehicle, clock.now()).endPosition;
  // The end of a hold gives a vehicle its old goal back, a moment before its step resumes. That route is not flown.
  const { trajectory } = order.plan;
  return planBrake(trajectory.stateAt(trajectory.start), vehicle.type.limits).endPosition;
}

export function findBookmark(context: MissionContext, { vehicle: index, way }: Bookmark): ReturnType<typeof placeOn> {
  const vehicle = context.vehicles[index];
  const place = restingPlace(context, vehicle);
  // The last seconds of its flight tell the way out from the way back.
  const { flight } = context.ledger.committed(vehicle) as Reservation;
  const isLatest = planarDistance(flight.endPosition, place) < LANDING_REACH;
  const heading = isLatest ? subtract(flight.endPosition, flight.positionAt(flight.end - 1)) : undefined;
  // A fixed-wing that holds flies far on before it circles.
  return isMultirotor(vehicle) ? placeOn(way, place, OFF_WAY, heading) : placeOn(way, place, Infinity);
}

/** Whether a vehicle has kept to the flight that was granted to bring it to `end` at the time `until`. */
export function keepsFlight(context: MissionContext, vehicle: Vehicle, end: Vec3, until: number): boolean {
  const place = restingPlace(context, vehicle);
  const isThere = place[2] < GROUND_LEVEL ? planarDistance(place, end) < LANDING_REACH : distance(place, end) < 0.05;
  // A flight may end where it begins, so the place alone does not tell.
  return isThere && context.planner.flownBy(vehicle, context.clock.now()).end > until - 0.1;
}
