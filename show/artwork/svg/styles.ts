import type { Element } from "@xmldom/xmldom";
import { countOf } from "../../../io/input/memory.ts";
import { InputError } from "../../../shared/input-error.ts";
import type { SvgDocument } from "./document.ts";

const INHERITED = [
  "fill",
  "fill-opacity",
  "fill-rule",
  "clip-rule",
  "stroke",
  "stroke-opacity",
  "stroke-width",
  "color",
  "visibility",
] as const;
const OWN = [
  "display",
  "opacity",
  "transform",
  "transform-origin",
  "clip-path",
  "mask",
  "mask-type",
  "filter",
  "mix-blend-mode",
  "stop-color",
  "stop-opacity",
] as const;
const PROPERTIES: readonly string[] = [...INHERITED, ...OWN];

const MAX_RULES = 50_000;

export type Style = Partial<Record<(typeof INHERITED)[number] | (typeof OWN)[number], string>>;

interface Rule {
  /** From the element itself outward, as `path.a` or `#logo`. A `>` means that the next step is the direct parent. */
  steps: string[];
  weight: number;
  style: Style;
}

function declared(body: string): Style {
  const pairs = body.split(";").flatMap((declaration) => {
    const [, name = "", value] = /^\s*([\w-]+)\s*:([^!]*)/.exec(declaration) ?? [];
    return PROPERTIES.includes(name.toLowerCase()) ? [[name.toLowerCase(), value.trim()]] : [];
  });
  return Object.fromEntries(pairs);
}

function ruleOf(selector: string, style: Style): Rule {
  const steps = selector.trim().replaceAll(">", " > ").split(/\s+/).reverse();
  if (!steps.every((step) => /^(>|:root|\*|[.#\p{L}\p{N}_-]+)$/u.test(step)))
    throw new InputError(
      `has the style rule "${selector.trim().slice(0, 40)}", which is too advanced. Export it with inline styles.`,
    );
  const count = (pattern: RegExp): number => selector.match(pattern)?.length ?? 0;
  return { steps, style, weight: 1e4 * count(/#/g) + 100 * count(/[.:]/g) + count(/(^|[\s>])[a-z]/gi) };
}

/**
 * Skips rules inside at-rules, which are for dark themes and animations, and rules for hover, focus and active states.
 */
function rulesIn(sheet: string): Rule[] {
  if (countOf(sheet, "{},") > 2 * MAX_RULES)
    throw new InputError(`has more than ${MAX_RULES} style rules. Simplify it.`);
  const rules: Rule[] = [];
  let [depth, selectors, text] = [0, "", ""];
  for (const token of sheet.replace(/\/\*[\s\S]*?(\*\/|$)/g, "").split(/([{}])/)) {
    if (token === "{" && depth++ === 0) selectors = text.slice(text.lastIndexOf(";") + 1).trim();
    else if (token === "}" && depth > 0 && --depth === 0 && !selectors.startsWith("@")) {
      const style = declared(text);
      for (const selector of Object.keys(style).length > 0 ? selectors.split(",") : [])
        if (!/:(hover|focus|active)/.test(selector)) rules.push(ruleOf(selector, style));
    }
    text = token;
  }
  return rules.sort((a, b) => a.weight - b.weight);
}

function fits(element: Element, step: string): boolean {
  return step.split(/(?=[.#])/).every((part) => {
    if (part[0] === ".") return (element.getAttribute("class") ?? "").split(/\s+/).includes(part.slice(1));
    if (part[0] === "#") return element.getAttribute("id") === part.slice(1);
    return part === "*" || part === element.localName || (part === ":root" && !element.parentElement);
  });
}

/** The cascade, for the properties that decide what is seen: attributes, then style sheets, then `style`. */
export class Styles {
  private readonly rules: Rule[];
  private readonly known = new Map<Element, Style>();

  constructor(private readonly document: SvgDocument) {
    const sheets = document.elements.filter(({ localName }) => localName === "style");
    this.rules = rulesIn(sheets.map(({ textContent }) => textContent).join("\n"));
  }

  of(element: Element, outer: Style = {}): Style {
    const inherited = INHERITED.map((name) => [name, outer[name]]);
    const own = Object.entries(this.ownOf(element)).filter(([, value]) => value !== "" && value !== "inherit");
    return Object.fromEntries([...inherited, ...own]);
  }

  private ownOf(element: Element): Style {
    let style = this.known.get(element);
    if (style) return style;
    style = Object.fromEntries(PROPERTIES.map((name) => [name, element.getAttribute(name)?.trim() ?? ""]));
    for (const rule of this.rules) if (this.matches(element, rule.steps, 0)) Object.assign(style, rule.style);
    this.known.set(element, Object.assign(style, declared(element.getAttribute("style") ?? "")));
    return style;
  }

  private matches(element: Element, steps: string[], at: number): boolean {
    this.document.spend(20);
    if (!fits(element, steps[at] ?? "")) return false;
    if (at === steps.length - 1) return true;
    const isDirect = steps[at + 1] === ">";
    for (let outer = element.parentElement; outer; outer = isDirect ? null : outer.parentElement)
      if (this.matches(outer, steps, at + (isDirect ? 2 : 1))) return true;
    return false;
  }
}
