import { distance, distanceToSegment, type Vec3 } from "../../shared/geometry/vector.ts";

/** Thins a path for drawing as it is flown, in constant time for each point. */
export class ThinnedTrack {
  readonly points: Vec3[];
  /** Where the track would end, if it were ended now. */
  private readonly latest: Vec3;
  /** The most by which a point that was left out may be from the line to the latest. */
  private slack = 0;

  constructor(
    start: Vec3,
    private readonly tolerance: number,
  ) {
    this.points = [[...start]];
    this.latest = [...start];
  }

  extend(point: Vec3): void {
    const { points, latest } = this;
    if (distance(point, latest) < this.tolerance) return;
    // No point of the old line is further from the new one than its end is.
    this.slack += distanceToSegment(latest, points[points.length - 1], point);
    if (this.slack > this.tolerance) {
      points.push([...latest]);
      this.slack = 0;
    }
    for (let axis = 0; axis < 3; axis++) latest[axis] = point[axis];
  }
}
