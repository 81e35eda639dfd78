import { readFileSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Show } from "../../shared/show/show.ts";
import { linkedPath, readTextFile } from "../input/text-file.ts";
import { filesIn } from "../scenario/linked-files.ts";
import { readScenario } from "../scenario/load-scenario.ts";
import type { Scenario } from "../scenario/scenario.ts";
import type { Settings } from "../scenario/settings.ts";
import { scenarioForShow } from "../scenario/show-scenario.ts";
import { checkShow } from "../show/check-show.ts";
import { openArchive, zipOf } from "../show/formats/archive.ts";
import { isShowOrDesign, openShowOrDesign } from "../show/show-or-design.ts";
import { type Outline, outlineOf, type ShowFile, type ShowSummary, summaryOf } from "./summaries.ts";

type PackedShow = ShowFile & { summary: ShowSummary };

/** A scenario from a disk with all that it names, as plain data that is ready to be stored or sent to a server. */
export interface PackedFiles {
  outline: Outline;
  name: string;
  text: string;
  maps: Record<string, string>;
  shows: Map<string, PackedShow>;
}

export type Packed = PackedFiles & { scenario: Scenario };

/** A show in any form as one file: a design is built, and a folder zipped. */
function packShow(path: string): PackedShow & { show: Show } {
  const { show, built } = openShowOrDesign(path);
  const isFolder = statSync(path).isDirectory();
  const bytes =
    built ?? (isFolder ? zipOf([...openArchive(path)].map(([name, read]) => [name, read()])) : readFileSync(path));
  return { name: basename(resolve(path)).slice(-64), bytes, show, summary: summaryOf(checkShow(show)) };
}

/** `file` may also be a show or a design, which is given a fleet that can fly it. */
export const packScenario = (file: string): Packed => scenarioPacker(file)({});

/** The same for one set of settings after another, with each show read only once. Every result has the files of all. */
export function scenarioPacker(file: string): (settings: Settings) => Packed {
  const isShow = isShowOrDesign(file);
  const folder = dirname(file);
  const maps: Record<string, string> = Object.create(null);
  const shows: Packed["shows"] = new Map();
  const opened = new Map<string, Show>();
  const source = {
    text(name: string): { text: string; path: string } {
      const read = filesIn(folder).text(name);
      maps[name] = read.text;
      return read;
    },
    show(name: string): Show {
      if (!opened.has(name)) {
        const { show, ...packed } = packShow(linkedPath(folder, name));
        shows.set(name, packed);
        opened.set(name, show);
      }
      return opened.get(name) as Show;
    },
  };
  const name = basename(resolve(file));
  const text = isShow ? JSON.stringify(scenarioForShow(source.show(name), name)) : readTextFile(file);
  return (settings) => {
    const scenario = readScenario(text, file, source, { settings });
    return { scenario, outline: outlineOf(scenario), name, text, maps, shows };
  };
}
