// Scenarios on a disk, with the files that they name.

import { readFileSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { linkedPath, readTextFile } from "../io/input/text-file.ts";
import { InputError } from "../shared/input-error.ts";
import type { Show } from "../shared/show/show.ts";
import { checkShow } from "../show/check/check-show.ts";
import { openArchive, zipOf } from "../show/formats/archive.ts";
import { isShowOrDesign, loadShowOrDesign, openShowOrDesign } from "../show/show-or-design.ts";
import type { FileSource } from "./linked-files.ts";
import type { Scenario } from "./scenario.ts";
import { type BundledScenario, type CheckedShow, summaryOf } from "./scenario-bundle.ts";
import type { ScenarioLoader } from "./scenario-loader.ts";
import type { Settings } from "./settings.ts";
import { scenarioForShow } from "./show-scenario.ts";

export function filesIn(folder: string): FileSource {
  const pathOf = (name: string): string => linkedPath(folder, name);
  return {
    text: (name) => ({ text: readTextFile(pathOf(name)), path: pathOf(name) }),
    show: (name) => loadShowOrDesign(pathOf(name)),
  };
}

/** A show or a design will do too, and is given a fleet that can fly it. */
export function loadScenarioOrShow(loader: ScenarioLoader, file: string, settings?: Settings): Scenario {
  if (!isShowOrDesign(file)) return loader.read(readTextFile(file), file, filesIn(dirname(file)), { settings });
  const show = loadShowOrDesign(file);
  const text = JSON.stringify(scenarioForShow(show, file));
  try {
    return loader.read(text, file, { ...filesIn("."), show: () => show }, { settings });
  } catch (error) {
    // This scenario was generated, so its line numbers and field names would mean nothing to the user.
    throw error instanceof InputError ? new InputError(error.message.replace(/:1:\d+ {2}\S+/g, "")) : error;
  }
}

/**
 * Gives a function that reads a scenario, a show or a design with one set of settings after another. Each show is read only
 * once, and all results share one bundle, which has the files of all.
 */
export function bundlingReader(loader: ScenarioLoader, file: string): (settings?: Settings) => BundledScenario {
  const folder = dirname(file);
  const maps: Record<string, string> = Object.create(null);
  const shows: Record<string, CheckedShow> = Object.create(null);
  const opened = new Map<string, Show>();
  const source: FileSource = {
    text(name) {
      const read = filesIn(folder).text(name);
      maps[name] = read.text;
      return read;
    },
    show(name) {
      if (!opened.has(name)) {
        const { show, ...checked } = checkedShow(linkedPath(folder, name));
        shows[name] = checked;
        opened.set(name, show);
      }
      return opened.get(name) as Show;
    },
  };
  const name = basename(resolve(file));
  const text = isShowOrDesign(file) ? JSON.stringify(scenarioForShow(source.show(name), name)) : readTextFile(file);
  const bundle = { name, scenario: text, maps, shows };
  return (settings) => ({ scenario: loader.read(text, file, source, { settings }), bundle });
}

/** A show in any form as one file: a design is built, and a folder zipped. */
function checkedShow(path: string): CheckedShow & { show: Show } {
  const { show, built } = openShowOrDesign(path);
  const isFolder = statSync(path).isDirectory();
  const bytes =
    built ?? (isFolder ? zipOf([...openArchive(path)].map(([name, read]) => [name, read()])) : readFileSync(path));
  return { name: basename(resolve(path)).slice(-64), bytes, show, summary: summaryOf(checkShow(show)) };
}
