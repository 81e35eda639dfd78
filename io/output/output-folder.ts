import { existsSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { attemptToWrite, discardOnExit, partialOf, unfinished } from "./partial.ts";

export type Files = Iterable<[path: string, content: string | Uint8Array]>;

/**
 * Writes a folder under a temporary name, and renames it once whole. Yields after each file, so that the caller can
 * handle signals.
 */
export function* writeFolder(path: string, files: Files): Generator<void> {
  const target = resolve(path);
  const partial = partialOf(target);
  const folder = { discard: () => rmSync(partial, { recursive: true, force: true }) };
  attemptToWrite(path, () => {
    // Files left from another show would be read as more drones.
    if (existsSync(target) && readdirSync(target).length > 0) throw new Error("the folder is not empty");
    mkdirSync(partial, { recursive: true });
  });
  discardOnExit(folder);
  try {
    for (const [name, content] of files) yield attemptToWrite(path, () => writeFileSync(join(partial, name), content));
    attemptToWrite(path, () => {
      if (existsSync(target)) rmdirSync(target);
      renameSync(partial, target);
    });
  } finally {
    unfinished.delete(folder);
    folder.discard();
  }
}
