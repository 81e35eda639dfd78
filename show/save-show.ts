import { extname } from "node:path";
import { fileStems } from "../io/output/file-stems.ts";
import { writeWhole } from "../io/output/output-file.ts";
import { type Files, writeFolder } from "../io/output/output-folder.ts";
import { InputError } from "../shared/input-error.ts";
import { durationOf, type Show, type ShowDrone } from "../shared/show/show.ts";
import { zipOf } from "./formats/archive.ts";
import { writeCleverShow } from "./formats/clever-show.ts";
import { writeCrazyswarm } from "./formats/crazyswarm.ts";
import { type MapPlace, writeKmz } from "./formats/kmz.ts";
import { writeSkybrushCsv } from "./formats/skybrush-csv.ts";
import { writeVviz } from "./formats/vviz.ts";
import { writeSkyb } from "./formats/write-skyb.ts";
import { skycFiles } from "./formats/write-skyc.ts";
import { proveRounded } from "./prove-skyb.ts";

export const SHOW_FORMATS = ["skyc", "skyb", "skybrush-csv", "crazyswarm", "clever-show", "vviz", "kmz"] as const;
export type ShowFormat = (typeof SHOW_FORMATS)[number];

export interface SaveOptions extends MapPlace {
  /** By default `skyc`, `vviz` or `kmz` for a path with that ending, and otherwise `skybrush-csv`. */
  format?: ShowFormat;
  /** Samples a second in Skybrush CSV, VVIZ and KMZ. */
  rate?: number;
}

/** The formats that are one file for the whole show. The others have a file for each drone. */
const WHOLE = {
  skyc: (show: Show) => zipOf(skycFiles(show)),
  vviz: (show: Show, { rate }: SaveOptions) => writeVviz(show, rate),
  kmz: (show: Show, options: SaveOptions) => writeKmz(show, options, options.rate),
};
const TAKE_A_RATE: ShowFormat[] = ["skybrush-csv", "vviz", "kmz"];
const WITHOUT_YAW: ShowFormat[] = ["skybrush-csv", "vviz", "kmz"];

const isWhole = (format: string): format is keyof typeof WHOLE => Object.hasOwn(WHOLE, format);

/**
 * A format with a file for each drone is written as a zip if the path ends in `.zip`, and otherwise as a folder. Returns
 * what the format cannot hold.
 */
export function saveShow(show: Show, path: string, options: SaveOptions = {}): string[] {
  const steps = savingSteps(show, path, options);
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

/** `saveShow` as a generator. It yields before anything is written, and after each file of a folder. */
export function* savingSteps(show: Show, path: string, options: SaveOptions): Generator<void, string[]> {
  const ending = extname(path).slice(1).toLowerCase();
  const { format = isWhole(ending) ? ending : "skybrush-csv", rate, origin, bearing } = options;
  if (!SHOW_FORMATS.includes(format))
    throw new InputError(`There is no format "${format}". Choose from: ${SHOW_FORMATS.join(", ")}.`);
  if (rate !== undefined && !(TAKE_A_RATE.includes(format) && rate > 0 && rate <= 1000))
    throw new InputError(`A rate only goes with ${TAKE_A_RATE.join(", ")}, and must be above 0 and at most 1000.`);
  if (format !== "kmz" && (origin || bearing !== undefined))
    throw new InputError("An origin and a bearing only go with kmz.");
  if (ending === "skyb" && !options.format)
    throw new InputError("A .skyb file is one drone. Write a folder of them, with --to skyb.");
  if (!isWhole(format) && (isWhole(ending) || ["csv", "json", "skyb"].includes(ending)))
    throw new InputError(`${format} has a file for each drone, so ${path} must be a folder or end in .zip.`);
  const files = isWhole(format) ? [] : droneFiles(show, format, rate);
  const whole = isWhole(format) ? WHOLE[format](show, options) : ending === "zip" ? zipOf(files) : undefined;
  yield;
  if (whole) writeWhole(path, whole);
  else yield* writeFolder(path, files);
  return lostIn(format, show);
}

function droneFiles(show: Show, format: Exclude<ShowFormat, keyof typeof WHOLE>, rate?: number): Files {
  if (format !== "skyb") return csvFiles(show, format, rate);
  const files = fileStems(show.drones).map((stem, i): [string, Uint8Array] => [
    `${stem}.skyb`,
    writeSkyb(show.drones[i]),
  ]);
  proveRounded(show, files);
  return files;
}

function* csvFiles(show: Show, format: Exclude<ShowFormat, "skyb" | keyof typeof WHOLE>, rate?: number): Files {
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
    "the curves between samples":
      format !== "crazyswarm" && format !== "skyb" && drones.some(({ trajectory }) => trajectory.degree > 1),
    lights: (format === "crazyswarm" || format === "kmz") && drones.some(({ lights }) => lights),
    yaw: WITHOUT_YAW.includes(format) && drones.some(({ yaw }) => yaw),
    "the drones' names": format === "vviz",
    pyrotechnics: drones.some((drone) => "pyro" in (drone.carried?.settings ?? {})),
    limits: Object.keys(limits).length > 0,
    "the fence": fence.length > 0,
    "any cues, audio and other settings": carried !== undefined,
  };
  return Object.entries(losses).flatMap(([what, isLost]) => (isLost ? what : []));
}
