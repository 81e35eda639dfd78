import { getHeapStatistics } from "node:v8";
import { InputError } from "../../shared/input-error.ts";

/** Of the heap's limit, this much is for young objects and cannot hold a document. */
const YOUNG_BYTES = 50 * 2 ** 20;

export function fitsInMemory(bytes: number): boolean {
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  // Much of what is in use may be garbage.
  return bytes < limit - YOUNG_BYTES - used / 2;
}

/** Node dies without a word of the cause when its heap is full, so what cannot fit is refused beforehand. */
export function needMemory(file: string, bytes: number, remedy = "Simplify it"): void {
  if (bytes < 2 ** 22 || fitsInMemory(bytes)) return;
  const megabytes = Math.ceil(bytes / 2 ** 20);
  throw new InputError(
    `${file}  takes about ${megabytes} MB of memory to read, which Node does not have. ${remedy}, or raise --max-old-space-size in NODE_OPTIONS.`,
  );
}

export function countOf(text: string, characters: string): number {
  let count = 0;
  for (const character of characters)
    for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}
