import { InputError } from "../../shared/input-error.ts";

/** For each kind of text file: a pattern that recognises it, and advice for a user who gave it to the wrong command. */
const KINDS = {
  svg: [
    /^\s*<[\s\S]{0,2000}svg[\s>]/,
    "an SVG picture. Name it in a show design, as formation: { svg: { file } }; volery init show writes one",
  ],
  map: [
    /^\s*<[\s\S]{0,500}(kml|gpx|osm)[\s>]/,
    "a map in KML, GPX or OSM. Convert it to GeoJSON, and name that in a scenario",
  ],
  mission: [
    /"fileType"\s*:\s*"Plan"|^\s*QGC WPL/,
    "a ground station's mission. Make a scenario of it with volery import",
  ],
  scenario: [/(^|[\n{,] *"?)vehicles"? *:/, "a scenario. Fly it with volery run"],
  design: [/(^|[\n{,] *"?)scenes"? *:/, "a show design. Make a show of it with volery show build"],
  geojson: [
    /"type"\s*:\s*"Feature(Collection)?"/,
    "GeoJSON. Name it in a scenario's obstacles, as { type: geojson, file }",
  ],
} as const;

/** Says what kind of file this is and how to use it. Undefined if the kind is not recognised. */
export function misplacement(file: string, text: string): string | undefined {
  const [, advice] = Object.values(KINDS).find(([pattern]) => pattern.test(text)) ?? [];
  return advice && `${file} is ${advice}.`;
}

/** Reads a file. If that fails because it is plainly of another kind, says so in place of listing its faults. */
export function expecting<Result>(wanted: keyof typeof KINDS, file: string, text: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    const advice = error instanceof InputError && !KINDS[wanted][0].test(text) && misplacement(file, text);
    throw advice ? new InputError(advice) : error;
  }
}
