import { expect, test } from "vitest";
import { distance } from "../../shared/geometry/vector.ts";
import { circling } from "../../shared/motion/wing-route.ts";
import { between } from "../../shared/runtime/random.ts";
import { slice } from "../../shared/trajectory/editing.ts";
import { loiterFrom } from "../../shared/trajectory/loiter.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { forSeeds, line, randomPoint, timesBetween, wildTrajectory } from "../support/motion.ts";

const sampledLeast = (a, b, times) =>
  times.reduce((least, time) => Math.min(least, distance(a.positionAt(time), b.positionAt(time))), Infinity);

test("two vehicles that cross between samples are caught, at the moment they come too close", () => {
  const east = line([-105, 0, 10], [95, 0, 10], 0, 2);
  const west = line([105, 0.2, 10], [-95, 0.2, 10], 0, 2);
  expect(sampledLeast(east, west, timesBetween(0, 2, 20))).toBeGreaterThan(9);
  expect(firstConflict(east, west, 1)).toBeCloseTo(1.05 - Math.sqrt(0.96) / 200, 8);
  expect(firstConflict(east, west, 0.199)).toBeUndefined();
});

test("the proof agrees with dense sampling, on pieces of every degree", () => {
  forSeeds(300, (random) => {
    const [a, b] = [wildTrajectory(random), wildTrajectory(random)];
    const edges = [...a.times, ...b.times].flatMap((time) => [Math.max(0, time - 1e-9), time]);
    const least = sampledLeast(a, b, [...timesBetween(0, 5, 5000), ...edges]);
    expect(firstConflict(a, b, least + 1e-6)).toBeDefined();
    expect(firstConflict(a, b, least - 0.03)).toBeUndefined();
  });
});

test("a final hover is checked for conflicts without a time limit", () => {
  const parked = Trajectory.resting([50, 0, 10], 0);
  expect(firstConflict(line([0, 0, 10], [100, 0, 10], 1000, 1010), parked, 2)).toBeCloseTo(1004.8, 6);
  expect(firstConflict(Trajectory.resting([51, 0, 10], 500), parked, 2)).toBe(500);
});

test("conflicts outside the requested time window are ignored", () => {
  const [moving, parked] = [line([0, 0, 0], [100, 0, 0], 0, 10), Trajectory.resting([50, 0, 0], 0)];
  expect(firstConflict(moving, parked, 2, 0, 4.7)).toBeUndefined();
  expect(firstConflict(moving, parked, 2, 5.3)).toBeUndefined();
  expect(firstConflict(moving, parked, 2, 4, 6)).toBeDefined();
});

test("loiters are never called safe when they come too close, lap after lap", () => {
  let proved = 0;
  forSeeds(200, (random, seed) => {
    const circle = (radius) => circling(loiterFrom(randomPoint(random, 40), between(random, 0, 7), 15, radius), 0);
    const [a, b] = [circle(30), circle(seed % 2 ? 30 : between(random, -60, -20))];
    const least = sampledLeast(a, b, timesBetween(0, 200, 4000));
    expect(firstConflict(a, b, least + 1e-6)).toBeDefined();
    expect(firstConflict(a, b, least + 1e-6, 0, 200)).toBeDefined();
    if (firstConflict(a, b, 0.98 * least) === undefined) proved++;
  });
  expect(proved).toBeGreaterThan(150);
});

test("fixed-wings that circle in lockstep may share the air", () => {
  const [a, b] = [0, 20].map((y) => circling(loiterFrom([0, y, 80], 0, 15, 40), 0));
  expect(firstConflict(a, b, 19.9)).toBeUndefined();
});

test("what cannot be proved counts as a conflict", () => {
  const far = Trajectory.resting([1000, 0, 0], 0);
  expect(firstConflict(line([0, 0, 0], [Number.NaN, 0, 0], 0, 1), far, 1)).toBeDefined();
  expect(firstConflict(slice(line([0, 0, 0], [1, 0, 0], 0, 1), 0, 0.5), far, 1)).toBeDefined();
});
