import { hypot } from "../../shared/geometry/vector.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { roundCorners } from "../../shared/trajectory/corner-rounding.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type Airframe, GRAVITY } from "../../shared/vehicle/airframe.ts";
import type { Violation } from "./violation.ts";

/**
 * Seconds between samples, and how many samples a derivative spans. A jump in jerk would need infinite thrust, so
 * changes are spread over the quarter second that an attitude loop takes to make them.
 */
const STEP = 0.05;
const SPAN = 5;

const state = new Float64Array(9);

/** The thrust's direction and its size per kilogram at each sample, starting `2 * SPAN` samples before time 0. */
function thrustVectors(trajectory: Trajectory, samples: number): Float64Array {
  const velocities = new Float64Array(3 * (samples + SPAN));
  for (let k = 0; k < samples + SPAN; k++) {
    const time = (k - 2.5 * SPAN) * STEP;
    trajectory.sample(time, state);
    for (let axis = 0; axis < 3 && time >= 0; axis++) velocities[3 * k + axis] = state[3 + axis];
  }
  const vectors = new Float64Array(4 * samples);
  for (let k = 0; k < samples; k++) {
    const along = (axis: number): number =>
      (velocities[3 * (k + SPAN) + axis] - velocities[3 * k + axis]) / (SPAN * STEP);
    const [x, y, z] = [along(0), along(1), along(2) + GRAVITY];
    const size = hypot(x, y, z) || 1e-9;
    // A rotor cannot pull, so a fall faster than gravity shows as thrust below zero.
    const signed = z < 0 ? -size : size;
    vectors.set([x / signed, y / signed, z / signed, signed], 4 * k);
  }
  return vectors;
}

/** Checks the greatest and the least thrust that any rotor must give, on the worst heading. */
export class ThrustCheck {
  readonly violations: Violation[] = [];
  readonly range = { least: Infinity, most: 0 };

  constructor(private readonly airframe: Airframe) {}

  add({ name, trajectory }: ShowDrone): void {
    const { mass, arm, inertia, minThrust = 0, maxThrust } = this.airframe;
    const samples = Math.ceil(trajectory.end / STEP) + 4 * SPAN + 1;
    const n = thrustVectors(roundCorners(trajectory), samples);
    let run: Violation | undefined;
    for (let k = SPAN; k < samples - SPAN; k++) {
      const bend = (axis: number): number =>
        (n[4 * (k - SPAN) + axis] - 2 * n[4 * k + axis] + n[4 * (k + SPAN) + axis]) / (SPAN * STEP) ** 2;
      const [x, y, z, ax, ay, az] = [n[4 * k], n[4 * k + 1], n[4 * k + 2], bend(0), bend(1), bend(2)];
      const tilting = (inertia * hypot(y * az - z * ay, z * ax - x * az, x * ay - y * ax)) / (2 * arm);
      const share = (mass * n[4 * k + 3]) / 4;
      const [least, most] = [share - tilting, share + tilting];
      this.range.least = Math.min(this.range.least, least);
      this.range.most = Math.max(this.range.most, most);
      if (most <= maxThrust && least >= minThrust) {
        run = undefined;
        continue;
      }
      const time = Math.max(0, (k - 2 * SPAN) * STEP);
      const worst =
        most - maxThrust >= minThrust - least ? { value: most, limit: maxThrust } : { value: least, limit: minThrust };
      if (!run) {
        run = { kind: "thrust", time, drones: [name], ...worst, from: time, until: time };
        this.violations.push(run);
      }
      const isWorse = Math.abs(worst.value - worst.limit) > Math.abs(run.value - run.limit);
      Object.assign(run, isWorse ? { ...worst, time } : {}, { until: time });
    }
  }
}
