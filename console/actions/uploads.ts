import { parseDocument } from "yaml";
import type { DesignUpload, MissionUpload, ShowRecord } from "../../shared/api/records.ts";
import { listed } from "../../shared/listed.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import type { ConsoleClient } from "../link/console-client.ts";

// Works out what kind each dropped file is, and which files must be sent together.

interface Upload {
  name: string;
  bytes: Uint8Array;
  kind: "scenario" | "design" | "other";
  /** Every string in a scenario or a design. Some are the names of files. */
  mentions: string[];
  /** The files that a scenario names as shows. */
  shows: string[];
}

interface Outline {
  vehicles?: { onPadsOf?: unknown };
  mission?: ({ show?: { file?: unknown } } | null)[];
}

/** The server's own limits, here so that a wrong file is not read into the page first. */
const MAX_BYTES = 512 * 2 ** 20;
const MAX_DOCUMENT_BYTES = 32 * 2 ** 20;

/**
 * Every string in a value. YAML aliases can make it cyclic, or repeat it millions of times, so each object is visited
 * once.
 */
function textsIn(value: unknown, seen = new Set<object>()): string[] {
  if (typeof value === "string") return [value];
  if (typeof value !== "object" || !value || seen.has(value)) return [];
  seen.add(value);
  return Object.values(value).flatMap((inner) => textsIn(inner, seen));
}

export async function readUpload(file: File): Promise<Upload> {
  const { name, size } = file;
  const isDocument = /\.(ya?ml|json)$/i.test(name);
  const limit = isDocument ? MAX_DOCUMENT_BYTES : MAX_BYTES;
  if (size > limit) throw new Error(`${name} is larger than ${limit / 2 ** 20} MB, which is the limit.`);
  const content = await file
    .arrayBuffer()
    .catch(() => Promise.reject(new Error(`Cannot read ${name}. If it is a folder, zip it first.`)));
  const bytes = new Uint8Array(content);
  if (!isDocument) return { name, bytes, kind: "other", mentions: [], shows: [] };
  const document = parseDocument(decodeText(bytes, name), { logLevel: "silent", merge: true });
  // GeoJSON, which has a type, often ends in .json too.
  const kind = document.has("scenes") ? "design" : document.has("swarm") || document.has("type") ? "other" : "scenario";
  // A malformed document is sent as it is, and the server reports its faults.
  const data: Outline | undefined = document.errors.length > 0 ? undefined : document.toJS({ maxAliasCount: 100_000 });
  const steps = Array.isArray(data?.mission) ? data.mission : [];
  const shows = textsIn([data?.vehicles?.onPadsOf, ...steps.map((step) => step?.show?.file)]);
  return { name, bytes, kind, mentions: textsIn(data), shows };
}

/** A scenario if there is one, or else a design, or else a show. */
export function mainOf(uploads: Upload[]): Upload {
  const [main, ...rivals] =
    ["scenario", "design", "other"]
      .map((kind) => uploads.filter((one) => one.kind === kind))
      .find((some) => some.length > 0) ?? [];
  if (rivals.length === 0) return main;
  throw new Error(
    `Open one at a time: ${listed([main, ...rivals].map(({ name }) => name))}. If they are the files of one show, zip them first.`,
  );
}

/** A browser does not say which folder a file was in, so it is matched by its own name alone. */
function namedBy({ mentions }: Upload, uploads: Upload[]): [string, Upload][] {
  return [...new Set(mentions)].flatMap((mention) =>
    uploads
      .filter(({ name }) => name === mention.split(/[/\\]/).at(-1))
      .map((upload): [string, Upload] => [mention, upload]),
  );
}

function base64Of(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(text);
}

export function storeShow(api: ConsoleClient, show: Upload, uploads: Upload[]): Promise<ShowRecord> {
  const name = show.name.slice(-64);
  if (show.kind !== "design") return api.storeShow(name, show.bytes);
  const files: DesignUpload["files"] = Object.fromEntries(
    namedBy(show, uploads).map(([mention, { bytes }]) => [mention, base64Of(bytes)]),
  );
  return api.storeDesign({ name, design: decodeText(show.bytes, name), files });
}

/** Stores the shows that came with a scenario, and returns the upload for the scenario itself. */
export async function missionUploadOf(api: ConsoleClient, scenario: Upload, uploads: Upload[]): Promise<MissionUpload> {
  const [maps, shows]: Record<string, string>[] = [{}, {}];
  for (const [mention, upload] of namedBy(scenario, uploads).filter(([, other]) => other !== scenario)) {
    if (scenario.shows.includes(mention)) shows[mention] = (await storeShow(api, upload, uploads)).id;
    else maps[mention] = decodeText(upload.bytes, upload.name);
  }
  return { name: scenario.name.slice(-200), scenario: decodeText(scenario.bytes, scenario.name), maps, shows };
}
