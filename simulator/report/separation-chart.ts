import { html, type Markup, roundStep } from "./html.ts";

const WIDTH = 960;
const HEIGHT = 260;
const [LEFT, RIGHT, TOP, BOTTOM] = [56, 24, 16, 36];

/** The distance between the closest two vehicles over time, against its limit. */
export function separationChart(samples: { time: number; distance: number }[], limit: number): Markup {
  const end = Math.max(1, samples[samples.length - 1].time);
  const distances = samples.map(({ distance }) => distance).sort((a, b) => a - b);
  // What matters is the low end, so long spells far apart may run off the top.
  const top = 1.15 * Math.max(2 * limit, Math.min(distances[distances.length - 1], 4 * Math.max(distances[0], limit)));
  const x = (time: number): number => Math.round(LEFT + (time / end) * (WIDTH - LEFT - RIGHT));
  const y = (distance: number): string =>
    (HEIGHT - BOTTOM - Math.min(1, distance / top) * (HEIGHT - TOP - BOTTOM)).toFixed(1);

  // Each column of pixels shows its worst moment, so that thinning never hides one.
  const columns = new Map<number, number>();
  for (const { time, distance } of samples) columns.set(x(time), Math.min(distance, columns.get(x(time)) ?? Infinity));
  const line = [...columns].map(([column, distance]) => `${column},${y(distance)}`).join(" ");
  const ticks = (range: number, count: number): number[] => {
    const step = roundStep(range / count);
    return Array.from({ length: Math.floor(range / step) + 1 }, (_, i) => Number((i * step).toPrecision(6)));
  };

  return html`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="Distance between the closest two vehicles" font-size="12" fill="#566171">
${ticks(top, 4).map((value) => html`<path d="M${LEFT},${y(value)}H${WIDTH - RIGHT}" stroke="#e8ebef"/><text x="${LEFT - 8}" y="${y(value)}" dy="4" text-anchor="end">${value} m</text>`)}
${ticks(end, 6).map((time) => html`<text x="${x(time)}" y="${HEIGHT - 14}" text-anchor="middle">${time} s</text>`)}
<path d="M${LEFT},${y(limit)}H${WIDTH - RIGHT}" stroke="#b42318" stroke-dasharray="6 4"/>
<text x="${WIDTH - RIGHT}" y="${y(limit)}" dy="15" text-anchor="end" fill="#b42318">separation, ${limit} m</text>
<polyline points="${line}" fill="none" stroke="#1d5fa8" stroke-width="1.6" stroke-linejoin="round"/></svg>`;
}
