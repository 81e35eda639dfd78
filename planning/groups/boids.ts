import {
  add,
  atHeight,
  clamp,
  distance,
  dot,
  hypot,
  norm,
  planarDistance,
  scale,
  subtract,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import type { Clearances, World } from "../world/world.ts";
import { Groups, keepDistances } from "./flock-constraints.ts";
import type { FlowField } from "./flow-field.ts";

export interface Flocking {
  goal: Vec3;
  /** The preferred distance between neighbours, and the least that they may have. */
  spacing: number;
  least: number;
  speed: number;
  limits: Envelope;
  clearances: Clearances;
  maySplit?: boolean;
}

export interface Boid {
  position: Vec3;
  velocity: Vec3;
}

/** The gain of each of Reynolds's rules, in 1/s. */
const COHESION = 0.12;
const SEPARATION = 0.9;
const ALIGNMENT = 0.35;
/** Neighbours count within this many spacings. */
const NEIGHBOURHOOD = 1.8;
/** Pairs further apart than this many spacings are not linked. */
const LINK_REACH = 2.6;
/** Members closer than this many spacings are connected. Disconnected members close in with this gain, in 1/s. */
const CONNECTED = 1.4;
const REGROUP_GAIN = 0.6;

/** The radius of a flock at rest in one layer. */
export const radiusOf = (count: number, spacing: number): number => 0.56 * spacing * Math.sqrt(count);

export const centroidOf = (boids: Pick<Boid, "position">[]): Vec3 =>
  scale(
    boids.reduce<Vec3>((sum, { position }) => add(sum, position), [0, 0, 0]),
    1 / boids.length,
  );

/** Each pair closer than `reach`, by a sweep from west to east. */
function pairsWithin(boids: Boid[], reach: number): [number, number][] {
  const order = [...boids.keys()].sort((a, b) => boids[a].position[0] - boids[b].position[0] || a - b);
  const pairs: [number, number][] = [];
  for (const [rank, i] of order.entries()) {
    for (
      let next = rank + 1;
      next < order.length && boids[order[next]].position[0] - boids[i].position[0] < reach;
      next++
    ) {
      if (distance(boids[i].position, boids[order[next]].position) < reach) pairs.push([i, order[next]]);
    }
  }
  return pairs;
}

/**
 * One step of Reynolds's boids toward a goal. Cohesion, alignment and separation give a desired velocity. Limits on
 * closing speed, proportional to each gap, then enforce the spacing, so that the ledger can grant the targets.
 */
export function stepFlock(boids: Boid[], flocking: Flocking, world: World, field: FlowField, seconds: number): Boid[] {
  const { spacing, limits } = flocking;
  const inReach = pairsWithin(boids, LINK_REACH * spacing);
  const pairs = inReach.filter(([i, j]) => distance(boids[i].position, boids[j].position) < NEIGHBOURHOOD * spacing);
  const desired = migration(boids, flocking, world, field);
  const counts = boids.map(() => 0);
  for (const pair of pairs) for (const i of pair) counts[i]++;
  for (const [i, j] of pairs) {
    const between = subtract(boids[j].position, boids[i].position);
    const apart = norm(between);
    const pull = scale(
      between,
      (apart < spacing ? SEPARATION * (apart - spacing) : (COHESION * (apart - spacing)) / 4) / apart,
    );
    const drift = subtract(boids[j].velocity, boids[i].velocity);
    desired[i] = add(desired[i], add(pull, scale(drift, ALIGNMENT / counts[i])));
    desired[j] = subtract(desired[j], add(pull, scale(drift, ALIGNMENT / counts[j])));
  }

  regroup(boids, pairs, desired, flocking, world);

  const gain = 0.3 * Math.min(limits.acceleration, limits.jerk / 2) * seconds;
  const velocities = boids.map(({ velocity }, i) => {
    const change = subtract(capped(desired[i], limits), velocity);
    return add(velocity, scale(change, Math.min(1, 1.5 * seconds, gain / norm(change))));
  });
  const positions = boids.map(({ position }) => position);
  keepDistances(positions, velocities, inReach, flocking, world);
  return boids.map(({ position }, i) => ({
    position: add(position, scale(velocities[i], seconds)),
    velocity: velocities[i],
  }));
}

/** The velocities toward the goal: as one body in the open, and by the flow field elsewhere. Stragglers fly faster. */
function migration(
  boids: Boid[],
  { goal, speed, spacing, clearances, limits }: Flocking,
  world: World,
  field: FlowField,
): Vec3[] {
  const centre = centroidOf(boids);
  const left = planarDistance(centre, goal);
  const heading = scale(atHeight(subtract(goal, centre), 0), 1 / (left || 1));
  const pace = Math.min(speed, Math.sqrt(0.3 * limits.acceleration * left), 0.4 * left);
  const radius = radiusOf(boids.length, spacing);
  const costs = boids.map(({ position }) => Math.min(field.costAt(position), 1e6));
  const medianCost = costs.toSorted((a, b) => a - b)[costs.length >> 1];

  return boids.map(({ position }, i) => {
    const flow = atHeight(field.directionAt(position) ?? [heading[0], heading[1]], 0);
    const isOpen = (to: Vec3): boolean =>
      !world.obstacleAlong(position, to, clearances.clearance + 1) &&
      world.fenceDistance(position, to) > clearances.clearance;
    const isNearGoal = planarDistance(position, goal) < radius + 10 && isOpen(atHeight(goal, position[2]));
    const goesStraight =
      isNearGoal || (dot(flow, heading) > 0.5 && isOpen(add(position, scale(heading, Math.min(left, 15)))));
    const catchUp = clamp(
      1 +
        (0.4 *
          (costs[i] -
            medianCost -
            Math.sign(costs[i] - medianCost) * Math.min(radius, Math.abs(costs[i] - medianCost)))) /
          spacing,
      0.2,
      1.4,
    );
    const onward = scale(
      goesStraight ? heading : flow,
      isNearGoal ? pace : Math.max(pace, costs[i] > medianCost + radius ? 0.5 * speed : 0) * catchUp,
    );
    const inward = atHeight(subtract(centre, position), 0);
    const outside = norm(inward) - 0.8 * radius;
    const gather =
      outside > 0 && goesStraight && isOpen(add(position, scale(inward, Math.min(1, 6 / norm(inward)))))
        ? scale(inward, Math.min(COHESION * outside, 0.3 * speed) / norm(inward))
        : ([0, 0, 0] as Vec3);
    return atHeight(add(onward, gather), 0.3 * (goal[2] - position[2]));
  });
}

/** Members cut off from the main body head for its nearest member, once no obstacle is in between. */
function regroup(
  boids: Boid[],
  pairs: [number, number][],
  desired: Vec3[],
  { spacing, speed, clearances }: Flocking,
  world: World,
): void {
  const groups = new Groups(boids.length);
  const rootOf = (i: number): number => groups.rootOf(i);
  for (const [i, j] of pairs)
    if (distance(boids[i].position, boids[j].position) < CONNECTED * spacing) groups.join(i, j);
  const sizes = boids.map(() => 0);
  for (const i of boids.keys()) sizes[rootOf(i)]++;
  const main = sizes.indexOf(Math.max(...sizes));
  const body = boids.filter((_, i) => rootOf(i) === main);
  for (const [i, { position }] of boids.entries()) {
    if (rootOf(i) === main) continue;
    const nearest = body.reduce((a, b) =>
      distance(b.position, position) < distance(a.position, position) ? b : a,
    ).position;
    const gap = distance(nearest, position);
    if (world.obstacleAlong(position, nearest, clearances.clearance)) continue;
    desired[i] = add(
      desired[i],
      scale(subtract(nearest, position), Math.min(0.7 * speed, REGROUP_GAIN * (gap - spacing)) / gap),
    );
  }
}

function capped([x, y, z]: Vec3, { speed, climb, descent }: Envelope): Vec3 {
  const share = Math.min(1, (0.85 * speed) / hypot(x, y));
  return [x * share, y * share, clamp(z, -0.6 * descent, 0.6 * climb)];
}
