import { resolve } from "node:path";
import { parse } from "yaml";
import { readTextFile } from "../io/input/text-file.ts";
import { writeWhole } from "../io/output/output-file.ts";
import type { ImportOptions } from "../loader/ground-station/import-mission.ts";
import { importMission } from "../missions/built-in.ts";
import { InputError } from "../shared/input-error.ts";
import { exitOnSignal, say } from "./terminal.ts";

export function importCommand(
  file: string,
  { output, json, ...options }: ImportOptions & { output: string; json?: boolean },
): number {
  if (resolve(file) === resolve(output)) throw new InputError(`${output} is the file to import. Choose another name.`);
  const { scenario, waypoints, notCarried } = importMission(readTextFile(file), file, options);
  exitOnSignal();
  writeWhole(output, /\.json$/i.test(output) ? `${JSON.stringify(parse(scenario), null, 2)}\n` : scenario);
  for (const sentence of notCarried) say(sentence);
  console.log(
    json
      ? JSON.stringify({ ok: true, waypoints, notCarried })
      : `Wrote ${output}, with ${waypoints} waypoints. Fly it with: volery run ${output}`,
  );
  return 0;
}
