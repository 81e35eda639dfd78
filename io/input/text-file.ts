import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { suggestion } from "./problem.ts";

const MAX_FILE_BYTES = 32 * 2 ** 20;

const READ_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
};

/** Reads a file that a document refers to by `name`, or throws an InputError. */
export type ReadFile = (name: string) => Uint8Array;

/** The path of a file that a document in `folder` names. Backslashes are accepted on every system. */
export function linkedPath(folder: string, name: string): string {
  const [path, portable] = [name, name.replaceAll("\\", "/")].map((one) => (isAbsolute(one) ? one : join(folder, one)));
  return existsSync(path) ? path : portable;
}

/** Suggests a similar name from the same folder. Often only the case differs, which Windows and macOS ignore. */
function nearestBeside(file: string): string {
  try {
    const advice = suggestion(basename(file), readdirSync(dirname(file)));
    return advice.endsWith("?") ? ` ${advice}` : "";
  } catch {
    return "";
  }
}

export function unreadable(file: string, error: unknown): InputError {
  const { code = "" } = error as NodeJS.ErrnoException;
  const advice = code === "ENOENT" ? nearestBeside(file) : "";
  return new InputError(`Cannot read ${file}: ${READ_ERRORS[code] ?? messageOf(error)}.${advice}`);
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
