import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packageFile } from "../../server/package-files.ts";
import { type FileSource, linkedIn } from "../../server/scenario/linked-files.ts";
import { readScenario } from "../../server/scenario/load-scenario.ts";
import type { Scenario } from "../../server/scenario/scenario.ts";
import type { Settings } from "../../server/scenario/settings.ts";
import type { PackedFiles } from "../../server/service/packing.ts";
import { openShow } from "../../server/service/tasks.ts";
import { digestOf } from "./sweep-run.ts";

/** A scenario and the files that it names, as JSON. Shows are in base64. */
export interface Cargo {
  name: string;
  text: string;
  maps: Record<string, string>;
  shows: Record<string, { name: string; bytes: string }>;
}

const FLIGHT_CODE = ["shared", "server", "vehicle-agent", "simulator"];

export function cargoOf({ name, text, maps, shows }: PackedFiles): Cargo {
  const encoded = [...shows].map(([file, show]) => [
    file,
    { name: show.name, bytes: Buffer.from(show.bytes).toString("base64") },
  ]);
  return { name, text, maps, shows: Object.fromEntries(encoded) };
}

/** It reads no disk, so a sweep cannot make a worker open the files of its machine. */
export function unpack({ name, text, maps, shows }: Cargo, settings: Settings): Scenario {
  const advice = "It did not come with the sweep.";
  const files: FileSource = {
    text: (file) => ({ text: linkedIn(maps, file, advice), path: file }),
    show(file) {
      const show = linkedIn(shows, file, advice);
      return openShow({ name: show.name, bytes: Buffer.from(show.bytes, "base64") });
    },
  };
  return readScenario(text, name, files, { settings });
}

/** Stands for all the code that decides a flight. A result is only good for the code that it was flown on. */
export function buildFingerprint(): string {
  const root = packageFile("dist");
  const digests = FLIGHT_CODE.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".js"))
      .map((file) => digestOf(readFileSync(join(root, folder, file), "utf8").replaceAll("\r\n", "\n"))),
  );
  return digestOf(digests.sort().join()).slice(0, 12);
}
