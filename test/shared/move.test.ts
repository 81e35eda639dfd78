import { expect, test } from "vitest";
import { distance, distanceToSegment, norm } from "../../shared/geometry/vector.ts";
import { planBrake, planMove, planVelocity, slowsAt, straightMove } from "../../shared/motion/move.ts";
import { flyLegs } from "../../shared/motion/move-chain.ts";
import { between } from "../../shared/runtime/random.ts";
import { isContinuous } from "../../shared/trajectory/continuity.ts";
import { atRest, Trajectory } from "../../shared/trajectory/trajectory.ts";
import { forSeeds, QUAD_LIMITS, randomPoint, sampledPeaks, timesBetween } from "../support/motion.ts";

/** A state from the middle of some other move. */
function stateInFlight(random) {
  const move = straightMove(randomPoint(random, 20), randomPoint(random, 20), QUAD_LIMITS);
  return move.stateAt(random() * move.end);
}

function expectInsideLimits(move) {
  const peaks = sampledPeaks(move);
  for (const [name, limit] of Object.entries(QUAD_LIMITS)) expect(peaks[name], name).toBeLessThan(limit * 1.001);
}

test("from a hover, a move is straight and as quick on the diagonal as along an axis", () => {
  const move = planMove(atRest([0, 0, 0]), [30, 40, 5], QUAD_LIMITS);
  expect(move.duration).toBeCloseTo(50 / 5 + 5 / 2.5 + 2.5 / 5, 9);
  for (const time of timesBetween(0, move.end, 50))
    expect(distanceToSegment(move.positionAt(time), [0, 0, 0], [30, 40, 5])).toBeLessThan(1e-9);
  expectInsideLimits(move);
});

test("climbing and descending have their own limits", () => {
  expect(sampledPeaks(planMove(atRest([0, 0, 0]), [0, 0, 30], QUAD_LIMITS)).climb).toBeCloseTo(2, 6);
  expect(sampledPeaks(planMove(atRest([0, 0, 30]), [0, 0, 0], QUAD_LIMITS)).descent).toBeCloseTo(1.5, 6);
});

test("from any state in flight, a move ends in a hover at the target, with horizontal lengths inside the limits", () => {
  forSeeds(300, (random, seed) => {
    const start = stateInFlight(random);
    const target = randomPoint(random, 25);
    const move = planMove(start, target, QUAD_LIMITS, seed % 2 ? { alongYaw: between(random, 0, 7) } : {});
    for (const key of ["position", "velocity", "acceleration"])
      expect(distance(move.stateAt(0)[key], start[key])).toBeLessThan(1e-9);
    expect(distance(move.endPosition, target)).toBeLessThan(1e-6);
    expect(isContinuous(move)).toBe(true);
    expectInsideLimits(move);
  });
});

test("the axes finish together", () => {
  const move = planMove(
    { position: [0, 0, 10], velocity: [1, 2, 0], acceleration: [0, 0, 0] },
    [60, 0, 12],
    QUAD_LIMITS,
  );
  const late = move.stateAt(0.9 * move.end);
  for (const axis of [0, 1, 2]) expect(Math.abs(late.velocity[axis])).toBeGreaterThan(0.01);
});

test("a start that is too fast slows to the limit, and never speeds up", () => {
  const move = planMove(
    { position: [0, 0, 10], velocity: [6, 6, 4], acceleration: [0, 0, 0] },
    [200, 0, 10],
    QUAD_LIMITS,
  );
  expect(sampledPeaks(move).speed).toBeLessThan(Math.hypot(6, 6) + 1e-6);
  expect(norm(move.stateAt(move.end / 2).velocity)).toBeLessThan(5.05);
  expect(distance(move.endPosition, [200, 0, 10])).toBeLessThan(1e-6);
});

test("a change of velocity, and a brake, keep the limits", () => {
  forSeeds(150, (random) => {
    const start = stateInFlight(random);
    const velocity = [between(random, -3.5, 3.5), between(random, -3.5, 3.5), between(random, -1, 1)];
    const change = planVelocity(start, velocity, QUAD_LIMITS);
    expect(distance(change.stateAt(change.end).velocity, velocity)).toBeLessThan(1e-7);
    expectInsideLimits(change);
    const brake = planBrake(start, QUAD_LIMITS);
    expect(isContinuous(brake)).toBe(true);
    expectInsideLimits(brake);
  });
});

test("a chain that switches before it slows rounds a corner without stopping, and joins the next line", () => {
  const first = straightMove([0, 0, 5], [50, 0, 5], QUAD_LIMITS);
  expect(slowsAt(first)).toBeCloseTo(first.end - 2.5, 9);
  const legs = [
    { start: 0, to: [50, 0, 5], speed: 5 },
    { start: slowsAt(first), to: [90, 30, 5], speed: 5 },
  ];
  const chain = flyLegs(Trajectory.resting([0, 0, 5], 0), legs, QUAD_LIMITS);
  expect(
    Math.min(...timesBetween(3, chain.end - 3, 200).map((time) => norm(chain.stateAt(time).velocity))),
  ).toBeGreaterThan(3.5);
  expect(distanceToSegment(chain.positionAt(chain.end - 4), [50, 0, 5], [90, 30, 5])).toBeLessThan(1e-6);
  expectInsideLimits(chain);
});
