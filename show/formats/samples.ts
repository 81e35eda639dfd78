import type { Vec3 } from "../../shared/geometry/vector.ts";
import { colorAt, runLights, WHITE } from "../../shared/show/lights.ts";
import type { ShowDrone } from "../../shared/show/show.ts";

/** Seconds. A longer show is a mistake of units. */
export const MAX_DURATION = 6 * 3600;

interface Sample {
  time: number;
  position: Vec3;
  color: number[];
}

/** At whole milliseconds, from 0 to the end of the show or just past it. */
export function samplesOf({ trajectory, lights }: ShowDrone, duration: number, rate: number): Sample[] {
  const cues = lights && runLights(lights, duration + 1 / rate);
  return Array.from({ length: Math.ceil(duration * rate - 1e-6) + 1 }, (_, k) => {
    const time = Math.round((1000 * k) / rate) / 1000;
    return { time, position: trajectory.positionAt(time), color: (cues ? colorAt(cues, time) : WHITE).map(Math.round) };
  });
}
