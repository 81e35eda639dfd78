import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { LitStroke } from "../../show/artwork/dots.ts";
import type { Picture } from "../../show/drawing/picture.ts";

/** Metres between the points of a streak. */
const POINT_SPACING = 0.02;

/** A long-exposure photograph: the true path of every light that was on. */
export class Exposure {
  readonly streaks: LitStroke[] = [];
  private readonly open = new Map<number, LitStroke>();

  constructor(readonly picture: Picture) {}

  take(vehicle: number, position: Vec3, color: Color): void {
    const streak = this.open.get(vehicle);
    if (color[0] + color[1] + color[2] === 0) this.open.delete(vehicle);
    else if (streak?.color.every((level, k) => level === color[k])) {
      if (distance(position, streak.points[streak.points.length - 1]) >= POINT_SPACING)
        streak.points.push([...position]);
    } else {
      const fresh = { points: [[...position] as Vec3], color: [...color] as Color };
      this.open.set(vehicle, fresh);
      this.streaks.push(fresh);
    }
  }
}
