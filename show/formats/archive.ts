import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import AdmZip from "adm-zip";
import { unreadable } from "../../io/input/text-file.ts";
import type { Files } from "../../io/output/output-folder.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";

/** A show's files by their paths, whether they came as a zip, a folder or one file. Each is read when it is asked for. */
export type Archive = Map<string, () => Uint8Array>;

const MAX_ENTRIES = 250_000;
const MAX_ENTRY_BYTES = 500 * 2 ** 20;
const MAX_TOTAL_BYTES = 16 * 2 ** 30;
/** Shows compress about 5 to 1, and drones that stand still 20 to 1. Only a zip bomb compresses this well. */
const MAX_COMPRESSION = 250;
const MAX_FOLDER_DEPTH = 8;
/** 1 January 1980, as a zip writes it. */
const FIXED_DATE = 0x0021_0000;
/** The most that a zip without the 64-bit extension can hold. */
export const MAX_ZIP_ENTRIES = 65_535;

const isSystemFile = (path: string): boolean => /(^|\/)(__MACOSX\/|\.[^./]|Thumbs\.db$|desktop\.ini$)/i.test(path);

export function openArchive(path: string): Archive {
  try {
    if (statSync(path).isDirectory()) return openFolder(path);
    return archiveOf(readFileSync(path), basename(path));
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** A zip, or a single file. */
export const archiveOf = (bytes: Uint8Array, name: string): Archive =>
  bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] < 8 ? unzip(bytes) : new Map([[name, () => bytes]]);

function checkSizes(sizes: number[]): void {
  if (sizes.length > MAX_ENTRIES) throw new Error(`it holds more than ${MAX_ENTRIES} files`);
  if (sizes.some((size) => size > MAX_ENTRY_BYTES))
    throw new Error(`it holds a file of more than ${MAX_ENTRY_BYTES / 2 ** 20} MB`);
  if (sizes.reduce((sum, size) => sum + size, 0) > MAX_TOTAL_BYTES)
    throw new Error(`it holds more than ${MAX_TOTAL_BYTES / 2 ** 30} GB`);
}

function openFolder(root: string): Archive {
  const paths: string[] = [];
  const walk = (folder: string, depth: number): void => {
    if (depth > MAX_FOLDER_DEPTH) throw new Error(`its folders are nested more than ${MAX_FOLDER_DEPTH} deep`);
    for (const entry of readdirSync(join(root, folder), { withFileTypes: true })) {
      const path = folder + entry.name;
      if (isSystemFile(entry.isDirectory() ? `${path}/` : path) || paths.length > MAX_ENTRIES) continue;
      // Following a link would leave the show, and skipping it would leave a drone out of the check.
      if (entry.isSymbolicLink()) throw new Error(`${path} is a link. Put the file itself there`);
      if (entry.isDirectory()) walk(`${path}/`, depth + 1);
      else if (entry.isFile()) paths.push(path);
    }
  };
  walk("", 0);
  checkSizes(paths.map((path) => statSync(join(root, path)).size));
  return new Map(paths.map((path) => [path, guarded(path, () => readFileSync(join(root, path)))]));
}

export function unzip(bytes: Uint8Array): Archive {
  let entries: AdmZip.IZipEntry[];
  try {
    entries = new AdmZip(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), { noSort: true })
      .getEntries()
      .filter(({ isDirectory }) => !isDirectory);
  } catch (error) {
    throw new Error(`it is a damaged or incomplete zip (${messageOf(error)})`);
  }
  const sizes = entries.map(({ header }) => header.size);
  checkSizes(sizes);
  if (sizes.reduce((sum, size) => sum + size, 0) > Math.max(2 ** 26, MAX_COMPRESSION * bytes.length))
    throw new Error(`it unpacks to more than ${MAX_COMPRESSION} times its size`);
  const archive: Archive = new Map();
  for (const entry of entries) {
    const path = entry.entryName.replaceAll("\\", "/").replace(/^(\.?\/)+/, "");
    if (archive.has(path)) throw new Error(`it holds ${path} twice`);
    if (!isSystemFile(path))
      archive.set(
        path,
        guarded(path, () => entry.getData()),
      );
  }
  return archive;
}

function guarded(path: string, read: () => Uint8Array): () => Uint8Array {
  return () => {
    try {
      return read();
    } catch (error) {
      throw unreadable(path, error);
    }
  };
}

export function zipOf(files: Files): Uint8Array {
  const zip = new AdmZip(undefined, { noSort: true });
  for (const [path, content] of files) {
    // A fixed date makes the output reproducible.
    zip.addFile(path, Buffer.from(content)).header.timeval = FIXED_DATE;
  }
  if (zip.getEntryCount() > MAX_ZIP_ENTRIES)
    throw new InputError(`A zip holds ${MAX_ZIP_ENTRIES} files at most. Write a folder.`);
  return zip.toBuffer();
}
