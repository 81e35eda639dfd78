import { expect, test } from "vitest";
import { repeat } from "../../shared/runtime/clock.ts";
import { PacedClock } from "../../simulator/runtime/paced-clock.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";

test("timers keep their times on a clock that is sped up, paused and slowed, and a restart keeps its lead", () => {
  const real = new VirtualClock(100);
  const clock = new PacedClock(real);
  const fired = [];
  for (const seconds of [0.5, 3, 10]) clock.after(seconds, () => fired.push([clock.now(), real.now()]));
  clock.after(2, () => fired.push("cancelled"))();
  for (const [speed, until] of [
    [1, 101],
    [4, 103],
    [0, 110],
    [0.5, 113],
  ]) {
    clock.speed = speed;
    real.advanceTo(until);
  }
  expect(fired).toEqual([
    [100.5, 100.5],
    [103, 101.5],
    [110, 112],
  ]);
  expect([clock.now(), new PacedClock(real, clock.offset).now()]).toEqual([110.5, 110.5]);
});

test("when the work cannot keep up, time slows, no step is dropped, and the event loop is not starved", () => {
  const queue = new VirtualClock();
  let busy = 0;
  const real = { now: () => queue.now() + busy, after: (seconds, action) => queue.after(seconds + 1e-3, action) };
  const clock = new PacedClock(real);
  clock.speed = 16;
  const steps = [];
  repeat(clock, 0.02, () => {
    steps.push(clock.now());
    busy += 0.01;
  });
  queue.advanceTo(0.2);
  expect(steps.length).toBeGreaterThan(50);
  expect(clock.now() / real.now()).toBeLessThan(4);
  for (let k = 1; k < steps.length; k++) expect(steps[k] - steps[k - 1]).toBeLessThan(0.045);
});
