import { wrapAngle, yawBetween } from "../../shared/geometry/angle.ts";
import { add, planarDistance, rotate, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { moveToRest } from "../../shared/motion/axis-move.ts";
import type { AxisLimits, AxisProfile } from "../../shared/motion/axis-profile.ts";
import type { Leg } from "../../shared/motion/move-chain.ts";
import { TrajectoryBuilder } from "../../shared/trajectory/builder.ts";
import { sum } from "../../shared/trajectory/editing.ts";
import { HOVER, type Trajectory } from "../../shared/trajectory/trajectory.ts";

/** Seconds between the control points of a turning slot. */
const KNOT_STEP = 0.25;

/** Which way a formation faces, every `KNOT_STEP` from time 0. It swings smoothly to each leg as the leader takes it. */
export function facings(origin: Vec3, legs: Leg[], startYaw: number, limits: AxisLimits): number[] {
  const swings: { start: number; profile: AxisProfile }[] = [];
  let state = { position: startYaw, velocity: 0, acceleration: 0 };
  let target = startYaw;
  for (const [i, { start, to }] of legs.entries()) {
    const from = legs[i - 1]?.to ?? origin;
    const last = swings.at(-1);
    if (last) state = last.profile.stateAt(start - last.start);
    if (planarDistance(from, to) > 1e-6) target += wrapAngle(yawBetween(from, to) - target);
    swings.push({ start, profile: moveToRest(state, target, limits) });
  }
  const { start, profile } = swings[swings.length - 1];
  return Array.from({ length: Math.ceil((start + profile.duration) / KNOT_STEP) + 1 }, (_, k) => {
    const swing = swings.findLast((candidate) => candidate.start <= k * KNOT_STEP) ?? swings[0];
    return swing.profile.stateAt(k * KNOT_STEP - swing.start).position;
  });
}

/**
 * Where a slot is at every moment. The turning offset is a cubic B-spline, so its acceleration is continuous; and
 * the spline is linear in the offset, so all slots keep their distances from each other.
 */
export function slotTrajectory(leader: Trajectory, offset: Vec3, yaws: number[]): Trajectory {
  const last = yaws[yaws.length - 1];
  const controls = [yaws[0], yaws[0], ...yaws, last, last].map((yaw) => rotate(offset, yaw));
  const builder = new TrajectoryBuilder(leader.start);
  const isSteady = (k: number): boolean =>
    k + 3 < controls.length && [1, 2, 3].every((n) => planarDistance(controls[k], controls[k + n]) < 1e-12);
  for (let k = 0; k + 3 < controls.length; k++) {
    if (isSteady(k) && isSteady(k + 1)) continue;
    const [a, b, c, d] = controls.slice(k, k + 4);
    const bend = add(subtract(a, b), subtract(c, b));
    const state = {
      position: add(b, scale(bend, 1 / 6)),
      velocity: scale(subtract(c, a), 0.5 / KNOT_STEP),
      acceleration: scale(bend, 1 / KNOT_STEP ** 2),
    };
    const jerk = scale(add(subtract(d, a), scale(subtract(b, c), 3)), 1 / KNOT_STEP ** 3);
    // A steady stretch at the very end would only make the slot arrive later than its leader.
    const until = isSteady(k) && k + 4 === controls.length ? builder.time : leader.start + (k + 1) * KNOT_STEP;
    builder.constantJerk(until, state, jerk);
  }
  return sum(leader, builder.build(HOVER), HOVER);
}
