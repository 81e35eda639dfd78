import { type Document, isAlias, isMap, isNode, isScalar, isSeq } from "yaml";
import { InputError } from "../../shared/input-error.ts";
import { dataOf, isYamlAffordable, parseYaml, placeIn, plainJson } from "./parsing.ts";
import { fieldName, type Problem } from "./problem.ts";

const MAX_PROBLEMS_SHOWN = 12;
/** How deep lists and objects may be nested. */
const MAX_DEPTH = 100;
/** How many values a document may have once its aliases are expanded. */
const MAX_VALUES = 20_000_000;

/** A long run of opening brackets or dashes. The parser would run out of memory on it before the depth is measured. */
const OPENS_TOO_DEEP = new RegExp(`(?:[[{]\\s*(?:[\\w"]{1,64}\\s*:\\s*)?|- ){${MAX_DEPTH + 1}}`);
const TOO_DEEP = `is nested more than ${MAX_DEPTH} deep. Check its brackets, and any alias that holds itself.`;

/** A YAML or JSON document that knows the line and column of each field. */
export class SourceFile {
  readonly data: unknown;
  private document?: Document;

  constructor(
    readonly name: string,
    private readonly text: string,
  ) {
    if (OPENS_TOO_DEEP.test(text)) throw new InputError(`${name}  ${TOO_DEEP}`);
    this.data = plainJson(text, name);
    if (this.data !== undefined) return;
    this.document = parseYaml(text, name);
    this.data = dataOf(this.document, name);
    this.measure(this.data, [], new Map());
  }

  /** Counts the values in a node, with aliases expanded. An alias that contains itself is refused as too deep. */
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

  /** Throws one error that lists the problems, each at its line and column, if there are any. */
  refuse(problems: Problem[]): void {
    if (problems.length === 0) return;
    // JSON is parsed again as YAML, only to find the lines.
    if (!this.document && isYamlAffordable(this.text)) this.document = parseYaml(this.text, this.name);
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
    return this.document ? placeIn(this.name, this.text, offset) : this.name;
  }

  /** The field's offset in the text or, if the field is missing, that of its nearest ancestor. */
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
