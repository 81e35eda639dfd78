import { between, seededRandom } from "../../shared/runtime/random.ts";
import { TrajectoryBuilder } from "../../shared/trajectory/builder.ts";
import { HOVER } from "../../shared/trajectory/trajectory.ts";

export const QUAD_LIMITS = { speed: 5, climb: 2, descent: 1.5, acceleration: 2.5, jerk: 5 };

export function quad(id) {
  return {
    id,
    margin: 0.15,
    clearance: 0.45,
    type: { kind: "multirotor", radius: 0.3, trackingError: 0.1, limits: QUAD_LIMITS },
  };
}

/** Runs `check` with a generator for each seed, and says which seed failed. */
export function forSeeds(count, check) {
  for (let seed = 1; seed <= count; seed++) {
    try {
      check(seededRandom(seed), seed);
    } catch (error) {
      error.message = `With seed ${seed}: ${error.message}`;
      throw error;
    }
  }
}

export const randomPoint = (random, reach) => [0, 1, 2].map(() => between(random, -reach, reach));

export const timesBetween = (from, until, count) =>
  Array.from({ length: count + 1 }, (_, i) => from + ((until - from) * i) / count);

/** Pieces of any degree with arbitrary coefficients. They need not join up. */
export function wildTrajectory(random, degree = 1 + Math.floor(random() * 7)) {
  const builder = new TrajectoryBuilder(0, degree);
  for (let pieces = 1 + Math.floor(random() * 4); pieces > 0; pieces--) {
    builder.piece(
      builder.time + between(random, 0.2, 1.2),
      Float64Array.from({ length: 3 * (degree + 1) }, () => between(random, -3, 3)),
    );
  }
  return builder.build(HOVER);
}

/** A straight line at constant velocity. */
export function line(from, to, start, end) {
  const builder = new TrajectoryBuilder(start);
  const velocity = to.map((value, k) => (value - from[k]) / (end - start));
  builder.hermite(end, { position: from, velocity }, { position: to, velocity });
  return builder.build(HOVER);
}

/** The peaks of a trajectory, from differences of its positions alone. */
export function sampledPeaks(trajectory, step = 0.01) {
  const peaks = { speed: 0, climb: 0, descent: 0, acceleration: 0, jerk: 0, minSpeed: Infinity, turnRate: 0 };
  for (let time = trajectory.start; time + 3 * step <= trajectory.end; time += step) {
    const [a, b, c, d] = [0, 1, 2, 3].map((n) => trajectory.positionAt(time + n * step));
    const velocity = a.map((_, k) => (b[k] - a[k]) / step);
    const acceleration = a.map((_, k) => (c[k] - 2 * b[k] + a[k]) / step ** 2);
    const jerk = a.map((_, k) => (d[k] - 3 * c[k] + 3 * b[k] - a[k]) / step ** 3);
    const either = ([x, y, z]) => Math.max(Math.hypot(x, y), Math.abs(z));
    const speed = Math.hypot(velocity[0], velocity[1]);
    peaks.speed = Math.max(peaks.speed, speed);
    peaks.minSpeed = Math.min(peaks.minSpeed, speed);
    peaks.climb = Math.max(peaks.climb, velocity[2]);
    peaks.descent = Math.max(peaks.descent, -velocity[2]);
    peaks.acceleration = Math.max(peaks.acceleration, either(acceleration));
    peaks.jerk = Math.max(peaks.jerk, either(jerk));
    peaks.turnRate = Math.max(
      peaks.turnRate,
      Math.abs(velocity[0] * acceleration[1] - velocity[1] * acceleration[0]) / speed ** 2,
    );
  }
  return peaks;
}
