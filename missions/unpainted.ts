import type { Vehicle } from "../planning/airspace/vehicle.ts";
import type { MissionContext } from "../server/mission/contract.ts";
import type { LitStroke } from "../show/artwork/dots.ts";
import type { PainterPlan } from "../show/drawing/painting.ts";
import type { Picture } from "../show/drawing/picture.ts";
import { HOLD_REACH, keepsFlight, placeOn, restingPlace, type Way, wayAlong } from "./group/bookmark.ts";
import type { RoutineMark } from "./routine-mark.ts";

/** Seconds between the points that are taken from a painter's flight. */
const SAMPLE_STEP = 0.1;
/** Metres from its flight within which a painter has braked along it. */
const ON_PATH = 0.3;
/** Seconds of a flight that braking may cover. A painter may have been dark for them, so they are painted again. */
const BRAKING = 2.5;

/** The seconds of its plan that a painter has painted, by its mark and by where it has come to rest since. */
export function secondsPainted(
  context: MissionContext,
  vehicle: Vehicle,
  { trajectory, startPoint }: PainterPlan,
  mark: RoutineMark,
): number {
  if (keepsFlight(context, vehicle, startPoint, mark.until)) return trajectory.end;
  const way = wayAlong((time) => trajectory.positionAt(time), mark.flown, mark.flown + HOLD_REACH, SAMPLE_STEP);
  return Math.max(mark.flown, placeOn(way, restingPlace(context, vehicle), ON_PATH).progress - BRAKING);
}

/** The picture without what each painter has painted in its first `seconds`. */
export function unpainted(picture: Picture, painting: PainterPlan[], seconds: number[]): Picture {
  const strokes = painting.flatMap(({ moves, lights }, painter) =>
    moves
      .filter(({ stroke }) => stroke)
      .flatMap(({ trajectory, stroke }, k): LitStroke[] => {
        // Each lit move has two rows of lights: on, and off.
        const from = Math.max(0, seconds[painter] - lights[2 * k][0]);
        if (!stroke || from >= trajectory.duration) return [];
        const original: Way = picture.strokes[stroke.source].points.map((point, i) => [i, ...point]);
        const flown = wayAlong((time) => trajectory.positionAt(time), from, trajectory.duration, SAMPLE_STEP);
        // Points are put back on the stroke, or the errors of one fit would add to those of the next.
        const points = flown.map(([, ...point]) => placeOn(original, point, 2 * picture.tolerance + 0.02).point);
        return [{ points, color: stroke.color }];
      }),
  );
  return { ...picture, strokes };
}
