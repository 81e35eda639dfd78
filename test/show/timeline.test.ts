import { expect, test } from "vitest";
import { resumed, stopped } from "../../missions/show/pauses.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { straightMove } from "../../shared/motion/move.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { onTimeline, paceAt, settledAt, showTimeAt } from "../../shared/show/timeline.ts";
import { isContinuous } from "../../shared/trajectory/continuity.ts";

const flight = straightMove([0, 0, 10], [120, 30, 40], { speed: 5, climb: 2, descent: 2, acceleration: 2, jerk: 4 });

test("however closely holds and resumes follow each other, a flight keeps to the integral of the pace", () => {
  const random = seededRandom(1);
  for (let trial = 0; trial < 60; trial++) {
    let timeline = { start: 100, ramp: between(random, 1, 5), pauses: [] };
    let now = 100;
    for (let change = 0; change < 5; change++) {
      now += between(random, 0.1, 7);
      const further = random() < 0.5 ? 0 : between(random, 0, 3);
      const soonest = stopped(timeline, now, false).to;
      const isResume = change % 2 === 1 && random() < 0.7;
      const { to, at } = isResume ? resumed(timeline, now, false) : stopped(timeline, now, false, further);
      expect(showTimeAt(to, at)).toBeCloseTo(showTimeAt(timeline, at), 9);
      if (!isResume)
        expect(showTimeAt(to, settledAt(to)) - showTimeAt(soonest, settledAt(soonest))).toBeCloseTo(further, 9);
      timeline = to;
    }
    const from = between(random, 100, now);
    const flown = onTimeline(flight, timeline, from);
    expect(isContinuous(flown)).toBe(true);
    let [showTime, worst] = [0, 0];
    for (let time = 100; time < now + 40; time += 0.01) {
      if (time >= from) worst = Math.max(worst, distance(flown.positionAt(time), flight.positionAt(showTime)));
      showTime += 0.01 * paceAt(timeline, time + 0.005);
    }
    expect(worst).toBeLessThan(1e-3);
  }
});
