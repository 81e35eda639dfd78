import { lerp, scale, subtract, type Vec3 } from "../geometry/vector.ts";
import { lastAtOrBefore } from "../search/last-at-or-before.ts";
import { TrajectoryBuilder } from "../trajectory/builder.ts";
import { OPEN, type Trajectory } from "../trajectory/trajectory.ts";

// Levin's agile manoeuvres, from the origin along x. He solves them on an aerodynamic model that is not published, so these are
// cubics that meet his boundary conditions, sizes and durations.

/** The speed, in m/s, at which Levin gives the manoeuvres' sizes. */
const CRUISE = 7;
/** Seconds between the samples of a stored turn-around, and about as many between the knots of a blended one. */
const [SAMPLING, KNOT_STEP] = [0.02, 0.2];
/** The speeds of the two turn-arounds that are stored. */
export const [SLOWEST, FASTEST] = [5, 9];
const STILL: Vec3 = [0, 0, 0];

type Waypoint = [time: number, position: Vec3, velocity: Vec3];

function through(waypoints: Waypoint[]): Trajectory {
  const builder = new TrajectoryBuilder(0);
  const states = waypoints.map(([, position, velocity]) => ({ position, velocity }));
  for (let i = 1; i < waypoints.length; i++) builder.hermite(waypoints[i][0], states[i - 1], states[i]);
  return builder.build(OPEN);
}

/** At 7 m/s it takes 1.4 s and 4.9 m, and stays level. */
export const hoverToCruise = (speed: number): Trajectory =>
  through([
    [0, STILL, STILL],
    [speed / 5, [speed ** 2 / 10, 0, 0], [speed, 0, 0]],
  ]);

/** At 7 m/s it takes 2.1 s, and ends 5 m on and 2 m up. */
export const cruiseToHover = (speed: number): Trajectory =>
  through([
    [0, STILL, [speed, 0, 0]],
    [0.3 * speed, scale([5, 0, 2], (speed / CRUISE) ** 2), STILL],
  ]);

/** The vehicle pitches up, trades its speed for height, falls over at 1 m/s, and comes back through where it began. */
export function solvedTurnAround(speed: number): Trajectory {
  const [rising, falling, reach] = lerp([0.8, 1.05, 2.3], [1.05, 1.4, 5.2], (speed - 5) / 4);
  return through([
    [0, STILL, [speed, 0, 0]],
    [rising, [reach, 0, speed ** 2 / 50], [0, 1, 0]],
    [rising + falling, STILL, [-speed, 0, 0]],
  ]);
}

/** The pairs of indexes that align two series with the least total distance: dynamic time warping. */
function warpingPath(first: number[][], second: number[][]): [number, number][] {
  const totals = first.map(() => new Float64Array(second.length));
  const totalAt = (i: number, j: number): number => (i < 0 || j < 0 ? (i === j ? 0 : Infinity) : totals[i][j]);
  for (const [i, a] of first.entries())
    for (const [j, b] of second.entries())
      totals[i][j] =
        Math.hypot(...a.map((value, k) => value - b[k])) +
        Math.min(totalAt(i - 1, j - 1), totalAt(i - 1, j), totalAt(i, j - 1));
  const path: [number, number][] = [];
  for (let [i, j] = [first.length - 1, second.length - 1]; i >= 0; ) {
    path.push([i, j]);
    [i, j] = [
      [i - 1, j - 1],
      [i - 1, j],
      [i, j - 1],
    ].reduce((best, step) => (totalAt(step[0], step[1]) < totalAt(best[0], best[1]) ? step : best));
  }
  return path.reverse();
}

/** Scales each column to run from 0 to 1, so that its unit does not affect its weight. */
function normalised(series: number[][]): number[][] {
  const ranges = series[0].map((_, k) => [
    Math.min(...series.map((row) => row[k])),
    Math.max(...series.map((row) => row[k])),
  ]);
  return series.map((row) => row.map((value, k) => (value - ranges[k][0]) / (ranges[k][1] - ranges[k][0] || 1)));
}

/** Pairs of samples from the two stored turn-arounds, matched by dynamic time warping. */
const ALIGNED = (() => {
  const [slow, fast] = [SLOWEST, FASTEST].map(solvedTurnAround).map((manoeuvre) => {
    const count = Math.round(manoeuvre.duration / SAMPLING);
    return Array.from({ length: count + 1 }, (_, i) => {
      const time = (i * manoeuvre.duration) / count;
      return { time, ...manoeuvre.stateAt(time) };
    });
  });
  const [a, b] = [slow, fast].map((samples) =>
    normalised(samples.map(({ position, velocity }) => [...position, ...velocity])),
  );
  return warpingPath(a, b).map(([i, j]) => [slow[i], fast[j]]);
})();

/** The turn-around for a speed from `SLOWEST` to `FASTEST`, by blending the samples matched in `ALIGNED`. */
export function turnAround(speed: number): Trajectory {
  const share = (speed - SLOWEST) / (FASTEST - SLOWEST);
  const times = ALIGNED.map(([slow, fast]) => slow.time + share * (fast.time - slow.time));
  const blendAt = (time: number, key: "position" | "velocity"): Vec3 => {
    const i = Math.min(
      times.length - 2,
      lastAtOrBefore(times.length, (k) => times[k], time),
    );
    const [from, to] = [ALIGNED[i], ALIGNED[i + 1]].map(([slow, fast]) => lerp(slow[key], fast[key], share));
    return lerp(from, to, (time - times[i]) / (times[i + 1] - times[i]) || 0);
  };
  const duration = times[times.length - 1];
  const count = Math.round(duration / KNOT_STEP);
  const points = Array.from({ length: count + 1 }, (_, k) => blendAt((k * duration) / count, "position"));
  return through(
    points.map((point, k): Waypoint => {
      if (k === 0 || k === count) return [k && duration, STILL, [k ? -speed : speed, 0, 0]];
      return [(k * duration) / count, point, scale(subtract(points[k + 1], points[k - 1]), count / duration / 2)];
    }),
  );
}
