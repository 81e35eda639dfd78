import type { Vec3 } from "../../shared/geometry/vector.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { keyframesOf } from "../../shared/show/keyframes.ts";
import { BLACK, type LightCue } from "../../shared/show/lights.ts";
import type { Scene } from "../design/load-design.ts";
import type { PainterPlan } from "../drawing/painting.ts";
import { lengthOf, type Segment, toMilliseconds } from "../transitions/segment.ts";
import { holding } from "./holding.ts";
import { sceneLights } from "./lighting.ts";

const DEFAULT_HOLD = 5;

/** What each drone of a scene's figure flies and shows, from the start of the scene to its end. */
export interface ScenePlan {
  seconds: number;
  held: Segment[];
  lights: LightCue[][];
}

function planPainting(painting: PainterPlan[]): ScenePlan {
  const segments = painting.map(({ trajectory }) => keyframesOf(trajectory));
  const seconds = toMilliseconds(Math.max(...segments.map(lengthOf)));
  const dark = (time: number): LightCue => ({ time, color: BLACK, isFade: false });
  return {
    seconds,
    held: segments.map((segment) =>
      lengthOf(segment) < seconds ? [...segment, [seconds, segment[segment.length - 1][1], []]] : segment,
    ),
    lights: painting.map(({ lights }) => [
      dark(0),
      ...lights.map(([time, ...color]) => ({ time, color, isFade: false })),
      dark(seconds),
    ]),
  };
}

export const holdOf = ({ hold = DEFAULT_HOLD, passThrough }: Scene): number => (passThrough ? 0 : toMilliseconds(hold));

export const pointsOf = ({ dots }: Scene): Vec3[] => dots.map(({ at }) => at);

export function planScene(scene: Scene, seed: number): ScenePlan {
  if (scene.painting) return planPainting(scene.painting);
  const seconds = holdOf(scene);
  return {
    seconds,
    held: holding(pointsOf(scene), seconds, scene.motion),
    lights: sceneLights(scene, seconds, seededRandom(seed, scene.label)),
  };
}
