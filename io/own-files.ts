import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { InputError } from "../shared/input-error.ts";

const ROOT = dirname(createRequire(import.meta.url).resolve("#package.json"));

/** The path of something that ships in the package, whether this code runs as source, compiled or bundled. */
export const packageFile = (...parts: string[]): string => join(ROOT, ...parts);

/** A file that Vite has built from `console/`. */
export function readConsoleFile(name: string): string {
  try {
    return readFileSync(packageFile("dist", "console", name), "utf8");
  } catch {
    throw new InputError(`The console's ${name} has not been built. Run npm run build.`);
  }
}

/** A path among the files that Volery keeps for itself, any of which may be deleted. */
export const cacheFolder = (...parts: string[]): string =>
  join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "volery", ...parts);
