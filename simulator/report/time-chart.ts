import { BOTTOM, chartFrame, type Frame, HEIGHT, heightOn, LEFT, RIGHT, TOP, ticks, WIDTH } from "./chart-frame.ts";
import { html, type Markup } from "./html.ts";

export interface TimeChart extends Pick<Frame, "label" | "unit" | "top"> {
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
