import { World } from "../../planning/world/world.ts";
import type { Scene } from "../../shared/api/scene.ts";
import type { Show } from "../../shared/show/show.ts";
import type { Approach } from "../../shared/trajectory/closest-approach.ts";
import type { ShowReport } from "../../show/check/check-show.ts";
import { MEASURES, type Quantity } from "../../show/check/peaks.ts";
import { QUANTITIES, reviewOf } from "../results/show-review.ts";
import { separationChart, timeChart } from "./charts.ts";
import { html, type Markup, table } from "./html.ts";
import { figures, page, replaySection, seekButton, verdict } from "./page.ts";
import { MAX_DRAWN_POINTS, planView } from "./plan-view.ts";

const CHART_SAMPLES = 870;

const TRACK_SAMPLES = 300;

/** The most that any drone reaches, at evenly spaced times. */
function fleetPeaks({ drones }: Show, duration: number, quantity: Quantity): { time: number; value: number }[] {
  const { derivative, of } = MEASURES[quantity];
  const state = new Float64Array(9);
  return Array.from({ length: CHART_SAMPLES + 1 }, (_, k) => {
    const time = (duration * k) / CHART_SAMPLES;
    let value = 0;
    for (const { trajectory } of drones) {
      trajectory.sample(time, state);
      value = Math.max(value, of(state[3 * derivative], state[3 * derivative + 1], state[3 * derivative + 2]));
    }
    return { time, value };
  });
}

function showFromAbove({ drones }: Show, { fences, features }: Scene, duration: number): Markup {
  const steps = Math.min(TRACK_SAMPLES, Math.ceil(MAX_DRAWN_POINTS / drones.length));
  const tracks = drones.map(({ name, trajectory }) => ({
    id: name,
    points: Array.from({ length: steps + 1 }, (_, k) => trajectory.positionAt((duration * k) / steps)),
  }));
  return planView(
    new World({ fence: fences[0] }),
    tracks,
    features.map(({ obstacle }) => obstacle),
  );
}

export function showPage(show: Show, report: ShowReport, timeline: Approach[]): string {
  const { limits, violations, violationCount, minDistance } = report;
  const review = reviewOf(show, report);
  const rows = review.limits.map(({ name, worst, limit, result }) => [
    name,
    worst,
    limit,
    result === "BROKEN" ? html`<b class="broken">✕ ${result}</b>` : result,
  ]);
  const charts = QUANTITIES.slice(0, 4).map(({ key, name, unit, peak }): Markup => {
    const value = limits[key];
    const chart = timeChart({
      label: name,
      unit,
      samples: fleetPeaks(show, report.duration, key),
      top: 1.15 * Math.max(0.1, report[peak], value ?? 0),
      limit: value === undefined ? undefined : { name: "limit", value },
      worst: Math.max,
    });
    return html`<h2>${name}: the most of any drone</h2>${chart}`;
  });
  const unlisted = violationCount - violations.length;
  const listing = violations.map(({ from, until, time }, i) => [
    seekButton(time, review.marks[i].vehicles),
    `${from.toFixed(1)} to ${until.toFixed(1)} s`,
    review.marks[i].text,
  ]);
  const limitOf = (limit: number | undefined, unit: string): string =>
    limit === undefined ? "no limit is given" : `the limit is ${limit} ${unit}`;
  const headlines = figures([
    ["Drones", String(report.drones), `for ${report.duration.toFixed(1)} s`],
    [
      "Closest pair",
      minDistance.distance === null ? "none" : `${minDistance.distance.toFixed(3)} m`,
      limitOf(limits.minDistance, "m"),
    ],
    ["Level speed", `${report.maxSpeedXY.toFixed(2)} m/s`, limitOf(limits.speed, "m/s")],
    ["Height", `${report.maxAltitude.toFixed(1)} m`, limitOf(limits.ceiling, "m")],
  ]);
  return page(
    "Safety check",
    report.title,
    html`${verdict(report.ok, review.summary.slice(0, 1))}${headlines}
<p class="note">But for rotor thrust, the figures hold for every instant of the planned paths, from centre to centre. Nothing was flown, so there is no tracking error: leave room for wind and navigation, or rehearse with volery run.</p>
${replaySection(review)}
${violations.length > 0 && html`<h2>Violations</h2>${table(["Jump to", "Within", "At its worst"], listing)}`}
${unlisted > 0 && html`<p class="note">${unlisted} lesser ones are not listed.</p>`}
<h2>Limits</h2>${table(["What", "At its worst", "Limit", "Result"], rows)}
<h2>Plan view</h2>${showFromAbove(show, review.scene, report.duration)}
${timeline.length > 0 && html`<h2>Distance between the closest two drones in the air</h2>${separationChart(timeline, limits.minDistance ?? 0)}<p class="note">A lower bound for each half second. Where the line is flat at its highest, all are further apart than that.</p>`}
${charts}`,
  );
}
