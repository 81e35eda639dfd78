import { boundsOf } from "../../../shared/geometry/polygon.ts";
import { lerp, norm, planarDistance, type Vec3 } from "../../../shared/geometry/vector.ts";
import type { World } from "../../world/world.ts";
import type { Course } from "../convoy/course.ts";
import { type Boid, centroidOf, type Flocking, stepFlock } from "./boids.ts";
import { FlowField } from "./flow-field.ts";

/** Seconds in a step of the boids. */
const STEP = 0.25;
/** Seconds without getting a metre nearer, after which the flock stays where it is. */
const PATIENCE = 30;

/**
 * Flies boids from `places` to the goal. Progress is their time, multiplied by their speed, so however the real flock is
 * paced along this course, it keeps all of their distances.
 */
export function flockCourse(places: Vec3[], flocking: Flocking, world: World): Course {
  const { goal, spacing, speed, berth } = flocking;
  const bounds =
    world.enclosures.length > 0
      ? boundsOf(world.enclosures[0])
      : world.extent([...places, goal], 20 + spacing * Math.sqrt(places.length));
  const field = new FlowField(world, bounds, goal, berth.clearance + 0.3);
  let boids = places.map((position): Boid => ({ position, velocity: [0, 0, 0] }));
  const samples = [places];
  for (let best = { left: Infinity, time: 0 }, time = 0; time < best.time + PATIENCE; time += STEP) {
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
    if (left < best.left - 1) best = { left, time };
  }
  const stride = STEP * speed;
  return {
    length: (samples.length - 1) * stride,
    positionOf(member, progress) {
      const sample = Math.min(samples.length - 2, Math.floor(progress / stride));
      return lerp(samples[sample][member], samples[sample + 1][member], progress / stride - sample);
    },
  };
}
