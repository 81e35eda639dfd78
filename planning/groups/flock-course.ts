import { boundsOf } from "../../shared/geometry/polygon.ts";
import {
  atHeight,
  distance,
  distanceToPath,
  lerp,
  norm,
  planarDistance,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { hasTimedOut, ProgressChecker } from "../../shared/runtime/progress.ts";
import type { Router } from "../routes/router.ts";
import type { World } from "../world/world.ts";
import { type Boid, centroidOf, type Flocking, radiusOf, stepFlock } from "./boids.ts";
import type { Course } from "./course.ts";
import { FlowField } from "./flow-field.ts";

/** Seconds in a step of the boids. */
const STEP = 0.25;
/** For a flock that must keep to one route: the extra cost of a metre flown, per metre outside the route's corridor. */
const OFF_ROUTE_COST = 0.5;

/** Flies boids from `places` to the goal, and returns where all are at each step. */
export function flyFlock(places: Vec3[], flocking: Flocking, router: Router): Vec3[][] {
  const { goal, spacing, clearances } = flocking;
  const { world } = router;
  const radius = radiusOf(places.length, spacing);
  const bounds =
    world.enclosures.length > 0 ? boundsOf(world.enclosures[0]) : world.extent([...places, goal], 20 + 2 * radius);
  const fieldWith = (extraCost?: (point: Vec3) => number): FlowField =>
    new FlowField(world, bounds, goal, clearances.clearance + 0.3, extraCost);
  let flight = flyBoids(places, flocking, world, fieldWith());

  // A connected flock can get stuck with half of it on each side of an obstacle. It is then sent along a single route
  // and, if that fails too, allowed to split.
  if (!flight.arrives) {
    const centre = centroidOf(places.map((position) => ({ position })));
    const from = places.reduce((a, b) => (distance(b, centre) < distance(a, centre) ? b : a));
    const [route] = router.routes({
      from: atHeight(from, goal[2]),
      to: goal,
      clearances,
      comfort: clearances.clearance + radius,
    });
    const field = fieldWith(
      route && ((point) => OFF_ROUTE_COST * Math.max(0, distanceToPath(point, route.points) - radius / 2)),
    );
    flight = flyBoids(places, flocking, world, field);
    if (!flight.arrives) flight = flyBoids(places, { ...flocking, maySplit: true }, world, field);
  }
  return flight.samples;
}

/** Progress is the boids' time multiplied by their speed, so the real flock keeps their distances at any pace. */
export function flockCourse(samples: Vec3[][], speed: number): Course {
  const stride = STEP * speed;
  return {
    length: (samples.length - 1) * stride,
    positionOf(member, progress) {
      const sample = Math.min(samples.length - 2, Math.floor(progress / stride));
      return lerp(samples[sample][member], samples[sample + 1][member], progress / stride - sample);
    },
  };
}

function flyBoids(
  places: Vec3[],
  flocking: Flocking,
  world: World,
  field: FlowField,
): { samples: Vec3[][]; arrives: boolean } {
  const { goal, spacing } = flocking;
  let boids = places.map((position): Boid => ({ position, velocity: [0, 0, 0] }));
  const samples = [places];
  const approach = new ProgressChecker<number>((from, to) => from - to);
  for (let time = 0; ; time += STEP) {
    boids = stepFlock(boids, flocking, world, field, STEP);
    samples.push(boids.map(({ position }) => position));
    const centre = centroidOf(boids);
    const isThere = planarDistance(centre, goal) < 0.1 * spacing && Math.abs(centre[2] - goal[2]) < 0.3;
    if (isThere && boids.every(({ velocity }) => norm(velocity) < 0.5)) break;
    const left =
      boids.reduce(
        (sum, { position }) => sum + Math.min(1e4, field.costAt(position)) + Math.abs(position[2] - goal[2]),
        0,
      ) / boids.length;
    approach.update(left, time);
    if (hasTimedOut("stalledFlock", approach.progressedAt, time + 1.5 * STEP)) break;
  }
  return { samples, arrives: planarDistance(centroidOf(boids), goal) < spacing + radiusOf(boids.length, spacing) / 2 };
}
