import { InputError } from "../../shared/input-error.ts";
import { type Keyframe, keyframesOf } from "../../shared/show/keyframes.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { jumpsIn } from "../check/motion-check.ts";

/** For a format in which each piece starts where the one before ends. Throws an InputError if the path jumps. */
export function continuousKeyframes({ name, trajectory }: ShowDrone, format: ".skyc" | ".skyb"): Keyframe[] {
  const [jump] = jumpsIn(trajectory);
  if (jump)
    throw new InputError(
      `${name} jumps ${jump.value.toFixed(2)} m at ${jump.time.toFixed(2)} s, which a ${format} cannot hold. Join its pieces.`,
    );
  return keyframesOf(trajectory);
}
