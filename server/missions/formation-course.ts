import { toRadians, yawBetween } from "../../shared/geometry/angle.ts";
import { add, atHeight, hypot, planarDistance, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { brokenLimit, type Envelope, envelopeOf, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { planningBerth } from "../airspace/occupant.ts";
import type { Route, Router } from "../routes/router.ts";
import { placementProblem } from "../scenario/placement.ts";
import type { Multirotor } from "../scenario/scenario.ts";
import { type Chain, fitChain } from "../traffic/leg-fitting.ts";
import { rotorRoutes, takeOffHeight } from "../traffic/rotor-route.ts";
import { firstTrespass } from "../world/trespass.ts";
import { facings, slotTrajectory } from "./formation-slots.ts";

export interface Slot {
  vehicle: Multirotor;
  /** Forward, left and up from the leader. */
  offset: Vec3;
}

export interface CourseRequest {
  /** The leader's comes first. */
  slots: Slot[];
  from: Vec3;
  to: Vec3;
  speed?: number;
  separation: number;
}

/** A flight in close formation, from time 0. */
export interface Course {
  route: Route;
  /** One for each slot. */
  trajectories: Trajectory[];
  endYaw: number;
}

/** The share of the weakest member's limits that the leader uses. The rest is for wheeling, and for catching up. */
const LEADER_SHARE = 0.75;
/** The fastest that a formation wheels, in rad/s. Its slots then close up by less than a thousandth. */
const MAX_WHEEL_RATE = 0.3;
/** Shares of the formation's radius to look for routes with. */
const ROOMINESS = [1.25, 1, 0.7, 0.4, 0];

export const weakestLimits = (slots: Slot[]): Envelope =>
  mapEnvelope((key) => slots.reduce((least, { vehicle }) => Math.min(least, vehicle.type.limits[key]), Infinity));

/** The direction of the first leg of a path that has one. */
function firstYaw(points: Vec3[]): number | undefined {
  const next = points.find((point) => planarDistance(point, points[0]) > 1e-6);
  return next && yawBetween(points[0], next);
}

/** A route along which the whole formation keeps its shape, if there is one. */
export function planCourse(router: Router, request: CourseRequest): Course | undefined {
  const { slots, separation } = request;
  const leader = slots[0].vehicle;
  const berth = planningBerth(leader);
  const radius = slots.reduce((most, { offset }) => Math.max(most, hypot(offset[0], offset[1])), 0.5);
  const depth = slots.reduce((most, { offset }) => Math.max(most, -offset[2]), 0);
  const isLow = ([, , z]: Vec3): boolean => z - depth < router.world.flightBand(berth)[0];
  const cruise =
    [request.to, request.from].find((end) => !isLow(end))?.[2] ??
    takeOffHeight(router.world, leader, separation) + depth;
  const [from, to] = [request.from, request.to].map((end) => (isLow(end) ? atHeight(end, cruise) : end));

  const tried = new Set<string>();
  for (const share of ROOMINESS) {
    for (const route of router.routes({ from, to, berth, comfort: berth.clearance + share * radius }, 3)) {
      const course = tried.has(route.cost.toFixed(2)) ? undefined : courseAlong(router, route, request, radius);
      if (course) return course;
      tried.add(route.cost.toFixed(2));
    }
  }
  return undefined;
}

function courseAlong(
  { world }: Router,
  route: Route,
  { slots, speed: asked }: CourseRequest,
  radius: number,
): Course | undefined {
  const weakest = weakestLimits(slots);
  const limits = mapEnvelope((key) => LEADER_SHARE * weakest[key]);
  const [origin, ...waypoints] = route.points;
  const isStraight = waypoints.length === 1;
  limits.speed = Math.min(asked ?? limits.speed, isStraight ? weakest.speed : 0.9 * weakest.speed);
  const roomy = planningBerth(slots[0].vehicle);
  // Corners are cut only as far as leaves room for the wings.
  const chain = [radius, radius / 2, 0].reduce<Chain | undefined>((found, room) => {
    const isClear = (move: Trajectory): boolean =>
      !firstTrespass(world, move, { ...roomy, clearance: slots[0].vehicle.clearance + room });
    return (
      found ??
      fitChain({ before: Trajectory.resting(origin, 0), starts: [0], waypoints, speed: limits.speed, limits, isClear })
    );
  }, undefined);
  if (!chain) return undefined;

  const rate = Math.min(MAX_WHEEL_RATE, Math.max(weakest.speed - limits.speed, 0.01) / radius);
  for (const eagerness of [0.95, 0.6, 0.3]) {
    const spare = (limit: number): number => (eagerness * (1 - LEADER_SHARE) * limit) / radius / 2;
    const [maxVelocity, maxAcceleration] = [eagerness * rate, spare(weakest.acceleration)];
    const wheeling = {
      minVelocity: -maxVelocity,
      maxVelocity,
      minAcceleration: -maxAcceleration,
      maxAcceleration,
      maxJerk: spare(weakest.jerk),
    };
    const yaws = facings(origin, chain.legs, firstYaw(route.points) ?? slots[0].vehicle.yaw, wheeling);
    const trajectories = slots.map(({ offset }) => slotTrajectory(chain.trajectory, offset, yaws));
    if (slots.some(({ vehicle }, i) => brokenLimit(envelopeOf(trajectories[i]), vehicle.type.limits))) continue;
    const isBlocked = slots.some(({ vehicle }, i) => firstTrespass(world, trajectories[i], planningBerth(vehicle)));
    return isBlocked ? undefined : { route, trajectories, endYaw: yaws[yaws.length - 1] };
  }
  return undefined;
}

/** Which way to face at the goal after a loose crossing: the way of the last leg, or the nearest way that fits. */
export function looseEndYaw(router: Router, { slots, from, to, separation }: CourseRequest): number {
  const [route] = rotorRoutes(router, slots[0].vehicle, [from, to], separation);
  const back = firstYaw(route?.points.toReversed() ?? [to, from]);
  const natural = back === undefined ? slots[0].vehicle.yaw : back + Math.PI;
  const turns = Array.from({ length: 24 }, (_, k) => natural + toRadians(15) * Math.ceil(k / 2) * (-1) ** k);
  const fits = (yaw: number): boolean =>
    slots.every(
      ({ vehicle, offset }) => !placementProblem(router.world, vehicle, slotPosition(to, offset, yaw), "goal"),
    );
  return turns.find(fits) ?? natural;
}

export const slotPosition = (leader: Vec3, offset: Vec3, yaw: number): Vec3 => add(leader, rotate(offset, yaw));
