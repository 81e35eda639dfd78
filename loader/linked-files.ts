import type { FieldPath, Problem } from "../io/input/problem.ts";
import { parseMovingAiMap } from "../planning/world/grid-map.ts";
import type { LocalFrame } from "../shared/geography/local-frame.ts";
import { InputError } from "../shared/input-error.ts";
import type { Show } from "../shared/show/show.ts";
import { type MapFeature, readGeoJson } from "./geography/geojson.ts";

/** Where the files that a scenario names come from. Each throws an InputError for one that it does not have. */
export interface FileSource {
  text(name: string): { text: string; path: string };
  show(name: string): Show;
}

/** A file that was sent with a scenario. */
export function linkedIn<File>(files: Record<string, File>, name: string, otherwise: string): File {
  if (Object.hasOwn(files, name)) return files[name];
  throw new InputError(otherwise);
}

const refuse = (name: string): never => linkedIn<never>({}, name, "No files are read here.");
export const NO_FILES: FileSource = { text: refuse, show: refuse };

/** Reads each file that a scenario names once, and blames the field that names it for any fault. */
export class LinkedFiles {
  private readonly shows = new Map<string, Show>();

  constructor(private readonly source: FileSource = NO_FILES) {}

  map(name: string, path: FieldPath, problems: Problem[]): ReturnType<typeof parseMovingAiMap> | undefined {
    return attempt("a map", path, problems, () => {
      const file = this.source.text(name);
      return parseMovingAiMap(file.text, file.path);
    });
  }

  /** For a reader that decodes a file itself. It must be text. Throws an InputError. */
  bytes(name: string): Uint8Array {
    return Buffer.from(this.source.text(name).text);
  }

  geoJson<Result>(
    name: string,
    frame: LocalFrame,
    path: FieldPath,
    problems: Problem[],
    read: (features: MapFeature[]) => Result,
  ): Result | undefined {
    const file = attempt("a GeoJSON file", path, problems, () => this.source.text(name));
    return file && attempt(undefined, path, problems, () => read(readGeoJson(file.text, name, frame)));
  }

  show(name: string, path: FieldPath, problems: Problem[]): Show | undefined {
    const show = this.shows.get(name) ?? attempt("a show or a design", path, problems, () => this.source.show(name));
    if (show) this.shows.set(name, show);
    return show;
  }
}

function attempt<Result>(
  what: string | undefined,
  path: FieldPath,
  problems: Problem[],
  read: () => Result,
): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const lead = what ? `must be ${what}, with its path relative to the scenario` : "cannot be used";
    problems.push({ path, message: `${lead}. ${error.message}` });
    return undefined;
  }
}
