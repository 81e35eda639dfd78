import { existsSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { writeWhole } from "../io/output/output-file.ts";
import { packageFile } from "../io/own-files.ts";
import { InputError } from "../shared/input-error.ts";

const NEXT_STEPS = {
  scenario: (file: string) => `Fly it with: volery run ${file} --out out`,
  show: (file: string) => `Build it with: volery show build ${file} -o ${file.replace(/\.\w+$/, ".skyc")}`,
};

/** Relative where it can be, so that it holds in every checkout of the user's project. */
function schemaLink(kind: string, file: string): string {
  const schema = packageFile("dist", "schemas", `${kind}.json`);
  const path = relative(dirname(resolve(file)), schema);
  return isAbsolute(path) ? pathToFileURL(schema).href : path.replaceAll(sep, "/");
}

export function initCommand(kind: keyof typeof NEXT_STEPS, file = `${kind}.yaml`): number {
  if (!/\.ya?ml$/i.test(file)) throw new InputError(`${file} must end in .yaml, since a starter has comments.`);
  const starter = readFileSync(packageFile("starters", `${kind}.yaml`), "utf8");
  if (existsSync(file)) throw new InputError(`Cannot write ${file}: it exists already. Choose another name.`);
  writeWhole(file, `# yaml-language-server: $schema=${schemaLink(kind, file)}\n${starter}`);
  console.log(`Wrote ${file}. ${NEXT_STEPS[kind](file)}`);
  return 0;
}
