/** Markup that is already safe. Anything else put into `html` is shown as text. */
export class Markup {
  constructor(readonly text: string) {}
}

type Content = Markup | string | number | false | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === undefined) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + render(contents[i])).join(""));
}

const STYLE = new Markup(`
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #f6f7f9; margin: 0 }
main { max-width: 960px; margin: 0 auto; padding: 24px 16px 48px }
h1 { font-size: 26px; margin: 0 0 12px } h2 { font-size: 17px; margin: 28px 0 8px }
svg, table { width: 100%; background: #fff; border: 1px solid #dde1e7; border-radius: 6px; display: block; box-sizing: border-box }
table { display: table; border-spacing: 0; font-variant-numeric: tabular-nums }
th, td { padding: 4px 12px; text-align: left } th { border-bottom: 1px solid #dde1e7 }
tbody tr:nth-child(even) { background: #f6f7f9 }
.verdict { padding: 12px 16px; border-radius: 6px; border-left: 6px solid #1a7f4b; background: #e6f4ec }
.verdict.failed { border-color: #b42318; background: #fdecea } .verdict p { margin: 0 } .note { color: #566171; margin: 6px 0 }`);

/** A whole page that needs nothing from the network. */
export function page(title: string, body: Markup): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><link rel="icon" href="data:,"><style>${STYLE}</style></head>
<body><main><h1>${title}</h1>${body}</main></body></html>
`.text;
}

export function table(headings: string[], rows: (string | number)[][]): Markup {
  const body = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>\n`);
  return html`<table><thead><tr>${headings.map((heading) => html`<th>${heading}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}

/** The largest of 1, 2 or 5 times a power of ten that is at most `limit`. */
export function roundStep(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((([5, 2].find((digit) => digit * power <= limit) ?? 1) * power).toPrecision(1));
}
