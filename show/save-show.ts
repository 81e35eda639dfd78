import { fileStems } from "../io/output/file-stems.ts";
import { writeWhole } from "../io/output/output-file.ts";
import { type Files, writeFolder } from "../io/output/output-folder.ts";
import { InputError } from "../shared/input-error.ts";
import { durationOf, type Show, type ShowDrone } from "../shared/show/show.ts";
import { zipOf } from "./formats/archive.ts";
import { writeCleverShow } from "./formats/clever-show.ts";
import { writeCrazyswarm } from "./formats/crazyswarm.ts";
import { writeSkybrushCsv } from "./formats/skybrush-csv.ts";
import { skycFiles } from "./formats/write-skyc.ts";

export const SHOW_FORMATS = ["skyc", "skybrush-csv", "crazyswarm", "clever-show"] as const;
export type ShowFormat = (typeof SHOW_FORMATS)[number];

export interface SaveOptions {
  /** By default `skyc` for a path that ends in `.skyc`, and otherwise `skybrush-csv`. */
  format?: ShowFormat;
  /** Rows a second in Skybrush CSV. */
  rate?: number;
}

/** Writes a zip if the path ends in `.zip` or `.skyc`, and otherwise a folder. Returns what the format cannot hold. */
export function saveShow(show: Show, path: string, options: SaveOptions = {}): string[] {
  const steps = savingSteps(show, path, options);
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

/** `saveShow` as a generator. It yields before anything is written, and after each file of a folder. */
export function* savingSteps(show: Show, path: string, options: SaveOptions): Generator<void, string[]> {
  const { format = /\.skyc$/i.test(path) ? "skyc" : "skybrush-csv", rate } = options;
  if (!SHOW_FORMATS.includes(format))
    throw new InputError(`There is no format "${format}". Choose from: ${SHOW_FORMATS.join(", ")}.`);
  if (rate !== undefined && !(format === "skybrush-csv" && rate > 0 && rate <= 1000))
    throw new InputError("A rate only goes with skybrush-csv, and must be above 0 and at most 1000.");
  if (format !== "skyc" && /\.(skyc|csv|json)$/i.test(path))
    throw new InputError(`${format} has a file for each drone, so ${path} must be a folder or end in .zip.`);
  const files = format === "skyc" ? skycFiles(show) : csvFiles(show, format, rate);
  const zip = format === "skyc" || /\.zip$/i.test(path) ? zipOf(files) : undefined;
  yield;
  if (zip) writeWhole(path, zip);
  else yield* writeFolder(path, files);
  return lostIn(format, show);
}

function* csvFiles(show: Show, format: Exclude<ShowFormat, "skyc">, rate?: number): Files {
  const duration = durationOf(show);
  const write = {
    "skybrush-csv": (drone: ShowDrone) => writeSkybrushCsv(drone, duration, rate),
    "clever-show": (drone: ShowDrone) => writeCleverShow(drone, duration, show.title),
    crazyswarm: writeCrazyswarm,
  }[format];
  for (const [i, stem] of fileStems(show.drones).entries()) yield [`${stem}.csv`, write(show.drones[i])];
}

function lostIn(format: ShowFormat, { drones, limits, fence, carried }: Show): string[] {
  if (format === "skyc") return [];
  const losses = {
    "the curves between samples": format !== "crazyswarm" && drones.some(({ trajectory }) => trajectory.degree > 1),
    lights: format === "crazyswarm" && drones.some(({ lights }) => lights),
    yaw: format === "skybrush-csv" && drones.some(({ yaw }) => yaw),
    limits: Object.keys(limits).length > 0,
    "the fence": fence.length > 0,
    "any cues, audio and other settings": carried !== undefined,
  };
  return Object.entries(losses).flatMap(([what, isLost]) => (isLost ? what : []));
}
