import { statSync } from "node:fs";
import { SourceFile } from "../io/input/source-file.ts";
import { readTextFile } from "../io/input/text-file.ts";
import { InputError } from "../shared/input-error.ts";
import type { Show } from "../shared/show/show.ts";
import { proveDesign } from "./build-show.ts";
import { loadDesign } from "./design/load-design.ts";
import { loadShow } from "./load-show.ts";

const isPacked = (path: string): boolean =>
  /\.(skyc|skyb|vviz|zip|csv)$/i.test(path) || statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

/** The top-level keys of a YAML or JSON file, if it is small enough to be one that people write. */
function keysOf(path: string): string[] {
  try {
    const text = readTextFile(path);
    // Parsing is slow, and most files that get here are scenarios.
    return /scenes|swarm/.test(text) ? Object.keys(new SourceFile(path, text).data ?? {}) : [];
  } catch {
    return [];
  }
}

export const isShowOrDesign = (path: string): boolean =>
  isPacked(path) || keysOf(path).some((key) => key === "scenes" || key === "swarm");

export const loadShowOrDesign = (path: string): Show => openShowOrDesign(path).show;

/** Reads a show in any format, or builds and proves a design, and then gives its `.skyc` too. */
export function openShowOrDesign(path: string): { show: Show; built?: Uint8Array } {
  if (isPacked(path) || !(/\.ya?ml$/i.test(path) || keysOf(path).includes("scenes"))) return { show: loadShow(path) };
  const { report, show, bytes } = proveDesign(loadDesign(path));
  if (!report.ok) throw new InputError(`${path} cannot be made safe. ${report.problems.join(" ")}`);
  return { show, built: bytes };
}
