import { DOMParser, type Element } from "@xmldom/xmldom";
import { countOf, needMemory } from "../../../io/input/memory.ts";
import { InputError, messageOf } from "../../../shared/input-error.ts";

const MAX_TAGS = 100_000;
const MAX_EXPANSION = 2 ** 24;
/**
 * A budget of steps for matching styles, drawing and hiding lines: a few seconds, and many times what an intricate logo
 * takes.
 */
const MAX_WORK = 2e8;

/** An SVG's elements, and a limit on the work that they may cause. */
export class SvgDocument {
  readonly root: Element;
  readonly elements: Element[];
  private readonly byId: Map<string, Element>;
  private work = 0;

  constructor(text: string) {
    if (text.split(/<\w/, MAX_TAGS + 2).length > MAX_TAGS + 1)
      throw new InputError(`has more than ${MAX_TAGS} elements. Simplify it.`);
    needMemory("The SVG", 1000 * countOf(text, "<") + 200 * countOf(text, "=;"));
    this.root = rootOf(withEntitiesExpanded(text));
    this.elements = [...this.root.getElementsByTagName("*")];
    this.byId = new Map(this.elements.toReversed().map((element) => [`#${element.getAttribute("id")}`, element]));
  }

  /** What `#id` or `url(#id)` refers to, if it is in this file. */
  find(link: string): Element | undefined {
    return this.byId.get(/^url\(["'\s]*([^"')\s]*)/i.exec(link)?.[1] ?? link.trim());
  }

  spend(steps: number): void {
    this.work += steps;
    if (this.work > MAX_WORK) throw new InputError("is too intricate to trace. Simplify it, or export it as a PNG.");
  }
}

export const linkOf = (element: Element): string | null =>
  element.getAttribute("href") ?? element.getAttribute("xlink:href");

export function refuse({ localName, lineNumber }: Element, fault: string): never {
  throw new InputError(`has, on line ${lineNumber}, a <${localName}> ${fault}`);
}

/**
 * Expands plain entities, which Illustrator uses for namespaces and styles. Nested and external entities stay unknown.
 */
function withEntitiesExpanded(text: string): string {
  const declared = text.matchAll(/<!ENTITY\s+([\w.-]{1,64})\s+(["'])([^"'<&]*)\2\s*>/g);
  const entities = new Map([...declared].map(([, name, , value]) => [`&${name};`, value]));
  let added = 0;
  return text.replace(/&[\w.-]{1,64};/g, (name) => {
    added += entities.get(name)?.length ?? 0;
    if (added > MAX_EXPANSION)
      throw new InputError(`has entities that expand to more than ${MAX_EXPANSION} characters.`);
    return entities.get(name) ?? name;
  });
}

function rootOf(text: string): Element {
  if (!/<(\w+:)?svg[\s>/]/.test(text)) throw new InputError("is not an SVG file.");
  let fault: string | undefined;
  const parser = new DOMParser({
    // By default the parser recovers from most errors by guessing.
    onError(_level, message, { locator }) {
      if (message.includes("replacement character")) return;
      fault ??= `near line ${locator?.lineNumber || 1}: ${message.split("\n")[0].slice(0, 120)}`;
      throw new Error(fault);
    },
  });
  let root: Element | null;
  try {
    root = parser.parseFromString(text.trim(), "text/xml").documentElement;
  } catch (error) {
    throw new InputError(`is not valid SVG, ${fault ?? messageOf(error).split("\n")[0]}. Export it again.`);
  }
  if (root?.localName !== "svg") throw new InputError("is not an SVG file.");
  return root;
}
