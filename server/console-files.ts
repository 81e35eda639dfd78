import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { InputError } from "../shared/input-error.ts";

/** A file that Vite has built from `console/`. */
export function readConsoleFile(name: string): string {
  try {
    return readFileSync(createRequire(import.meta.url).resolve(`#console/${name}`), "utf8");
  } catch {
    throw new InputError(`The console's ${name} has not been built. Run npm run build.`);
  }
}
