import { basename, extname, posix, resolve } from "node:path";
import { misplacement } from "../io/input/file-kinds.ts";
import { isRecord } from "../io/input/parsing.ts";
import { Table } from "../io/input/table.ts";
import { InputError, messageOf } from "../shared/input-error.ts";
import type { Show, ShowDrone } from "../shared/show/show.ts";
import { type Archive, archiveOf, openArchive } from "./formats/archive.ts";
import { readCleverShow } from "./formats/clever-show.ts";
import { CRAZYSWARM_COLUMNS, readCrazyswarm } from "./formats/crazyswarm.ts";
import { readSkyb } from "./formats/read-skyb.ts";
import { readSkyc } from "./formats/read-skyc.ts";
import { References } from "./formats/references.ts";
import { isSkyb } from "./formats/skyb.ts";
import { isTimeHeading, readSkybrushCsv } from "./formats/skybrush-csv.ts";
import { readVviz } from "./formats/vviz.ts";

export interface ShowFile {
  name: string;
  bytes: Uint8Array;
}

const READERS = { "Skybrush CSV": readSkybrushCsv, Crazyswarm: readCrazyswarm, "clever-show": readCleverShow };
type CsvKind = keyof typeof READERS;

const WHAT_IS_READ = "Volery reads .skyc, .skyb, VVIZ, and the CSV files of Skybrush, Crazyswarm and clever-show.";
const UNREAD_FORMATS = new Map([
  [".dac", "a show in the DAC format"],
  [".path", "a show in Drone Show Software's PATH format"],
  [".path3", "a show in Drone Show Software's PATH3 format"],
  [".essp", "a show in EVSKY's format"],
  [".ddsf", "a show in Depence's format"],
  [".kml", "a map in KML or KMZ"],
  [".blend", "a Blender project"],
]);

const bytesOf = (archive: Archive, path: string): Uint8Array => archive.get(path)?.() as Uint8Array;
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const stemOf = (path: string): string => basename(path, extname(path));

/** Reads a show from a file, a zip or a folder, and tells its format by its content. */
export function loadShow(path: string): Show {
  const archive = openArchive(path);
  try {
    return readShow(archive, stemOf(resolve(path)));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // Errors in a single file already name that file.
    const lone = archive.get(basename(path));
    if (!lone) throw new InputError(`${path}: ${error.message}`);
    const advice = misplacement(path, Buffer.from(lone().subarray(0, 2 ** 16)).toString());
    throw advice ? new InputError(advice) : error;
  }
}

export function readShow(archive: Archive, title: string): Show {
  const paths = [...archive.keys()];
  const roots = archive.has("show.json") ? ["show.json"] : paths.filter((path) => posix.basename(path) === "show.json");
  if (roots.length > 1)
    throw new InputError(`It holds more than one show: ${roots[0]} and ${roots[1]}. Give one of them.`);
  const isLoneJson =
    paths.length === 1 &&
    /^[^\w"]*\{/.test(Buffer.from(archive.get(paths[0])?.().subarray(0, 200) ?? []).toString("latin1"));
  if (roots.length === 1) return readSkyc(archive, roots[0], title);
  const binaries = paths.filter(
    (path) => /\.skyb$/i.test(path) || (paths.length === 1 && isSkyb(bytesOf(archive, path))),
  );
  if (binaries.length > 0) {
    const notes: string[] = [];
    const drones = readEach(binaries, (path, name) =>
      readSkyb(bytesOf(archive, path), path, name, (text) => notes.push(text)),
    );
    return { title, drones, limits: {}, fence: [], isForFirmware: true, notes };
  }
  if (isLoneJson) return readJsonShow(archive, paths[0], title);
  const foreign = paths.map((path) => UNREAD_FORMATS.get(extname(path).toLowerCase())).find((name) => name);
  if (foreign && !paths.some((path) => /\.(csv|tsv)$/i.test(path)))
    throw new InputError(
      `${paths.length === 1 ? paths[0] : "It"} is ${foreign}, which Volery does not read. ${WHAT_IS_READ}`,
    );

  const tables = paths.filter((path) => paths.length === 1 || /\.(csv|tsv)$/i.test(path));
  const texts = paths.filter((path) => /\.txt$/i.test(path) && !/^(read|licen)/i.test(posix.basename(path)));
  if (
    tables.length > 0 &&
    paths.length > 1 &&
    texts.some((path) => new Table(path, bytesOf(archive, path)).firstData >= 0)
  )
    throw new InputError(
      "It holds both .csv files and .txt files of numbers. Give every drone's file the same ending.",
    );
  const files = tables.length > 0 ? tables : texts;
  if (files.length === 0)
    throw new InputError(`It holds no show.json and no CSV files, so it is not a show. ${WHAT_IS_READ}`);
  return { title, drones: readTables(archive, files), limits: {}, fence: [] };
}

function readJsonShow(archive: Archive, path: string, title: string): Show {
  const document = new References(archive).load(path, true);
  if (isRecord(document) && "performances" in document) return readVviz(document, path, title);
  if (isRecord(document) && !("swarm" in document))
    throw new InputError(`${path} is JSON, but neither a Skybrush show nor VVIZ. ${WHAT_IS_READ}`);
  return readSkyc(archive, path, title);
}

/** Each file is one drone, which takes the file's name. */
function readEach(paths: string[], read: (path: string, name: string) => ShowDrone): ShowDrone[] {
  const pathOf = new Map<string, string>();
  return paths
    .sort((a, b) => naturally(stemOf(a), stemOf(b)))
    .map((path) => {
      const name = stemOf(path);
      if (pathOf.has(name))
        throw new InputError(
          `${pathOf.get(name)} and ${path} are both for a drone "${name}". Keep one show in each folder or zip.`,
        );
      pathOf.set(name, path);
      return read(path, name);
    });
}

function readTables(archive: Archive, paths: string[]): ShowDrone[] {
  let first: { kind: CsvKind; path: string } | undefined;
  return readEach(paths, (path, name) => {
    const table = new Table(path, bytesOf(archive, path));
    const kind = kindOf(table);
    first ??= { kind, path };
    if (kind !== first.kind)
      throw new InputError(`${first.path} is ${first.kind}, but ${path} is ${kind}. Use one format.`);
    return READERS[kind](table, name);
  });
}

function kindOf(table: Table): CsvKind {
  const { firstData } = table;
  const row = table.rows.slice(Math.max(0, firstData)).find(({ cells }) => cells.length > 2);
  if (firstData < 0 || !row)
    throw new InputError(`${table.file} has no rows of numbers, so it is not a drone's flight.`);
  const header = table.header(4)?.cells;
  if (row.cells.length >= CRAZYSWARM_COLUMNS - 8) return "Crazyswarm";
  if (header?.some((cell) => /^(id|name|drone)/i.test(cell)))
    table.refuse(row, "is from a list of points or of several drones. A show has a file for each drone.");
  return row.cells.length === 8 && !header?.some(isTimeHeading) ? "clever-show" : "Skybrush CSV";
}

export function openShow({ name, bytes }: ShowFile): Show {
  try {
    return readShow(archiveOf(Buffer.from(bytes), name), name.replace(/\.\w+$/, ""));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`Cannot read ${name}: ${messageOf(error)}.`);
  }
}
