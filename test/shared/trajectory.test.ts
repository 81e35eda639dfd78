import { expect, test } from "vitest";
import { add, distance } from "../../shared/geometry/vector.ts";
import { straightMove } from "../../shared/motion/move.ts";
import { circling } from "../../shared/motion/wing-route.ts";
import { between } from "../../shared/runtime/random.ts";
import { decodeTrajectory, encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { isContinuous } from "../../shared/trajectory/continuity.ts";
import { ARC_ERROR, remainder, slice, splice, sum } from "../../shared/trajectory/editing.ts";
import { envelopeOf } from "../../shared/trajectory/envelope.ts";
import { loiterFrom } from "../../shared/trajectory/loiter.ts";
import { HOVER } from "../../shared/trajectory/trajectory.ts";
import { forSeeds, line, QUAD_LIMITS, timesBetween, wildTrajectory } from "../support/motion.ts";

test("velocity and acceleration are the derivatives of position", () => {
  forSeeds(50, (random) => {
    const trajectory = wildTrajectory(random);
    const [before, at, after] = [0.0999, 0.1, 0.1001].map((time) => trajectory.stateAt(time));
    for (const axis of [0, 1, 2]) {
      expect(at.velocity[axis]).toBeCloseTo((after.position[axis] - before.position[axis]) / 2e-4, 5);
      expect(at.acceleration[axis]).toBeCloseTo((after.velocity[axis] - before.velocity[axis]) / 2e-4, 5);
    }
  });
});

test("cutting, splicing and adding keep the motion", () => {
  forSeeds(100, (random) => {
    const [a, b] = [wildTrajectory(random), wildTrajectory(random)];
    const cut = between(random, 0, 4);
    const [rest, joined, added] = [remainder(a, cut), splice([a, b.delayed(cut)]), sum(a, b, HOVER)];
    for (const time of timesBetween(0.001, 9, 97)) {
      if (time > cut) expect(distance(rest.positionAt(time), a.positionAt(time))).toBeLessThan(1e-9);
      expect(
        distance(joined.positionAt(time), time < cut ? a.positionAt(time) : b.positionAt(time - cut)),
      ).toBeLessThan(1e-9);
      expect(distance(added.positionAt(time), add(a.positionAt(time), b.positionAt(time)))).toBeLessThan(1e-9);
    }
  });
});

test("an unrolled loiter stays within its stated tolerance of the circle", () => {
  const circle = circling(loiterFrom([0, 0, 50], 1, 18, -45), 0);
  const unrolled = slice(circle, 3, 40);
  const errors = timesBetween(3, 40, 3000).map((time) => distance(unrolled.positionAt(time), circle.positionAt(time)));
  expect(Math.max(...errors)).toBeLessThan(45 * ARC_ERROR);
  expect(Math.max(...errors)).toBeGreaterThan(0);
});

test("the envelope bounds the sampled peaks, tightly", () => {
  forSeeds(100, (random) => {
    const trajectory = wildTrajectory(random);
    const edges = [...trajectory.times].flatMap((time) => [time - 1e-9, time]);
    const states = [...timesBetween(0, trajectory.end - 1e-9, 2000), ...edges].map((time) => trajectory.stateAt(time));
    const speed = Math.max(...states.map(({ velocity }) => Math.hypot(velocity[0], velocity[1])));
    expect(envelopeOf(trajectory).speed).toBeGreaterThanOrEqual(speed - 1e-9);
    expect(envelopeOf(trajectory).speed).toBeLessThan(speed * 1.001);
    expect(envelopeOf(trajectory).descent).toBeCloseTo(Math.max(0, ...states.map(({ velocity }) => -velocity[2])), 2);
  });
});

test("the codec is exact", () => {
  forSeeds(20, (random) => {
    const trajectory = wildTrajectory(random).delayed(1.8e9);
    expect(decodeTrajectory(JSON.parse(JSON.stringify(encodeTrajectory(trajectory))))).toEqual(trajectory);
  });
});

test("jumps, and tails that cannot be kept, are not continuous", () => {
  const move = straightMove([0, 0, 5], [10, 0, 5], QUAD_LIMITS);
  expect(isContinuous(move)).toBe(true);
  expect(isContinuous(splice([move, straightMove([11, 0, 5], [20, 0, 5], QUAD_LIMITS).delayed(10)]))).toBe(false);
  expect(isContinuous(line([0, 0, 5], [10, 0, 5], 0, 5))).toBe(false);
  expect(isContinuous(move.withTail({ kind: "ground" }))).toBe(false);
});
