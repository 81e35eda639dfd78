import { distance, lerp, type Vec3 } from "../../../shared/geometry/vector.ts";

/** A line that grows at its head, and can be cut back to where it was. */
export class Trail {
  private readonly points: Vec3[] = [];
  private readonly lengths: number[] = [];

  constructor(points: Vec3[]) {
    for (const point of points) this.extend(point);
  }

  get size(): number {
    return this.points.length;
  }

  extend(point: Vec3): void {
    this.lengths.push(this.size > 0 ? this.lengths[this.size - 1] + distance(this.points[this.size - 1], point) : 0);
    this.points.push(point);
  }

  cutTo(size: number): void {
    this.points.length = this.lengths.length = Math.min(size, this.size);
  }

  /** How far along it the point with this number is. */
  lengthTo(index: number): number {
    return this.lengths[Math.min(index, this.size - 1)];
  }

  pointAt(length: number): Vec3 {
    const last = this.lengths.findLastIndex((along) => along <= length);
    if (last < 0 || last === this.size - 1) return this.points[Math.max(0, last)];
    return lerp(
      this.points[last],
      this.points[last + 1],
      (length - this.lengths[last]) / (this.lengths[last + 1] - this.lengths[last]),
    );
  }
}
