import { readFileSync, statSync } from "node:fs";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { decodeText } from "../../shared/text-decoding.ts";

const MAX_FILE_BYTES = 32 * 2 ** 20;

const READ_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
};

/** Gives a file by the name that a document has for it, or throws an InputError. */
export type ReadFile = (name: string) => Uint8Array;

export function unreadable(file: string, error: unknown): InputError {
  return new InputError(
    `Cannot read ${file}: ${READ_ERRORS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error)}.`,
  );
}

export function readSmallFile(file: string): Uint8Array {
  try {
    const stats = statSync(file);
    if (stats.isDirectory()) throw new Error("it is a folder");
    if (stats.size > MAX_FILE_BYTES) throw new Error(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
    return readFileSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
}

export const readTextFile = (file: string): string => decodeText(readSmallFile(file), file);
