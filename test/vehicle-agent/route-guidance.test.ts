import { expect, test } from "vitest";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { RouteGuidance } from "../../vehicle-agent/guidance/route-guidance.ts";
import { quad } from "../support/motion.ts";

const plan = { flight: Trajectory.resting([0, 0, 5], 0) };
const route = { kind: "legs", legs: [{ start: 2, to: [60, 0, 5], speed: 5 }] };

test("after a refusal, the next proposal stops short of what was in the way, and the rest is asked for later", () => {
  const guidance = new RouteGuidance(route, quad("a").type);
  const parked = Trajectory.resting([40, 0, 5], 0);
  const whole = guidance.next(plan, 0);
  guidance.onRefusal(whole, {
    time: firstConflict(whole.trajectory, parked, 2),
    blockers: [{ distance: 2, trajectory: encodeTrajectory(parked) }],
  });

  const shorter = guidance.next(plan, 0.1);
  expect(firstConflict(shorter.trajectory, parked, 2)).toBeUndefined();
  expect(shorter.trajectory.endPosition[0]).toBeGreaterThan(33);

  guidance.onGrant(shorter, 0.2);
  const rest = guidance.next({ flight: shorter.trajectory }, 1);
  expect(rest.trajectory.start).toBe(shorter.follows);
  expect(rest.trajectory.end).toBe(whole.trajectory.end);
});

test("a route whose departure has passed is not flown", () => {
  expect(new RouteGuidance(route, quad("a").type).next(plan, 2.1)).toBeUndefined();
});
