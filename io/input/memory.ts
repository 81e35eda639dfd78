import { getHeapStatistics } from "node:v8";
import { resourceLimits } from "node:worker_threads";
import { InputError } from "../../shared/input-error.ts";

const MB = 2 ** 20;

/** The default size of V8's young generation varies: 48 MB on Node 20, and 96 MB on Node 26. After 20, allow for more. */
const DEFAULT_YOUNG_MB = Number.parseInt(process.versions.node, 10) <= 20 ? 48 : 192;

/** The number that this process was started with for one of Node's flags, or 0. The last one given wins. */
function flagValue(name: string): number {
  const flags = [process.env.NODE_OPTIONS ?? "", ...process.execArgv].join(" ").replaceAll("_", "-");
  return Number([...flags.matchAll(new RegExp(`--${name}[= ]"?(\\d+)`, "g"))].at(-1)?.[1] ?? 0);
}

/**
 * The limit of V8's old generation, in bytes, which is where a parsed document has to fit. V8 only reports the limit of
 * the whole heap, and that includes the young generation.
 */
function oldGenerationLimit(heapLimit: number): number {
  const oldMb = flagValue("max-old-space-size-percentage") ? 0 : flagValue("max-old-space-size");
  if (oldMb) return Math.min(oldMb * MB, heapLimit);
  // The young generation is three semi-spaces, each rounded up to a power of two.
  const semiSpaceMb = flagValue("max-semi-space-size");
  if (semiSpaceMb) return heapLimit - 3 * 2 ** Math.ceil(Math.log2(semiSpaceMb)) * MB;
  const workerOldMb = resourceLimits.maxOldGenerationSizeMb;
  if (workerOldMb) return Math.min(workerOldMb * MB, heapLimit);
  // On a machine with little memory, V8 makes the young generation smaller too.
  return Math.max(heapLimit - DEFAULT_YOUNG_MB * MB, heapLimit / 2);
}

export function fitsInMemory(bytes: number): boolean {
  const { heap_size_limit: heapLimit, used_heap_size: used } = getHeapStatistics();
  // Only half of what is in use is counted, because much of it may be garbage.
  return bytes < oldGenerationLimit(heapLimit) - used / 2;
}

/** Refuses a file that needs more heap than is left. Node aborts when its heap is full, and does not name the file. */
export function needMemory(file: string, bytes: number, remedy = "Simplify it"): void {
  if (bytes < 4 * MB || fitsInMemory(bytes)) return;
  const megabytes = Math.ceil(bytes / MB);
  throw new InputError(
    `${file}  takes about ${megabytes} MB of memory to read, which Node does not have. ${remedy}, or raise --max-old-space-size in NODE_OPTIONS.`,
  );
}

/** How many times any of the characters occurs in the text. */
export function countOf(text: string, characters: string): number {
  let count = 0;
  for (const character of characters)
    for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}
