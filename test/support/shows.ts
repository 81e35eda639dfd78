import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildShow, loadShow } from "../../index.ts";
import { trajectoryOf } from "../../shared/show/keyframes.ts";
import { apart, inScratchFolder } from "./tracks.ts";

/** A show from lists of `[time, point, controls]`. */
export const showOf = (flights, more = {}) => ({
  title: "Test",
  limits: {},
  fence: [],
  drones: flights.map((frames, i) => ({
    name: `d${i}`,
    trajectory: trajectoryOf(frames.map(([time, point, controls = []]) => [time, point, controls])),
  })),
  ...more,
});

/** Builds a design beside these files. `show` is what was written, read back. */
export const built = (design, files = {}) =>
  inScratchFolder((folder) => {
    for (const [name, content] of Object.entries({
      "design.json": JSON.stringify({ version: 1, ...design }),
      ...files,
    }))
      writeFileSync(join(folder, name), content);
    const report = buildShow(join(folder, "design.json"), join(folder, "show.skyc"));
    return {
      report,
      show: readdirSync(folder).includes("show.skyc") ? loadShow(join(folder, "show.skyc")) : undefined,
    };
  });

/** The closest two drones that are both off the ground, by brute force at each of these times. */
export function sampledClosest({ drones }, times, ground = -Infinity) {
  let least = Infinity;
  for (const time of times) {
    const points = drones.map(({ trajectory }) => trajectory.positionAt(time)).filter(([, , z]) => z > ground);
    for (let a = 0; a < points.length; a++)
      for (let b = 0; b < a; b++) least = Math.min(least, apart(points[a], points[b]));
  }
  return least;
}

/** Clouds, lattices and shapes, with the tightest pair of each at `tightness` times the limit. */
export function randomDesign(random, drones, tightness = 1.05) {
  const pick = (options) => options[Math.floor(random() * options.length)];
  const minDistance = pick([0.5, 2, 3]);
  const gap = tightness * minDistance;
  const lattice = (count) => {
    const [across, deep] = pick([
      [Math.ceil(Math.cbrt(count)), Math.ceil(Math.cbrt(count))],
      [Math.ceil(Math.sqrt(count)), 1],
      [Math.ceil(Math.sqrt(count)), count],
      [count, 1],
    ]);
    const [yaw, height] = [pick([0, 7 * random()]), pick([5, 30])];
    return Array.from({ length: count }, (_, i) => {
      const [x, y, z] = [i % across, Math.floor(i / across) % deep, Math.floor(i / across / deep)].map(
        (steps) => gap * steps,
      );
      return [x * Math.cos(yaw) - y * Math.sin(yaw), x * Math.sin(yaw) + y * Math.cos(yaw), z + height];
    });
  };
  const scenes = Array.from({ length: pick([1, 2, 4]) }, () => {
    const count = pick([drones, drones, Math.ceil(random() * drones)]);
    const shapes = [
      { sphere: { count } },
      { grid: { count, spacing: gap } },
      { circle: { count, flat: true } },
      { heart: { count: Math.min(count, 60) } },
    ];
    return { formation: random() < 0.6 ? { points: lattice(count) } : pick(shapes), hold: pick([0, 2]) };
  });
  const limits = {
    minDistance,
    speed: pick([3, 6, 10]),
    climb: pick([1, 3]),
    descent: pick([1, 2]),
    acceleration: pick([1, 2, 4]),
    ceiling: 150,
  };
  const pads = Array.from({ length: drones }, (_, i) => [1.2 * (i % 17), 1.2 * Math.floor(i / 17), 3 * random()]);
  return {
    drones,
    limits,
    launch: pick([{ spacing: 0.6 * minDistance + 0.3 }, { spacing: gap }, { spacing: minDistance }, { pads }]),
    scenes,
  };
}
