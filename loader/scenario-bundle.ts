import type { Spare } from "../shared/api/commands.ts";
import type { MissionRecord, ShowRecord } from "../shared/api/records.ts";
import type { Show } from "../shared/show/show.ts";
import type { ShowReport } from "../show/check/check-show.ts";
import type { ShowFile } from "../show/load-show.ts";
import { type FileSource, linkedIn } from "./linked-files.ts";
import type { Scenario } from "./scenario.ts";
import type { ScenarioLoader } from "./scenario-loader.ts";
import type { Settings } from "./settings.ts";
import { applySpares } from "./spares.ts";

/**
 * A scenario with every file that it names, as plain data. It is what a server stores, and what worker threads and the workers
 * of a sweep are sent. In the store, each show is the id of a stored show.
 */
export interface ScenarioBundle<ShowForm = ShowFile> {
  name: string;
  /** Its text, and that of each map or other text file, by the name that the scenario gives it. */
  scenario: string;
  maps: Record<string, string>;
  shows: Record<string, ShowForm>;
  /** Once it has been checked: the vehicles that each step moves. */
  moved?: number[][];
  /** For one flight of it: the spares that were taken in. */
  spares?: Spare[];
}

export type CheckedShow = ShowFile & { summary: ShowSummary };

export interface BundledScenario {
  scenario: Scenario;
  bundle: ScenarioBundle<CheckedShow>;
}

/** It reads no disk, so whoever sends a bundle cannot make this machine open its own files. */
export function readBundle<ShowForm>(
  loader: ScenarioLoader,
  { name, scenario, maps, shows, moved, spares }: ScenarioBundle<ShowForm>,
  open: (show: ShowForm) => Show,
  settings?: Settings,
): Scenario {
  const lookUp = <File>(table: Record<string, File>, file: string, advice: string): File =>
    linkedIn(table, file, `The server reads no files of its own for a scenario. ${advice}`);
  const files: FileSource = {
    text: (file) => ({ text: lookUp(maps, file, "Send the file's text with it, under maps."), path: file }),
    show: (file) => open(lookUp(shows, file, "Store the show first, and give its id or its name.")),
  };
  return applySpares(loader.read(scenario, name, files, { moved, settings }), spares);
}

/** The same bundle with its shows in another form. A show that has two names is converted once. */
export async function convertShows<From, To>(
  bundle: ScenarioBundle<From>,
  convert: (show: From) => Promise<To>,
): Promise<ScenarioBundle<To>> {
  const converted = new Map<From, To>();
  for (const show of new Set(Object.values(bundle.shows))) converted.set(show, await convert(show));
  const shows = Object.entries(bundle.shows).map(([file, show]) => [file, converted.get(show)]);
  return { ...bundle, shows: Object.fromEntries(shows) };
}

/** `moved` has the vehicles that each step moves. */
export type Outline = Pick<MissionRecord, "name" | "vehicles" | "steps"> & { moved: number[][] };
export type ShowSummary = Omit<ShowRecord, "id" | "name" | "storedAt">;

export function outlineOf({ name, vehicles, steps }: Scenario): Outline {
  const moved = steps.map((step) => step.vehicles.map(({ index }) => index));
  return { name, vehicles: vehicles.length, steps: steps.map(({ kind }) => kind), moved };
}

export const summaryOf = ({ ok, drones, duration, minDistance }: ShowReport): ShowSummary => ({
  ok,
  drones,
  duration,
  minDistance: minDistance.distance,
});
