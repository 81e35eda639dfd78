import { type Document, isScalar, Lexer, parseDocument, visit } from "yaml";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { countOf, fitsInMemory, needMemory } from "./memory.ts";

// Parses YAML and JSON, with limits on size, depth and memory.

/** The YAML parser takes seconds for each megabyte. */
const MAX_YAML_LENGTH = 4 * 2 ** 20;
/** Enough for any fleet, but stops aliases of aliases from expanding exponentially. */
const MAX_ALIASES = 100_000;
/** Bytes of heap for each token of YAML, measured on the densest files. */
const BYTES_PER_YAML_TOKEN = 400;
/** Bytes of heap for each value of JSON, and more for each key. The worst cases are nested lists and keys that never repeat. */
const [BYTES_PER_JSON_VALUE, BYTES_PER_JSON_KEY] = [56, 170];
/** Loaders copy a document as they convert it, so it is in memory twice. */
const JSON_COPIES = 2;
/** JSON that is nested deeper is left to the YAML parser, which refuses it. */
const MAX_JSON_DEPTH = 1000;

const SYNTAX_ADVICE: Record<string, string> = {
  TAB_AS_INDENT: "YAML cannot be indented with tabs. Use spaces.",
  RESOURCE_EXHAUSTION: "It is nested more than 100 deep. Check its brackets.",
  MULTIPLE_DOCS: "The file holds more than one document. Keep one.",
};

/** Common mistakes for which the parser's own message would mislead. They are looked for only when parsing fails. */
const COMMON_MISTAKES: [RegExp, string][] = [
  [/\u00a0/, "This is a no-break space. Replace it with a plain one."],
  [/^```/m, "This is a Markdown code fence. Remove it."],
  [/^[ \t]*\/\//m, "A comment cannot start with //. Start it with #, or remove it."],
  [/(?<=(?:[[,]|\bcolor:|fadeTo:) ?)#[\da-f]{3,8}\b/i, "A # starts a comment. Put the colour in quotes."],
];

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** `file:line:column`. */
export function placeIn(file: string, text: string, offset: number): string {
  const before = text.slice(0, offset);
  return `${file}:${countOf(before, "\n") + 1}:${before.length - before.lastIndexOf("\n")}`;
}

export function needMemoryForJson(text: string, file: string): void {
  // A show has thousands of small files, which are not worth counting through.
  if (text.length <= 2 ** 18) return;
  const bytes = BYTES_PER_JSON_VALUE * countOf(text, "[{,") + BYTES_PER_JSON_KEY * countOf(text, ":");
  needMemory(file, JSON_COPIES * bytes);
}

/** Counts the keys of all objects in parsed JSON. Throws if it is nested too deep. */
function countKeys(node: unknown, depth = 0): number {
  if (typeof node !== "object" || node === null) return 0;
  if (depth > MAX_JSON_DEPTH) throw new RangeError("The JSON is nested too deep.");
  const values = Array.isArray(node) ? node : Object.values(node);
  let count = Array.isArray(node) ? 0 : values.length;
  for (const value of values) count += countKeys(value, depth + 1);
  return count;
}

/** Parses the text as JSON, which takes far less time and memory than YAML. Undefined if it is not JSON or repeats a key. */
export function plainJson(text: string, file: string): unknown {
  if (!/^\s*[[{]/.test(text)) return undefined;
  needMemoryForJson(text, file);
  try {
    // A reviver could count the keys, but newer Nodes then keep each value's source text, in up to eight times the memory.
    const data: unknown = JSON.parse(text);
    let keysWritten = 0;
    for (const [, colon] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?/g)) if (colon) keysWritten++;
    // JSON.parse says nothing of a key that is given twice.
    return countKeys(data) === keysWritten ? data : undefined;
  } catch {
    return undefined;
  }
}

function yamlBytesOf(text: string): number {
  let tokens = 0;
  for (const _ of new Lexer().lex(text)) tokens++;
  return BYTES_PER_YAML_TOKEN * tokens;
}

/** Whether the text is small enough to parse again as YAML, just to put line numbers in a message. */
export const isYamlAffordable = (text: string): boolean =>
  text.length <= MAX_YAML_LENGTH / 2 && fitsInMemory(yamlBytesOf(text));

function refuseLong(text: string, file: string): never {
  if (!/^\s*\{\s*"/.test(text))
    throw new InputError(`${file}  is YAML of more than ${MAX_YAML_LENGTH / 2 ** 20} MB. Write it as JSON.`);
  try {
    JSON.parse(text);
  } catch (error) {
    const [, fault = messageOf(error), offset] = /^(.*) in JSON at position (\d+)/.exec(messageOf(error)) ?? [];
    throw new InputError(`${offset ? placeIn(file, text, Number(offset)) : file}  is not valid JSON: ${fault}.`);
  }
  throw new InputError(`${file}  gives a key twice in one object. Remove one.`);
}

/** The offset of the first key that a map repeats. The parser's own check takes quadratic time, so it is turned off. */
function firstRepeatedKey(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      for (const { key } of items)
        if (isScalar(key) && seen.size === seen.add(key.value).size) offset ??= key.range?.[0];
    },
  });
  return offset;
}

export function parseYaml(text: string, file: string): Document {
  if (text.length > MAX_YAML_LENGTH) refuseLong(text, file);
  needMemory(file, yamlBytesOf(text), "Write it as JSON");
  const language = /\.((geo)?json|plan)$/i.test(file) ? "JSON" : "YAML or JSON";
  const refuse = (offset: number, advice: string): never => {
    throw new InputError(`${placeIn(file, text, offset)}  is not valid ${language}. ${advice}`);
  };
  const options = {
    prettyErrors: false,
    merge: true,
    stringKeys: true,
    uniqueKeys: false,
    logLevel: "silent",
  } as const;
  const { stackTraceLimit } = Error;
  let document: Document;
  try {
    // The parser keeps an error for every fault, and their stacks would take most of the memory.
    Error.stackTraceLimit = 0;
    document = parseDocument(text, options);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  const fault =
    document.errors.find(({ code }) => code === "RESOURCE_EXHAUSTION") ?? document.errors[0] ?? document.warnings[0];
  if (fault) {
    for (const [pattern, advice] of COMMON_MISTAKES) if (pattern.test(text)) refuse(text.search(pattern), advice);
    refuse(
      fault.pos[0],
      SYNTAX_ADVICE[fault.code] ?? `${fault.message}. Check the brackets, commas and indentation here.`,
    );
  }
  const repeated = firstRepeatedKey(document);
  return repeated === undefined ? document : refuse(repeated, "This key is given twice. Remove one.");
}

export function dataOf(document: Document, file: string): unknown {
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    throw new InputError(`${file}:1:1  cannot be expanded: ${messageOf(error)}. Check its anchors and aliases.`);
  }
}
