import { clamp, lerp } from "../../shared/geometry/vector.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { type Color, type LightCue, WHITE } from "../../shared/show/lights.ts";
import { boxAround, parseColor } from "../artwork/dots.ts";
import type { Scene } from "../design/load-design.ts";

/** Seconds between the cues of lights that change. */
const CUE_STEP = 0.2;
/** The half-width of a sweep's band, as a share of the formation. */
const BAND = 0.15;

const colorOf = (text: string): Color => parseColor(text) as Color;
const hue = (turns: number): Color =>
  [0, 4, 2].map((shift) => 255 * clamp(Math.abs(((6 * turns + shift) % 6) - 3) - 1, 0, 1)) as Color;

/** For each dot of a scene, its cues from the start of the hold to its end. */
export function sceneLights({ dots, lights = {} }: Scene, seconds: number, random: Random): LightCue[][] {
  const { rainbow, sweep, sparkle = 0, along = lights.gradient ? "z" : "x" } = lights;
  const [solid, sweeping, last] = [lights.color, sweep?.color, lights.fadeTo].map((text) =>
    text ? colorOf(text) : undefined,
  );
  const stops = lights.gradient?.map(colorOf);
  const axis = "xyz".indexOf(along);
  const { low, size } = boxAround(dots.map(({ at }) => at));
  const steps = rainbow?.period || sweep || sparkle ? Math.max(1, Math.round(seconds / CUE_STEP)) : 1;
  return dots.map(({ at, color: own = WHITE }) => {
    const place = size[axis] > 0 ? (at[axis] - low[axis]) / size[axis] : 0.5;
    const stop = place * ((stops?.length ?? 1) - 1);
    const base = stops ? lerp(stops[Math.floor(stop)], stops[Math.ceil(stop)], stop % 1) : (solid ?? own);
    return Array.from({ length: steps + 1 }, (_, step) => {
      const time = (seconds * step) / steps;
      let color = rainbow ? hue(0.85 * place + time / (rainbow.period ?? Infinity)) : base;
      if (sweeping) {
        const front = ((time / (sweep?.period ?? 3)) % 1) * (1 + 2 * BAND) - BAND;
        color = lerp(color, sweeping, Math.max(0, 1 - Math.abs(place - front) / BAND));
      }
      if (step > 0 && step < steps && random() < sparkle) color = WHITE;
      return { time, color: last ? lerp(color, last, step / steps) : color, isFade: true };
    });
  });
}
