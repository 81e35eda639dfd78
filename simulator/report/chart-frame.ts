import { html, type Markup, roundStep } from "./html.ts";

export const WIDTH = 960;
export const HEIGHT = 220;
export const [LEFT, RIGHT, TOP, BOTTOM] = [64, 24, 16, 36];

export interface Frame {
  label: string;
  unit: string;
  /** The top of the scale. What is above it is drawn along the edge. */
  top: number;
  /** `isBelow` says on which side of its line the name goes. */
  limit?: { name: string; value: number; isBelow: boolean };
  /** For a chart over time: its first and last second. */
  span?: [number, number];
}

export const heightOn =
  (top: number) =>
  (value: number): string =>
    (HEIGHT - BOTTOM - Math.min(1, value / top) * (HEIGHT - TOP - BOTTOM)).toFixed(1);

/** At least `count` round values between two others. */
export function ticks(low: number, high: number, count: number): number[] {
  const step = roundStep((high - low) / count);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(9)),
  );
}

/** A scale from 0, with its grid and its limit, behind the `marks`. */
export function chartFrame({ label, unit, top, limit, span }: Frame, marks: Markup): Markup {
  const y = heightOn(top);
  const timed = span && html` class="chart" data-axis="${[...span, LEFT, WIDTH - RIGHT].join(" ")}"`;
  return html`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${label}" font-size="12" fill="#566171"${timed}>
${ticks(0, top, 3).map((value) => html`<path d="M${LEFT},${y(value)}H${WIDTH - RIGHT}" stroke="#e8ebef"/><text x="${LEFT - 8}" y="${y(value)}" dy="4" text-anchor="end">${value} ${unit}</text>`)}
${
  limit &&
  html`<path d="M${LEFT},${y(limit.value)}H${WIDTH - RIGHT}" stroke="#b42318" stroke-dasharray="6 4"/>
<text x="${WIDTH - RIGHT}" y="${y(limit.value)}" dy="${limit.isBelow ? 15 : -6}" text-anchor="end" fill="#b42318">${limit.name}, ${limit.value} ${unit}</text>`
}
${marks}</svg>`;
}
