import { expect, test } from "vitest";
import { Ticker } from "../../shared/runtime/ticker.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";

test("a woken ticker resumes on its original schedule, and counts the ticks that it skipped", () => {
  const clock = new VirtualClock(100);
  const ticks = [];
  const ticker = new Ticker(clock, 0.25, (passed) => ticks.push([clock.now(), passed]) && 4);
  clock.advanceTo(101.3);
  ticker.wake();
  ticker.wake();
  clock.advanceTo(102.6);
  ticker.stop();
  ticker.wake();
  clock.advanceTo(200);
  expect(ticks).toEqual([
    [100, 1],
    [101, 4],
    [101.5, 2],
    [102.5, 4],
  ]);
});
