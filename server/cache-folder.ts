import { homedir } from "node:os";
import { join } from "node:path";

/** A path among the files that Volery keeps for itself, any of which may be deleted. */
export const cacheFolder = (...parts: string[]): string =>
  join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "volery", ...parts);
