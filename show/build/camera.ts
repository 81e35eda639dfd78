import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { ShowCamera } from "../../shared/show/show.ts";
import { boxAround } from "../artwork/dots.ts";

/** How far the audience stands from the nearest figure, as a share of the figures' width or height. */
const DISTANCE = 1.3;
const EYE_HEIGHT = 1.7;

/** The view from the audience, who stand south of the figures and look at their middle. */
export function audienceCamera(figures: Vec3[]): ShowCamera {
  const { low, high, middle, size } = boxAround(figures);
  const away = DISTANCE * Math.max(size[0], high[2], 2 * EYE_HEIGHT);
  return {
    position: [middle[0], low[1] - away, EYE_HEIGHT],
    pitch: Math.atan2(middle[2] - EYE_HEIGHT, away + size[1] / 2),
  };
}
