import { readConsoleFile } from "../../io/own-files.ts";
import type { Replay } from "../../shared/api/replay.ts";
import { html, Markup } from "./html.ts";

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** A whole report page. Its content security policy blocks all network access. */
export function page(kind: string, title: string, body: Markup, { hasReplay = true } = {}): string {
  const script = hasReplay && readConsoleFile("report.js").replace(/<(?=\/script|!--)/gi, "\\x3c");
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title} · ${kind}</title><link rel="icon" href="data:,"><style>${new Markup(readConsoleFile("report.css"))}</style></head>
<body><main class="report"><p class="kind">Volery · ${kind}</p><h1>${title}</h1>${body}</main>
${script && html`<script>${new Markup(script)}</script>`}</body></html>
`.text;
}

export function verdict(ok: boolean, [first, ...details]: string[]): Markup {
  return html`<div class="verdict ${ok ? "" : "failed"}"><p><strong>${ok ? "✓" : "✕"} ${first}</strong></p>${details.map((line) => html`<p>${line}</p>`)}</div>`;
}

export function figures(entries: [name: string, value: string, remark: string][]): Markup {
  return html`<dl class="figures">${entries.map(([name, value, remark]) => html`<div><dt>${name}</dt><dd><b>${value}</b>${remark}</dd></div>`)}</dl>`;
}

export function replaySection(replay: Replay): Markup {
  const data = new Markup(JSON.stringify(replay).replaceAll("<", "\\u003c"));
  return html`<h2>Replay</h2><div id="replay" class="night"><noscript>The replay needs JavaScript. The rest of this report does not.</noscript></div>
<script type="application/json" id="replay-data">${data}</script>`;
}

/** A button that takes the replay to a moment, and selects these vehicles. */
export function seekButton(time: number, vehicles: number[] = []): Markup {
  return html`<button type="button" class="seek" data-time="${time}" data-vehicles="${vehicles.join(" ")}">${time.toFixed(1)} s</button>`;
}

export const metres = (value?: number | null): string => (value == null ? "none" : `${value.toFixed(2)} m`);
