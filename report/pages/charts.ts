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

interface TimeChart extends Pick<Frame, "label" | "unit" | "top"> {
  samples: { time: number; value: number }[];
  limit?: { name: string; value: number };
  /** Of two values, the worse. */
  worst(a: number, b: number): number;
}

export function timeChart({ label, unit, samples, top, limit, worst }: TimeChart): Markup {
  const [start, last] = [samples.at(0)?.time ?? 0, samples.at(-1)?.time ?? 0];
  const end = Math.max(start + 1, last);
  const x = (time: number): number => Math.round(LEFT + ((time - start) / (end - start)) * (WIDTH - LEFT - RIGHT));
  const y = heightOn(top);

  // Each column of pixels shows its worst moment, so that thinning never hides one.
  const columns = new Map<number, number>();
  for (const { time, value } of samples) columns.set(x(time), worst(value, columns.get(x(time)) ?? value));
  const line = [...columns].map(([column, value]) => `${column},${y(value)}`).join(" ");
  const marks = html`${ticks(start, end, 6).map((time) => html`<text x="${x(time)}" y="${HEIGHT - 14}" text-anchor="middle">${time} s</text>`)}
<polyline points="${line}" fill="none" stroke="#1d5fa8" stroke-width="1.6" stroke-linejoin="round"/><path class="playhead" d="M0,${TOP}V${HEIGHT - BOTTOM}"/>`;
  const drawn = limit && { ...limit, isBelow: worst(0, 1) === 0 && limit.value >= top / 8 };
  return chartFrame({ label, unit, top, limit: drawn, span: [start, end] }, marks);
}

/** The distance between the closest two vehicles over time, against its limit. */
export function separationChart(samples: { time: number; distance: number }[], limit: number): Markup {
  const distances = samples.map(({ distance }) => distance).sort((a, b) => a - b);
  // What matters is the low end, so long spells far apart may run off the top.
  const top =
    1.15 * Math.max(0.1, 2 * limit, Math.min(distances[distances.length - 1], 4 * Math.max(distances[0], limit)));
  return timeChart({
    label: "Distance between the closest two vehicles",
    unit: "m",
    samples: samples.map(({ time, distance }) => ({ time, value: distance })),
    top,
    limit: { name: "separation", value: limit },
    worst: Math.min,
  });
}
