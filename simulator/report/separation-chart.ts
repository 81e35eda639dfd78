import type { Markup } from "./html.ts";
import { timeChart } from "./time-chart.ts";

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
