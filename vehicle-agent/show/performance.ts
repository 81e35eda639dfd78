import { toRadians } from "../../shared/geometry/angle.ts";
import { BLACK, type Color, colorAt, WHITE } from "../../shared/show/lights.ts";
import type { Cue } from "../../shared/show/part.ts";
import { yawAt } from "../../shared/show/show.ts";
import { showTimeAt } from "../../shared/show/timeline.ts";
import type { LoadedPart } from "./part-receiver.ts";

/** A part that the vehicle is committed to. */
export interface Performance {
  part: LoadedPart;
  cue: Cue;
}

/** Dark before the show and after it. */
export function lightAt({ part, cue }: Performance, time: number): Color {
  const showTime = showTimeAt(cue.timeline, time);
  if (showTime < part.prelude || showTime > part.flight.end) return BLACK;
  return part.lightCues ? colorAt(part.lightCues, showTime - part.prelude) : WHITE;
}

/** In radians anticlockwise from east, if the show says. */
export const facingAt = ({ part, cue }: Performance, time: number): number | undefined =>
  part.yaw && -toRadians(yawAt(part.yaw, showTimeAt(cue.timeline, time) - part.prelude));
