import type { Files } from "../io/output/output-folder.ts";
import { InputError } from "../shared/input-error.ts";
import type { Show } from "../shared/show/show.ts";
import { checkShow } from "./check/check-show.ts";
import { describeViolation, type Violation } from "./check/violation.ts";
import { readSkyb } from "./formats/read-skyb.ts";
import { MAX_SCALE } from "./formats/skyb.ts";

/** A show that kept its distances until it was rounded. */
export class RoundingError extends InputError {}

/** The first byte of the trajectory, in a file that Volery wrote. */
const SCALE_AT = 13;

/** Reads back a show's `.skyb` files, which are in the order of its drones. Throws if rounding has made it unsafe. */
export function proveRounded(show: Show, files: Files): void {
  const parts = Array.from(files, ([, bytes]) => bytes as Uint8Array);
  const drones = parts.map((bytes, i) => {
    const { name, home } = show.drones[i];
    return { ...readSkyb(bytes, name, name), home };
  });
  const unit = parts.reduce((most, bytes) => Math.max(most, bytes[SCALE_AT] & MAX_SCALE), 0) / 1000;
  // Speeds swing with the rounding of a short piece, and a figure may touch the edge of the site. Distances must hold.
  const { minDistance, groundDistance, downwash, ceiling, floor, ground } = show.limits;
  const limits = Object.fromEntries(
    Object.entries({ minDistance, groundDistance, downwash, ceiling, floor, ground }).filter(
      ([, limit]) => limit !== undefined,
    ),
  );
  const matters = ({ kind, value, limit }: Violation): boolean =>
    kind === "distance" || kind === "downwash" || Math.abs(value - limit) > 2 * unit;
  const violation = checkShow({ ...show, limits, drones }).violations.find(matters);
  if (violation && checkShow({ ...show, limits }).ok)
    throw new RoundingError(
      `A .skyb rounds this show to ${1000 * unit} mm, and that breaks it. ${describeViolation(violation)} Design it with ${Math.ceil(2000 * unit)} mm more between drones.`,
    );
}
