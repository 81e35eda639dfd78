import { expect, test } from "vitest";
import { planAxis } from "../../index.ts";
import { moveToRest, moveToRestIn, rampIn } from "../../shared/motion/axis-move.ts";
import { AxisProfile } from "../../shared/motion/axis-profile.ts";
import { between } from "../../shared/runtime/random.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";

const LIMITS = { minVelocity: -2, maxVelocity: 3, minAcceleration: -1, maxAcceleration: 1, maxJerk: 5 };
const REST = { position: 0, velocity: 0, acceleration: 0 };

function randomCase(random, excess) {
  const [up, down, push, pull] = [0, 1, 2, 3].map(() => between(random, 0.5, 6));
  const limits = {
    minVelocity: -down,
    maxVelocity: up,
    minAcceleration: -pull,
    maxAcceleration: push,
    maxJerk: between(random, 1, 30),
  };
  const velocity = excess * between(random, -down, up);
  const room = Math.sqrt(2 * limits.maxJerk * Math.max(0, Math.min(up - velocity, velocity + down)));
  const acceleration =
    excess > 1 ? excess * between(random, -pull, push) : between(random, -Math.min(pull, room), Math.min(push, room));
  return {
    limits,
    start: { position: between(random, -5, 5), velocity, acceleration },
    target: between(random, -1, 1) ** 3 * 40,
  };
}

/** Integrates the move's acceleration alone, and checks the jerk on the way. */
function integrate(move, start, limits) {
  const steps = 4000;
  const step = move.duration / steps;
  let { position, velocity, acceleration } = start;
  const states = [];
  let jerk = 0;
  for (let i = 1; i <= steps; i++) {
    const next = move.stateAt(i * step).acceleration;
    jerk = Math.max(jerk, Math.abs(next - acceleration) / step);
    position += step * velocity + (step ** 2 * (2 * acceleration + next)) / 6;
    velocity += (step * (acceleration + next)) / 2;
    acceleration = next;
    states.push({ position, velocity, acceleration });
  }
  expect(jerk).toBeLessThan(limits.maxJerk * (1 + 1e-5));
  return states;
}

function expectWithin(move, limits, from = 0) {
  const states = timesBetween(from, move.duration, 300).map((time) => move.stateAt(time));
  expect(
    Math.max(...states.map(({ velocity }) => Math.max(velocity - limits.maxVelocity, limits.minVelocity - velocity))),
  ).toBeLessThan(1e-7);
  expect(
    Math.max(...states.map(({ acceleration: a }) => Math.max(a - limits.maxAcceleration, limits.minAcceleration - a))),
  ).toBeLessThan(1e-7);
}

test("durations from rest match the textbook formulas", () => {
  expect(planAxis(REST, 30, LIMITS).duration).toBeCloseTo(30 / 3 + 3 / 1 + 1 / 5, 10);
  expect(planAxis(REST, -30, LIMITS).duration).toBeCloseTo(30 / 2 + 2 / 1 + 1 / 5, 10);
  expect(planAxis(REST, 4, LIMITS).duration).toBeCloseTo(0.2 + Math.sqrt(0.04 + 16), 10);
  expect(planAxis(REST, 0.01, LIMITS).duration).toBeCloseTo(4 * Math.cbrt(0.01 / 10), 9);
  expect(planAxis(REST, 0, LIMITS).duration).toBe(0);
});

test("a move keeps its limits, and integrates to rest at the target", () => {
  forSeeds(200, (random) => {
    const { start, target, limits } = randomCase(random, 1);
    const move = planAxis(start, target, limits);
    const end = integrate(move, start, limits).at(-1);
    expect(Math.abs(end.position - target)).toBeLessThan(0.05);
    expect(Math.abs(end.velocity)).toBeLessThan(0.005);
    expect(move.stateAt(move.duration + 5)).toEqual({
      position: expect.closeTo(target, 9),
      velocity: 0,
      acceleration: 0,
    });
    expectWithin(move, limits);
  });
});

test("what is left of a least-time move is itself least-time", () => {
  forSeeds(300, (random) => {
    const { start, target, limits } = randomCase(random, 1);
    const move = planAxis(start, target, limits);
    const elapsed = random() * move.duration;
    expect(planAxis(move.stateAt(elapsed), target, limits).duration).toBeCloseTo(move.duration - elapsed, 4);
  });
});

test("a start outside the limits still ends at the target, and cruises inside them", () => {
  forSeeds(200, (random) => {
    const { start, target, limits } = randomCase(random, 2.5);
    const near = planAxis(start, target, limits);
    integrate(near, start, limits);
    expect(near.stateAt(near.duration).position).toBeCloseTo(target, 8);
    const far = planAxis(start, 5000, limits);
    expectWithin(far, limits, far.duration / 4);
  });
});

test("a move can be stretched to any longer duration", () => {
  forSeeds(600, (random) => {
    const { start, target, limits } = randomCase(random, 1);
    const duration = moveToRest(start, target, limits).duration * (1 + random() ** 3 * 2);
    const move = moveToRestIn(start, target, limits, duration);
    expect(move.duration).toBeCloseTo(duration, 7);
    expect(move.stateAt(move.duration - 1e-9)).toEqual({
      position: expect.closeTo(target, 6),
      velocity: expect.closeTo(0, 6),
      acceleration: expect.closeTo(0, 6),
    });
    expect(Math.max(...move.jerks.map(Math.abs))).toBeLessThan(limits.maxJerk * (1 + 1e-9));
    expectWithin(move, limits);
  });
});

test("a change of velocity integrates to that velocity, and can be stretched", () => {
  expect(new AxisProfile(REST).rampTo(3, LIMITS).duration).toBeCloseTo(3.2, 12);
  forSeeds(100, (random) => {
    const { start, limits } = randomCase(random, 1.5);
    const velocity = between(random, limits.minVelocity, limits.maxVelocity);
    const quickest = new AxisProfile(start).rampTo(velocity, limits);
    const gentle = rampIn(start, velocity, limits, quickest.duration + 2);
    expect(gentle.duration).toBeCloseTo(quickest.duration + 2, 6);
    for (const ramp of [quickest, gentle])
      expect(integrate(ramp, start, limits).at(-1).velocity).toBeCloseTo(velocity, 2);
  });
});

test("bad arguments are named", () => {
  expect(() => planAxis(REST, Number.NaN, LIMITS)).toThrow(/target must be a finite number/);
  expect(() => planAxis(REST, 1, { ...LIMITS, minVelocity: 2 })).toThrow(
    /minVelocity must be a negative number, but is 2/,
  );
  expect(() => planAxis(REST, 1, { ...LIMITS, maxJerk: undefined })).toThrow(/maxJerk must be a positive number/);
});
