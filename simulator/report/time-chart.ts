import { html, type Markup, roundStep } from "./html.ts";

const WIDTH = 960;
const HEIGHT = 220;
const [LEFT, RIGHT, TOP, BOTTOM] = [64, 24, 16, 36];

export interface TimeChart {
  label: string;
  unit: string;
  samples: { time: number; value: number }[];
  /** The top of the scale. What is above it is drawn along the edge. */
  top: number;
  limit?: { name: string; value: number };
  /** Of two values, the worse. */
  worst(a: number, b: number): number;
}

export function timeChart({ label, unit, samples, top, limit, worst }: TimeChart): Markup {
  const [start, last] = [samples.at(0)?.time ?? 0, samples.at(-1)?.time ?? 0];
  const end = Math.max(start + 1, last);
  const x = (time: number): number => Math.round(LEFT + ((time - start) / (end - start)) * (WIDTH - LEFT - RIGHT));
  const y = (value: number): string =>
    (HEIGHT - BOTTOM - Math.min(1, value / top) * (HEIGHT - TOP - BOTTOM)).toFixed(1);

  // Each column of pixels shows its worst moment, so that thinning never hides one.
  const columns = new Map<number, number>();
  for (const { time, value } of samples) columns.set(x(time), worst(value, columns.get(x(time)) ?? value));
  const line = [...columns].map(([column, value]) => `${column},${y(value)}`).join(" ");
  const ticks = (low: number, high: number, count: number): number[] => {
    const step = roundStep((high - low) / count);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
      Number(((first + i) * step).toPrecision(9)),
    );
  };

  return html`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${label}" font-size="12" fill="#566171" class="chart" data-axis="${[start, end, LEFT, WIDTH - RIGHT].join(" ")}">
${ticks(0, top, 3).map((value) => html`<path d="M${LEFT},${y(value)}H${WIDTH - RIGHT}" stroke="#e8ebef"/><text x="${LEFT - 8}" y="${y(value)}" dy="4" text-anchor="end">${value} ${unit}</text>`)}
${ticks(start, end, 6).map((time) => html`<text x="${x(time)}" y="${HEIGHT - 14}" text-anchor="middle">${time} s</text>`)}
${
  limit &&
  html`<path d="M${LEFT},${y(limit.value)}H${WIDTH - RIGHT}" stroke="#b42318" stroke-dasharray="6 4"/>
<text x="${WIDTH - RIGHT}" y="${y(limit.value)}" dy="${worst(0, 1) || limit.value < top / 8 ? -6 : 15}" text-anchor="end" fill="#b42318">${limit.name}, ${limit.value} ${unit}</text>`
}
<polyline points="${line}" fill="none" stroke="#1d5fa8" stroke-width="1.6" stroke-linejoin="round"/><path class="playhead" d="M0,${TOP}V${HEIGHT - BOTTOM}"/></svg>`;
}
