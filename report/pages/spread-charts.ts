import { chartFrame, HEIGHT, heightOn, LEFT, RIGHT, ticks, WIDTH } from "./charts.ts";
import { html, type Markup, roundStep } from "./html.ts";

export interface Range {
  name: string;
  low: number;
  middle: number;
  high: number;
}

const MAX_LABELS = 16;
const BARS = 40;

const across = (share: number): number => Number((LEFT + share * (WIDTH - LEFT - RIGHT)).toFixed(1));
const labelAt = (x: number, text: string): Markup =>
  html`<text x="${x}" y="${HEIGHT - 14}" text-anchor="middle">${text}</text>`;

/** A dot on a bar for each range, side by side. `limit` is the separation. */
export function rangeChart({
  label,
  unit,
  top,
  ranges,
  limit,
}: {
  label: string;
  unit: string;
  top: number;
  ranges: Range[];
  limit?: number;
}): Markup {
  const y = heightOn(top);
  const marks = ranges.map(({ name, low, middle, high }, i) => {
    const x = across((i + 0.5) / ranges.length);
    return html`<path d="M${x},${y(low)}V${y(high)}M${x - 5},${y(low)}h10M${x - 5},${y(high)}h10" stroke="#1d5fa8" stroke-width="1.6"/>
<circle cx="${x}" cy="${y(middle)}" r="4" fill="#1d5fa8"/>${i % Math.ceil(ranges.length / MAX_LABELS) === 0 && labelAt(x, name)}`;
  });
  const line = limit === undefined ? undefined : { name: "separation", value: limit, isBelow: true };
  return chartFrame({ label, unit, top, limit: line }, html`${marks}`);
}

/** Counts the values in bins of equal width. `limit` is the separation. */
export function histogram(label: string, unit: string, values: number[], limit?: number): Markup {
  const least = values.reduce((low, value) => Math.min(low, value), limit ?? Infinity);
  const most = values.reduce((high, value) => Math.max(high, value), limit ?? -Infinity);
  const width = roundStep(Math.max(0.001, (most - least) / BARS));
  const barOf = (value: number): number => Math.floor(value / width + 1e-9);
  const [first, last] = [barOf(least) - 2, barOf(most) + 3];
  const x = (value: number): number => across((value / width - first) / (last - first));
  const counts = new Map<number, number>();
  for (const value of values) counts.set(barOf(value), (counts.get(barOf(value)) ?? 0) + 1);
  const top = Math.max(3, 1.1 * Math.max(...counts.values()));
  const y = heightOn(top);
  const bars = [...counts].map(([bar, count]) => {
    const isUnder = limit !== undefined && bar < barOf(limit);
    return html`<path d="M${x(bar * width) + 1},${y(0)}V${y(count)}H${x((bar + 1) * width) - 1}V${y(0)}" fill="${isUnder ? "#b42318" : "#1d5fa8"}"/>`;
  });
  const labels = ticks(first * width, last * width, 6).map((value) => labelAt(x(value), `${value} ${unit}`));
  const line =
    limit !== undefined &&
    html`<path d="M${x(limit)},${y(0)}V${y(top)}" stroke="#b42318" stroke-dasharray="6 4"/><text x="${x(limit)}" y="${y(top)}" dy="-4" text-anchor="middle" fill="#b42318">separation</text>`;
  return chartFrame({ label, unit: "", top }, html`${bars}${labels}${line}`);
}
