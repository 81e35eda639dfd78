import { expect, test } from "vitest";
import { distance } from "../../shared/geometry/vector.ts";
import { straightMove } from "../../shared/motion/move.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { isContinuous } from "../../shared/trajectory/continuity.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { Guidance } from "../../vehicle-agent/guidance.ts";
import { pursue } from "../../vehicle-agent/pursuit.ts";
import { forSeeds, QUAD_LIMITS, quad, randomPoint, sampledPeaks } from "../support/motion.ts";

const plan = { flight: Trajectory.resting([0, 0, 5], 0) };
const route = { kind: "legs", legs: [{ start: 2, to: [60, 0, 5], speed: 5 }] };

test("a moving target is caught from anywhere, within the limits, and then ridden exactly", () => {
  const target = straightMove([0, 0, 30], [300, 0, 30], { ...QUAD_LIMITS, speed: 3.5, acceleration: 1.5, jerk: 3 });
  forSeeds(30, (random) => {
    const [x, y, z] = randomPoint(random, 25);
    const chase = pursue(Trajectory.resting([x, y, 30 + z / 3], 0), 5, target, QUAD_LIMITS);
    expect(isContinuous(chase)).toBe(true);
    expect(distance(chase.positionAt(60), target.positionAt(60))).toBeLessThan(1e-6);
    const peaks = sampledPeaks(chase, 0.05);
    for (const [name, limit] of Object.entries(QUAD_LIMITS)) expect(peaks[name], name).toBeLessThan(limit * 1.01);
  });
});

test("after a refusal, the next proposal stops short of what was in the way, and the rest is asked for later", () => {
  const guidance = new Guidance(1, route, quad("a").type);
  const parked = Trajectory.resting([40, 0, 5], 0);
  const whole = guidance.next(plan, 0, 0.5);
  guidance.onRefusal(whole, {
    time: firstConflict(whole.trajectory, parked, 2),
    blockers: [{ distance: 2, trajectory: encodeTrajectory(parked) }],
  });

  const shorter = guidance.next(plan, 0.1, 0.5);
  expect(firstConflict(shorter.trajectory, parked, 2)).toBeUndefined();
  expect(shorter.trajectory.endPosition[0]).toBeGreaterThan(33);

  guidance.onGrant(shorter, 0.2);
  const rest = guidance.next({ flight: shorter.trajectory }, 1, 0.5);
  expect(rest.trajectory.start).toBe(shorter.follows);
  expect(rest.trajectory.end).toBe(whole.trajectory.end);
});

test("a route whose departure has passed is not flown", () => {
  expect(new Guidance(1, route, quad("a").type).next(plan, 2.1, 0.5)).toBeUndefined();
});
