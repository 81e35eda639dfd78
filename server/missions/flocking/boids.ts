import { signedDistance } from "../../../shared/geometry/polygon.ts";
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
} from "../../../shared/geometry/vector.ts";
import type { Envelope } from "../../../shared/trajectory/envelope.ts";
import { squareDistance } from "../../../shared/world/obstacle.ts";
import type { Berth, World } from "../../world/world.ts";
import type { FlowField } from "./flow-field.ts";

export interface Flocking {
  goal: Vec3;
  /** The distance that neighbours like, and the least that they may have. */
  spacing: number;
  least: number;
  speed: number;
  limits: Envelope;
  berth: Berth;
}

export interface Boid {
  position: Vec3;
  velocity: Vec3;
}

/** The strength of each urge, in 1/s. */
const COHESION = 0.12;
const SEPARATION = 0.9;
const ALIGNMENT = 0.35;
/** Neighbours count within this many spacings. */
const NEIGHBOURHOOD = 1.8;
/** A gap to a neighbour or an obstacle may close by this share of itself each second. */
const CLOSING_RATE = 0.6;
const CONSTRAINT_ROUNDS = 6;
/** Metres within which obstacles are felt, and kept beyond the berth. */
const OBSTACLE_REACH = 10;
const OBSTACLE_BUFFER = 0.5;

export const centroidOf = (boids: Boid[]): Vec3 =>
  scale(
    boids.reduce<Vec3>((sum, { position }) => add(sum, position), [0, 0, 0]),
    1 / boids.length,
  );

/** Each pair closer than `reach`, by a sweep from west to east. */
export function pairsWithin(boids: Boid[], reach: number): [number, number][] {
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
 * One step of Reynolds's rules, toward a goal. The urges set a wished velocity, and then no gap is let close faster than
 * in proportion to its size, so that the targets themselves keep their distances and the ledger can grant them.
 */
export function stepFlock(
  boids: Boid[],
  flocking: Flocking,
  world: World,
  field: FlowField,
  throttle: number,
  seconds: number,
): Boid[] {
  const { spacing, limits } = flocking;
  const pairs = pairsWithin(boids, NEIGHBOURHOOD * spacing);
  const wishes = migration(boids, flocking, world, field, throttle);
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
    wishes[i] = add(wishes[i], add(pull, scale(drift, ALIGNMENT / counts[i])));
    wishes[j] = subtract(wishes[j], add(pull, scale(drift, ALIGNMENT / counts[j])));
  }

  const gain = 0.3 * Math.min(limits.acceleration, limits.jerk / 2) * seconds;
  const velocities = boids.map(({ velocity }, i) => {
    const change = subtract(capped(wishes[i], limits), velocity);
    return add(velocity, scale(change, Math.min(1, 1.5 * seconds, gain / norm(change))));
  });
  const walls = boids.map(({ position }) => wallsAround(position, world, flocking.berth));
  for (let round = 0; round < CONSTRAINT_ROUNDS; round++) {
    for (const [i, j] of pairs) {
      const between = subtract(boids[j].position, boids[i].position);
      const apart = norm(between);
      const excess =
        dot(subtract(velocities[i], velocities[j]), between) / apart - CLOSING_RATE * (apart - flocking.least);
      if (excess <= 0) continue;
      velocities[i] = subtract(velocities[i], scale(between, excess / 2 / apart));
      velocities[j] = add(velocities[j], scale(between, excess / 2 / apart));
    }
    for (const [i, near] of walls.entries()) {
      for (const { outward, room } of near)
        velocities[i] = add(
          velocities[i],
          scale(outward, Math.max(0, -dot(velocities[i], outward) - CLOSING_RATE * room)),
        );
    }
  }
  return boids.map(({ position }, i) => ({
    position: add(position, scale(velocities[i], seconds)),
    velocity: velocities[i],
  }));
}

/** The flock moves as one body where the way is open, and by the flow field where it is not. Stragglers hurry. */
function migration(
  boids: Boid[],
  { goal, speed, spacing, berth, limits }: Flocking,
  world: World,
  field: FlowField,
  throttle: number,
): Vec3[] {
  const centre = centroidOf(boids);
  const left = planarDistance(centre, goal);
  const heading = scale(atHeight(subtract(goal, centre), 0), 1 / (left || 1));
  const pace = Math.min(throttle * speed, Math.sqrt(0.3 * limits.acceleration * left), 0.4 * left);
  const radius = 0.56 * spacing * Math.sqrt(boids.length);
  const costs = boids.map(({ position }) => Math.min(field.costAt(position), 1e6));
  const middling = costs.toSorted((a, b) => a - b)[costs.length >> 1];

  return boids.map(({ position }, i) => {
    const flow = atHeight(field.directionAt(position) ?? [heading[0], heading[1]], 0);
    const isOpen = (to: Vec3): boolean =>
      !world.obstacleAlong(position, to, berth.clearance + 1) && world.fenceDistance(position, to) > berth.clearance;
    const isNearGoal = planarDistance(position, goal) < radius + 10 && isOpen(atHeight(goal, position[2]));
    const goesStraight =
      isNearGoal || (dot(flow, heading) > 0.5 && isOpen(add(position, scale(heading, Math.min(left, 15)))));
    const hurry = clamp(
      1 +
        (0.4 *
          (costs[i] - middling - Math.sign(costs[i] - middling) * Math.min(radius, Math.abs(costs[i] - middling)))) /
          spacing,
      0.2,
      1.4,
    );
    const onward = scale(
      goesStraight ? heading : flow,
      isNearGoal ? pace : Math.max(pace, costs[i] > middling + radius ? 0.5 * speed : 0) * hurry,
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

function capped([x, y, z]: Vec3, { speed, climb, descent }: Envelope): Vec3 {
  const share = Math.min(1, (0.85 * speed) / hypot(x, y));
  return [x * share, y * share, clamp(z, -0.6 * descent, 0.6 * climb)];
}

/** The surfaces near a point: which way is away from each, and how much room is left. */
function wallsAround(point: Vec3, world: World, berth: Berth): { outward: Vec3; room: number }[] {
  const distances = [
    ...world
      .solidsNear(point, OBSTACLE_REACH)
      .slice(0, 6)
      .map((solid) => (at: Vec3) => squareDistance(solid, at)),
    ...world.enclosures.map((polygon) => (at: Vec3) => -signedDistance(polygon, at)),
  ];
  const walls = distances.map((distanceTo) => {
    const here = distanceTo(point);
    const slope = [0, 1, 2].map((axis) => distanceTo(point.with(axis, point[axis] + 0.01) as Vec3) - here) as Vec3;
    return { outward: scale(slope, 1 / (norm(slope) || 1)), room: here - berth.clearance - OBSTACLE_BUFFER };
  });
  const [low, high] = world.flightBand(berth);
  const buffer = Math.min(0.2, (high - low) / 4);
  return [
    ...walls,
    { outward: [0, 0, 1], room: point[2] - low - buffer },
    { outward: [0, 0, -1], room: high - point[2] - buffer },
  ];
}
