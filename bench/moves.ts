import { planAxis } from "../dist/index.js";
import { moveToRest, moveToRestIn } from "../dist/shared/motion/axis-move.js";
import { AxisProfile, Ramp } from "../dist/shared/motion/axis-profile.js";
import { planMove } from "../dist/shared/motion/move.js";
import { between, seededRandom } from "../dist/shared/runtime/random.js";
import { medianTime, row, times } from "./measure.ts";

/** Microseconds of Ruckig 0.17 in C++, on one core of the machine in docs/performance.md. It is not run here. */
const RUCKIG = { one: 0.29, three: 2.0 };
const COUNT = 30_000;

function randomAxis(random) {
  const [minVelocity, maxVelocity] = [-between(random, 1, 5), between(random, 1, 5)];
  const [minAcceleration, maxAcceleration] = [-between(random, 0.5, 3), between(random, 0.5, 3)];
  return {
    limits: { minVelocity, maxVelocity, minAcceleration, maxAcceleration, maxJerk: between(random, 1, 10) },
    start: {
      position: between(random, -10, 10),
      velocity: between(random, minVelocity, maxVelocity),
      acceleration: between(random, minAcceleration, maxAcceleration),
    },
  };
}

/** Lai's method as he gives it: head for full speed, and halve the time at which to brake. */
function byBisection({ start, limits }) {
  const stop = start.position + new Ramp().solve(start.velocity, start.acceleration, 0, limits).distance;
  const cruise = stop < 0 ? limits.maxVelocity : limits.minVelocity;
  const brakingAfter = (time) => {
    const profile = new AxisProfile(start).rampTo(cruise, limits, time);
    return profile.phase(time - profile.duration, 0).rampTo(0, limits);
  };
  let [low, high] = [0, 100];
  while (high - low > 1e-9) {
    if (cruise * brakingAfter((low + high) / 2).end.position < 0) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return brakingAfter(low);
}

function inStep(axes) {
  const quickest = axes.map(({ start, limits }) => moveToRest(start, 0, limits));
  const duration = Math.max(quickest[0].duration, quickest[1].duration, quickest[2].duration);
  return axes.map(({ start, limits }, k) => moveToRestIn(start, 0, limits, duration, quickest[k]))[0];
}

function microsecondsEach(cases, plan) {
  let total = 0;
  // If a full collection falls in the first round, V8 takes moves for long-lived, and makes them five times as slowly.
  globalThis.gc();
  const time = medianTime(9, () => {
    total = 0;
    for (const one of cases) total += plan(one).duration;
  });
  return { each: (1000 * time) / cases.length, total };
}

export function axisMoves() {
  const random = seededRandom(1);
  const axes = Array.from({ length: COUNT }, () => randomAxis(random));
  const one = microsecondsEach(axes, ({ start, limits }) => planAxis(start, 0, limits));
  const three = microsecondsEach(
    Array.from({ length: COUNT / 3 }, (_, i) => axes.slice(3 * i, 3 * i + 3)),
    inStep,
  );
  const halving = microsecondsEach(axes, byBisection);
  if (Math.abs(halving.total - one.total) > 1e-5 * COUNT) throw new Error("Bisection finds other durations.");

  const limits = { speed: 5, climb: 2, descent: 2, acceleration: 2.5, jerk: 5 };
  const vector = (size) => [0, 0, 0].map(() => between(random, -size, size));
  const states = Array.from({ length: 3000 }, () => ({
    position: vector(10),
    velocity: vector(2),
    acceleration: vector(1),
  }));
  const whole = microsecondsEach(states, (state) => planMove(state, [0, 0, 10], limits));
  const besideRuckig = (work, { each }, ruckig) =>
    row(work, `${each.toFixed(2)} µs`, "At most 1.5 × its time", each <= 1.5 * ruckig, {
      peer: `Ruckig, as recorded, ${ruckig} µs`,
      ratio: times(each / ruckig),
    });
  return [
    besideRuckig("A least-time move, one axis", one, RUCKIG.one),
    row("The same", `${one.each.toFixed(2)} µs`, "", undefined, {
      peer: `Bisection ${halving.each.toFixed(1)} µs`,
      ratio: times(halving.each / one.each),
    }),
    besideRuckig("Three axes in step", three, RUCKIG.three),
    row("A whole move, with its level limits shared and proved", `${whole.each.toFixed(0)} µs`),
  ];
}
