import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { SourceFile } from "../../io/input/source-file.ts";
import { readTextFile } from "../../io/input/text-file.ts";
import type { Example } from "../../shared/api/records.ts";

/** The scenarios that ship with the package. The first sentence of each file's opening comment describes it. */
export function examplesIn(folder: string): (Example & { file: string })[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".yaml")) : [];
  return names.sort().map((fileName) => {
    const file = join(folder, fileName);
    const text = readTextFile(file);
    const id = fileName.replace(/\.yaml$/, "");
    const { name = id, mission } = new SourceFile(file, text).data as { name?: string; mission: object[] };
    const comment = (/^(?:#.*\n)*/.exec(text)?.[0] ?? "").replace(/^#|\n#/g, "").trim();
    const description = /^.*?\.(?= |$)/.exec(comment)?.[0] ?? comment;
    return { id, name, description, steps: mission.flatMap(Object.keys), file };
  });
}
