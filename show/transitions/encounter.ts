import { clamp, hypot } from "../../shared/geometry/vector.ts";
import type { RepairLimits } from "./segment.ts";

/** Where two drones are closest on one span. The offset is from the second to the first, with heights scaled. */
export class Encounter {
  distance = 0;
  /** How far `distance` may be from the truth. */
  error = 0;
  share = 0;
  readonly offset = new Float64Array(3);
  /** The offset as a polynomial: x, y and z of each power. */
  private readonly terms = new Float64Array(12);
  private curvature = 0;

  constructor(private readonly heightScale: number) {}

  /** Takes the spans that begin at the indexes `a` and `b`, and measures along their chord. */
  load(points: Float64Array, a: number, b: number): this {
    const { terms } = this;
    for (let axis = 0; axis < 3; axis++) {
      const scale = axis === 2 ? this.heightScale : 1;
      const first = scale * (points[a + axis] - points[b + axis]);
      const second = scale * (points[a + 3 + axis] - points[b + 3 + axis]);
      const third = scale * (points[a + 6 + axis] - points[b + 6 + axis]);
      terms[axis] = first;
      terms[3 + axis] = 3 * (second - first);
      terms[6 + axis] = 3 * (third - 2 * second + first);
      terms[9 + axis] = scale * (points[a + 9 + axis] - points[b + 9 + axis]) - 3 * (third - second) - first;
    }
    this.curvature =
      2 *
      Math.max(
        hypot(terms[6], terms[7], terms[8]),
        hypot(terms[6] + 3 * terms[9], terms[7] + 3 * terms[10], terms[8] + 3 * terms[11]),
      );
    return this.measure(1);
  }

  /**
   * The metres by which the pair keeps more than `minDistance` and the margin, or is short of that. The margin cannot be
   * had where the figures themselves lack it, so `inFigures` gives the pair's least distance there.
   */
  spareOver({ minDistance, margin }: RepairLimits, inFigures: () => number): number {
    const ample = minDistance + margin;
    if (this.distance - this.error < ample) this.refine(margin / 4);
    if (this.distance >= ample) return this.distance - ample;
    const needed = Math.min(ample, (minDistance + inFigures()) / 2 - 1e-9);
    return this.refine(Math.max(1e-6, (needed - minDistance) / 4)).distance - needed;
  }

  private refine(error: number): this {
    return this.error <= error ? this : this.measure(Math.ceil(Math.sqrt(this.curvature / (8 * error))));
  }

  private measure(chords: number): this {
    const { terms, offset } = this;
    let [x, y, z, least] = [terms[0], terms[1], terms[2], Infinity];
    for (let chord = 1; chord <= chords; chord++) {
      const u = chord / chords;
      const dx = terms[0] + u * (terms[3] + u * (terms[6] + u * terms[9])) - x;
      const dy = terms[1] + u * (terms[4] + u * (terms[7] + u * terms[10])) - y;
      const dz = terms[2] + u * (terms[5] + u * (terms[8] + u * terms[11])) - z;
      const along = clamp(-(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz || 1), 0, 1);
      const squared = (x + along * dx) ** 2 + (y + along * dy) ** 2 + (z + along * dz) ** 2;
      if (squared < least) {
        least = squared;
        this.share = (chord - 1 + along) / chords;
        offset[0] = x + along * dx;
        offset[1] = y + along * dy;
        offset[2] = z + along * dz;
      }
      x += dx;
      y += dy;
      z += dz;
    }
    this.distance = Math.sqrt(least);
    this.error = this.curvature / (8 * chords * chords);
    return this;
  }
}
