import { add, scale, subtract, type Vec3 } from "../geometry/vector.ts";
import { TrajectoryBuilder } from "./builder.ts";
import type { Tail, Trajectory } from "./trajectory.ts";

/**
 * A uniform cubic B-spline. The second control point belongs to `start`, and each later one to `step` seconds on. The
 * spline keeps any limit that its control points keep, and each piece depends on only four of them.
 */
export function bSpline(controls: Vec3[], start: number, step: number, tail: Tail): Trajectory {
  const builder = new TrajectoryBuilder(start);
  for (let k = 0; k + 3 < controls.length; k++) {
    const [a, b, c, d] = [controls[k], controls[k + 1], controls[k + 2], controls[k + 3]];
    const bend = add(subtract(a, b), subtract(c, b));
    const state = {
      position: add(b, scale(bend, 1 / 6)),
      velocity: scale(subtract(c, a), 0.5 / step),
      acceleration: scale(bend, 1 / step ** 2),
    };
    builder.constantJerk(
      start + (k + 1) * step,
      state,
      scale(add(subtract(d, a), scale(subtract(b, c), 3)), 1 / step ** 3),
    );
  }
  return builder.build(tail);
}
