import { toRadians, yawBetween } from "../../shared/geometry/angle.ts";
import type { Shape } from "../../shared/geometry/formation-shapes.ts";
import { add, atHeight, distance, pathLength, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { kappaPath, poseAlong } from "../../shared/motion/kappa-path.ts";
import { placementProblem } from "../airspace/placement.ts";
import { PLANNING_SLACK, requiredDistance, type Vehicle, widestClearances } from "../airspace/vehicle.ts";
import type { Router } from "../routes/router.ts";
import { takeOffHeight } from "../schedules/rotor-route.ts";
import type { Clearances, World } from "../world/world.ts";
import { CentreLine } from "./centre-line.ts";
import { type CourseSetting, FormationCourse, radiusOf } from "./formation-course.ts";

/** A point that the leader passes, and the shape that the formation takes after it. */
export interface Station {
  at: Vec3;
  shape?: Shape;
}

interface CourseRequest {
  /** The leader first. */
  members: Vehicle[];
  slots: Vec3[];
  from: Vec3;
  /** The last is the goal. */
  stations: Station[];
  separation: number;
  /** For fixed-wings: their tightest planned turn, and the share by which their speed can differ from the leader's. */
  wings?: { turnRadius: number; speedPlay: number };
}

export interface PlannedCourse {
  course: FormationCourse;
  route: { method: string; points: Vec3[] };
  /** How far along the course each station is. */
  passes: number[];
}

/** Shares of the formation's half-width to look for routes with. */
const ROOMINESS = [1.1, 1.6, 0.5, 0];

/** What the widest two members must keep between them. */
export function widestSpacing(members: Vehicle[], separation: number): number {
  const widest = members.reduce((a, b) => (b.margin > a.margin ? b : a));
  return requiredDistance(separation, widest, widest) + PLANNING_SLACK;
}

/** The first course that the formation can fly in shape or, failing that, the one that narrows least. */
export function planCourse(router: Router, request: CourseRequest): PlannedCourse | undefined {
  const { members, slots, stations, wings } = request;
  const clearances = widestClearances(members);
  const everySlot = [slots, ...stations.map(({ shape }) => shape?.(slots.length) ?? [])].flat();
  const halfWidth = everySlot.reduce((most, [, left]) => Math.max(most, Math.abs(left)), 0);
  const ends = airborne(router.world, request, everySlot, clearances);

  let best: { planned: PlannedCourse; narrow: number } | undefined;
  const tried = new Set<string>();
  for (const share of ROOMINESS) {
    const comfort = clearances.clearance + share * halfWidth + (wings ? (0.4 + share / 2) * wings.turnRadius : 1);
    const legs = ends.slice(1).map((to, i) => router.routes({ from: ends[i], to, clearances, comfort })[0]);
    if (legs.some((leg) => !leg)) return undefined;
    const points = [ends[0], ...legs.flatMap((leg) => leg.points.slice(1))];
    if (tried.has(pathLength(points).toFixed(2))) continue;
    tried.add(pathLength(points).toFixed(2));
    const line = centreLines(points, request, radiusOf(everySlot)).find(({ points: along }) =>
      along.every((point, i) => router.world.isClear(along[i - 1] ?? point, point, clearances)),
    );
    // Multirotors can take a sharp corner that only just fits, by slowing down for it.
    const chosen = line ?? (wings ? undefined : centreLines(points, request, radiusOf(everySlot)).at(-1));
    if (!chosen) continue;

    const shrinkage = chosen.length / (pathLength(points) || 1);
    const passes = legs.map((_, i) => shrinkage * pathLength(legs.slice(0, i + 1).flatMap((leg) => leg.points)));
    const changes = stations.flatMap(({ shape }, i) => (shape ? { progress: passes[i], shape } : []));
    const course = new FormationCourse(chosen, slots, changes, settingOf(router.world, clearances, request));
    const narrow = course.narrows.reduce((sum, { start, end }) => sum + end - start, 0);
    if (narrow < (best?.narrow ?? Infinity))
      best = { planned: { course, passes, route: { method: legs[0].method, points } }, narrow };
    if (narrow === 0) break;
  }
  return best?.planned;
}

function settingOf(world: World, clearances: Clearances, { members, separation, wings }: CourseRequest): CourseSetting {
  // Straight paths between optimally matched slots come no closer than 1/√2 of the slots' own spacing.
  const fileSpacing = 1.5 * widestSpacing(members, separation);
  return { world, clearances, fileSpacing, sidestep: wings ? 0 : 3, morphRatio: wings ? 2.2 / wings.speedPlay : 2.5 };
}

/** The ends of the legs, raised where a slot would be under the floor. The dispatcher does the landing. */
function airborne(
  world: World,
  { members, from, stations, separation }: CourseRequest,
  slots: Vec3[],
  clearances: Clearances,
): Vec3[] {
  const depth = slots.reduce((most, [, , up]) => Math.max(most, -up), 0);
  const ends = [from, ...stations.map(({ at }) => at)];
  const isLow = ([, , z]: Vec3): boolean => z - depth < world.flightBand(clearances)[0];
  const cruise =
    [...ends.slice(1), from].find((end) => !isLow(end))?.[2] ?? takeOffHeight(world, members[0], separation) + depth;
  return ends.map((end) => (isLow(end) ? atHeight(end, cruise) : end));
}

/** Ways to round a route's corners, the gentlest first. */
function centreLines(points: Vec3[], { members, wings }: CourseRequest, radius: number): CentreLine[] {
  const { yaw } = members[0];
  if (!wings) {
    const lines = [14, 7, 3, 1].map((rounding) => new CentreLine(points, 0.25, rounding, yaw));
    for (const line of lines) line.limitTurnRate(0.3 / radius, Math.max(20, 3 * radius));
    return lines;
  }
  const gentle = Math.max(1.3 * wings.turnRadius, radius / wings.speedPlay);
  const lines = [gentle, gentle / 2, gentle / 4, 1.3 * wings.turnRadius].map((turnRadius) => {
    const line = new CentreLine(withArcs(points, Math.max(turnRadius, 1.3 * wings.turnRadius)), 2, 60, yaw);
    line.limitTurnRate(wings.speedPlay / radius, Infinity);
    return line;
  });
  // A turn that is too wide for its legs becomes a loop.
  return lines.filter(({ length }) => length < 1.05 * lines[lines.length - 1].length);
}

/** The route as a dense line along its shortest κ-trajectory. */
function withArcs(points: Vec3[], radius: number): Vec3[] {
  const [start, ...waypoints] = points;
  const path = kappaPath(
    { position: [start[0], start[1]], yaw: yawBetween(start, waypoints[0]) },
    waypoints,
    radius,
    "shortest",
  );
  const passes = [0, ...path.passes];
  const heightAt = (flown: number): number => {
    const next = Math.max(
      1,
      passes.findIndex((pass) => pass >= flown - 1e-6),
    );
    return (
      points[next - 1][2] +
      ((points[next][2] - points[next - 1][2]) * (flown - passes[next - 1])) / (passes[next] - passes[next - 1] || 1)
    );
  };
  const line = [start];
  let flown = 0;
  for (const segment of path.segments) {
    const steps = Math.ceil(segment.length / 4);
    for (let step = 1; step <= steps; step++) {
      const along = (segment.length * step) / steps;
      line.push(atHeight(poseAlong(segment, along).position, heightAt(flown + along)));
    }
    flown += segment.length;
  }
  return line.length > 1 ? line : points;
}

export const slotPosition = (leader: Vec3, offset: Vec3, yaw: number): Vec3 => add(leader, rotate(offset, yaw));

/** The heading at the goal: that of the last leg, or the nearest one at which every slot fits. */
export function goalYaw(world: World, members: Vehicle[], slots: Vec3[], goal: Vec3, natural: number): number {
  const turns = Array.from({ length: 24 }, (_, k) => natural + toRadians(15) * Math.ceil(k / 2) * (-1) ** k);
  const fits = (yaw: number): boolean =>
    slots.every((slot, i) => !placementProblem(world, members[i], slotPosition(goal, slot, yaw), "goal"));
  return turns.find(fits) ?? natural;
}

/** The two slots that are closest together, and how close. */
export function tightestPair(slots: Vec3[]): { apart: number; pair: [number, number] } {
  let tightest = { apart: Infinity, pair: [0, 0] as [number, number] };
  for (const [i, a] of slots.entries()) {
    for (let j = 0; j < i; j++)
      if (distance(a, slots[j]) < tightest.apart) tightest = { apart: distance(a, slots[j]), pair: [j, i] };
  }
  return tightest;
}
