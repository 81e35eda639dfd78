import { keyframesOf } from "../../../shared/show/keyframes.ts";
import { BLACK, type LightCue } from "../../../shared/show/lights.ts";
import type { Brushwork } from "../../drawing/painting.ts";
import { lengthOf, type Passage, toMilliseconds } from "./passage.ts";

/** What each drone of a scene flies and shows, from the start of the scene to its end. */
export interface Staging {
  seconds: number;
  held: Passage[];
  lights: LightCue[][];
}

export function stagePainting(painting: Brushwork[]): Staging {
  const passages = painting.map(({ trajectory }) => keyframesOf(trajectory));
  const seconds = toMilliseconds(Math.max(...passages.map(lengthOf)));
  const dark = (time: number): LightCue => ({ time, color: BLACK, isFade: false });
  return {
    seconds,
    held: passages.map((passage) =>
      lengthOf(passage) < seconds ? [...passage, [seconds, passage[passage.length - 1][1], []]] : passage,
    ),
    lights: painting.map(({ lights }) => [
      dark(0),
      ...lights.map(([time, ...color]) => ({ time, color, isFade: false })),
      dark(seconds),
    ]),
  };
}
