import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Keyframe } from "../../shared/show/keyframes.ts";

/** One drone's keyframes so far, in flat arrays. As nested arrays, a large show's keyframes would take gigabytes. */
export class PackedFlight {
  /** For each keyframe: its time, its number of control points, its point, and then the control points. */
  private readonly parts: Float64Array[] = [];
  private time = -Infinity;
  end: Vec3;

  constructor(pad: Vec3) {
    this.end = pad;
    this.extend([[0, pad, []]]);
  }

  /** Leaves out keyframes that are no later than the last. */
  extend(keyframes: Keyframe[]): void {
    const numbers: number[] = [];
    for (const [time, point, controls] of keyframes) {
      if (time <= this.time) continue;
      this.time = time;
      this.end = point;
      numbers.push(time, controls.length, point[0], point[1], point[2]);
      for (const control of controls) numbers.push(control[0], control[1], control[2]);
    }
    this.parts.push(new Float64Array(numbers));
  }

  /** Empties the flight, so that a large show is not in memory twice. */
  takeKeyframes(): Keyframe[] {
    const keyframes: Keyframe[] = [];
    for (const part of this.parts.splice(0)) {
      const pointAt = (at: number): Vec3 => [part[at], part[at + 1], part[at + 2]];
      for (let at = 0; at < part.length; at += 5 + 3 * part[at + 1]) {
        const controls: Vec3[] = [];
        for (let k = 0; k < part[at + 1]; k++) controls.push(pointAt(at + 5 + 3 * k));
        keyframes.push([part[at], pointAt(at + 2), controls]);
      }
    }
    return keyframes;
  }
}
