import { posix } from "node:path";
import { isRecord, needMemoryForJson } from "../../io/input/parsing.ts";
import { SourceFile } from "../../io/input/source-file.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import type { Archive } from "./archive.ts";

/** A file that a reference leads to, and that is neither JSON nor YAML. */
export class Asset {
  constructor(
    readonly path: string,
    readonly bytes: Uint8Array,
  ) {}
}

const MAX_DEPTH = 64;
/** Limits the values that repeated references may expand to. */
const MAX_REPEATED_VALUES = 20_000_000;

/** Follows the `$ref`s of a `.skyc`, and never out of its archive. */
export class References {
  /**
   * Caches assets and files that a pointer has looked into. Others are seldom needed twice, and would fill the memory.
   */
  private readonly kept = new Map<string, unknown>();
  private readonly followed = new Set<string>();
  private repeated = 0;

  constructor(private readonly archive: Archive) {}

  /** Follows a value if it is a reference, and returns the result with its file. Nested references are left alone. */
  follow(value: unknown, file: string): { value: unknown; file: string; isRepeat: boolean } {
    let isRepeat = false;
    for (let hops = 0; isRecord(value) && typeof value.$ref === "string"; hops++) {
      const reference = value.$ref;
      const refuse = (fault: string): never => {
        throw new InputError(`${file} refers to "${reference}", which ${fault}.`);
      };
      if (hops > MAX_DEPTH) refuse("leads round in a circle");
      const [relative, pointer = ""] = reference.split(/#(?!.*#)(?=\/|$)/);
      const path = relative ? posix.join(posix.dirname(file), relative) : file;
      if (/^(\/|[a-z][a-z0-9+.-]*:)/i.test(relative) || path.startsWith("../")) refuse("is outside the show");
      if (!this.archive.has(path)) refuse("is not in the show");
      value = this.kept.get(path) ?? this.load(path);
      if (pointer || value instanceof Asset) this.kept.set(path, value);
      for (const step of pointer.split("/").slice(1)) {
        const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
        if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) refuse(`has no "${key}"`);
        value = (value as Record<string, unknown>)[key];
      }
      isRepeat ||= this.followed.has(`${path}#${pointer}`);
      this.followed.add(`${path}#${pointer}`);
      file = path;
    }
    return { value, file, isRepeat };
  }

  /** The value, with every reference in it replaced. */
  resolve(given: unknown, from: string, depth = 0, isRepeated = false): unknown {
    if (isRepeated && ++this.repeated > MAX_REPEATED_VALUES)
      throw new InputError(`${from} repeats more than ${MAX_REPEATED_VALUES} values through its references.`);
    if (typeof given !== "object" || given === null) return given;
    if (depth > MAX_DEPTH)
      throw new InputError(`${from} is nested more than ${MAX_DEPTH} deep, or its references lead round in a circle.`);
    const { value, file, isRepeat } = Array.isArray(given)
      ? { value: given, file: from, isRepeat: false }
      : this.follow(given, from);
    const inner = (item: unknown): unknown => this.resolve(item, file, depth + 1, isRepeated || isRepeat);
    if (Array.isArray(value)) return value.map(inner);
    if (!isRecord(value) || value instanceof Asset) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
  }

  load(path: string, isDocument = /\.json$/i.test(path)): unknown {
    const bytes = (this.archive.get(path) as () => Uint8Array)();
    if (/\.ya?ml$/i.test(path)) return new SourceFile(path, decodeText(bytes, path)).data;
    if (!isDocument) return new Asset(path, bytes);
    const text = decodeText(bytes, path);
    needMemoryForJson(text, path);
    try {
      return JSON.parse(text);
    } catch (error) {
      throw new InputError(`${path} is not valid JSON: ${messageOf(error)}.`);
    }
  }
}
