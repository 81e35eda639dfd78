import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { fieldName, type Problem } from "./problem.ts";

const MAX_PROBLEMS_SHOWN = 12;
/** Ample for any fleet, and far too few for a file built to expand without end. */
const MAX_ALIASES = 100_000;

/** Lists and objects inside each other, and values in all once aliases are expanded. */
const MAX_DEPTH = 100;
const MAX_VALUES = 20_000_000;
/** Longer JSON is not parsed again as YAML just to find a line, which takes a hundred times its size in memory. */
const MAX_LOCATED_LENGTH = 2 ** 20;

const SYNTAX_ADVICE: Record<string, string> = {
  DUPLICATE_KEY: "This key is given twice. Remove one.",
  TAB_AS_INDENT: "YAML cannot be indented with tabs. Use spaces.",
  MULTIPLE_DOCS: "The file holds more than one document. Keep one.",
};

/** The parser would run out of memory on a long run of these, before the depth could be measured. */
const OPENS_TOO_DEEP = new RegExp(`(?:[[{]\\s*(?:[\\w"]{1,64}\\s*:\\s*)?|- ){${MAX_DEPTH + 1}}`);
const TOO_DEEP = `is nested more than ${MAX_DEPTH} deep. Check its brackets, and any alias that holds itself.`;

/** What is most likely at fault in a file that does not parse, if it is there. The parser's own words would mislead. */
const PASTE_ACCIDENTS: [RegExp, string][] = [
  [/\u00a0/, "This is a no-break space. Replace it with a plain one."],
  [/^```/m, "This is a Markdown code fence. Remove it."],
  [/^\s*\/\//m, "A comment cannot start with //. Start it with #, or remove it."],
];

/** The YAML parser takes far more time and memory, so sound JSON does without it. */
function plainJson(text: string): unknown {
  try {
    let keysRead = -1;
    const data = JSON.parse(text, function (this: unknown, _key, value) {
      if (!Array.isArray(this)) keysRead++;
      return value;
    });
    let keysWritten = 0;
    for (const [, colon] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?/g)) if (colon) keysWritten++;
    // JSON.parse says nothing of a key that is given twice.
    return keysRead === keysWritten ? data : undefined;
  } catch {
    return undefined;
  }
}

/** A YAML or JSON document that remembers where each field stands. */
export class SourceFile {
  readonly data: unknown;
  private readonly lines = new LineCounter();
  private document?: Document;

  constructor(
    readonly name: string,
    private readonly text: string,
  ) {
    if (OPENS_TOO_DEEP.test(text)) throw new InputError(`${name}  ${TOO_DEEP}`);
    this.data = plainJson(text) ?? this.parse();
    if (this.document) this.measure(this.data, [], new Map());
  }

  /** Returns how many values there are in a node, with aliases expanded. One that holds itself is too deep. */
  private measure(node: unknown, path: string[], known: Map<object, number>): number {
    if (typeof node !== "object" || node === null) return 1;
    if (path.length > MAX_DEPTH) this.refuse([{ path: path.slice(0, 1), message: TOO_DEEP }]);
    const count =
      known.get(node) ??
      Object.entries(node).reduce((sum, [key, inner]) => sum + this.measure(inner, [...path, key], known), 1);
    if (count > MAX_VALUES)
      throw new InputError(`${this.name}  has aliases that expand to more than ${MAX_VALUES} values. Use fewer.`);
    known.set(node, count);
    return count;
  }

  private parse(): unknown {
    const { text } = this;
    const options = {
      lineCounter: this.lines,
      prettyErrors: false,
      merge: true,
      stringKeys: true,
      logLevel: "silent",
    } as const;
    this.document = parseDocument(text, options);
    const [fault] = [...this.document.errors, ...this.document.warnings];
    if (fault) {
      for (const [pattern, advice] of PASTE_ACCIDENTS) {
        const offset = text.search(pattern);
        if (offset >= 0) throw new InputError(`${this.place(offset)}  is not valid YAML or JSON. ${advice}`);
      }
      const advice = SYNTAX_ADVICE[fault.code] ?? `${fault.message}. Check the brackets, commas and indentation here.`;
      throw new InputError(`${this.place(fault.pos[0])}  is not valid YAML or JSON. ${advice}`);
    }
    try {
      return this.document.toJS({ maxAliasCount: MAX_ALIASES });
    } catch (error) {
      throw new InputError(`${this.place(0)}  cannot be expanded: ${messageOf(error)}. Check its anchors and aliases.`);
    }
  }

  /** Throws one error that lists the problems, each at its line and column, if there are any. */
  refuse(problems: Problem[]): void {
    if (problems.length === 0) return;
    if (!this.document && this.text.length <= MAX_LOCATED_LENGTH) this.parse();
    const located = problems.slice(0, 1000).map((problem) => ({ problem, offset: this.offsetOf(problem) }));
    const lines = located
      .sort((a, b) => a.offset - b.offset)
      .slice(0, MAX_PROBLEMS_SHOWN)
      .map(
        ({ problem, offset }) => `${this.place(offset)}  ${fieldName(problem.path) || "The file"} ${problem.message}`,
      );
    if (problems.length > lines.length) lines.push(`… and ${problems.length - lines.length} more.`);
    throw new InputError(lines.join("\n"));
  }

  private place(offset: number): string {
    if (!this.document) return this.name;
    const { line, col } = this.lines.linePos(offset);
    return `${this.name}:${Math.max(1, line)}:${Math.max(1, col)}`;
  }

  /** Where the field stands or, if it is missing, the nearest field around it. */
  private offsetOf({ path, atKey }: Problem): number {
    const { document } = this;
    if (!document) return 0;
    let node: unknown = document.contents;
    let offset = (isNode(node) && node.range?.[0]) || 0;
    for (const [depth, key] of path.entries()) {
      if (isAlias(node)) node = node.resolve(document);
      if (isMap(node)) {
        const pair = node.items.find((item) => isScalar(item.key) && String(item.key.value) === String(key));
        node = atKey && depth === path.length - 1 ? pair?.key : pair?.value;
      } else {
        node = isSeq(node) ? node.items[Number(key)] : undefined;
      }
      if (!isNode(node)) break;
      offset = node.range?.[0] ?? offset;
    }
    return offset;
  }
}
