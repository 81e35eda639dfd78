import { MEASURES, type Quantity } from "../../server/show/check/motion-check.ts";
import { describeViolation } from "../../server/show/check/violation.ts";
import type { ShowReport } from "../../server/show/check-show.ts";
import type { Show } from "../../shared/show/show.ts";
import type { Approach } from "../../shared/trajectory/closest-approach.ts";
import { html, type Markup, page, table } from "./html.ts";
import { separationChart } from "./separation-chart.ts";
import { describeSpacing, describeThrust, summariseShow } from "./show-summary.ts";
import { timeChart } from "./time-chart.ts";

const CHART_SAMPLES = 870;

const QUANTITIES = [
  { key: "ceiling", name: "Height", unit: "m", peak: "maxAltitude" },
  { key: "speed", name: "Level speed", unit: "m/s", peak: "maxSpeedXY" },
  { key: "climb", name: "Climb", unit: "m/s", peak: "maxClimb" },
  { key: "descent", name: "Descent", unit: "m/s", peak: "maxDescent" },
  { key: "acceleration", name: "Level acceleration", unit: "m/s²", peak: "maxAccelerationXY" },
  { key: "verticalAcceleration", name: "Vertical acceleration", unit: "m/s²", peak: "maxAccelerationZ" },
] as const;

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

export function showPage(show: Show, report: ShowReport, timeline: Approach[]): string {
  const { limits, violations, violationCount } = report;
  const verdictOn = (kind: string): string => (violations.some((one) => one.kind === kind) ? "BROKEN" : "kept");
  const rows = [
    ["Distance in the air", describeSpacing(report.minDistance), `${limits.minDistance} m`, verdictOn("distance")],
    [
      "Distance on the ground",
      describeSpacing(report.groundDistance),
      `${limits.groundDistance} m`,
      verdictOn("ground-distance"),
    ],
    ...((limits.downwash ?? 1) > 1
      ? [["Downwash", "", `${limits.downwash} × the distance`, verdictOn("downwash")]]
      : []),
    ...QUANTITIES.map(({ key, name, unit, peak }) => [
      name,
      `${report[peak].toFixed(2)} ${unit}`,
      ...(limits[key] === undefined
        ? ["none given", "not checked"]
        : [`${limits[key]} ${unit}`, verdictOn(MEASURES[key].kind)]),
    ]),
    ["Fence", "", ...(show.fence.length > 0 ? ["as given", verdictOn("fence")] : ["none given", "not checked"])],
    [
      "Rotor thrust, estimated",
      ...(report.thrust
        ? [...describeThrust(report.thrust), verdictOn("thrust")]
        : ["", "no vehicle given", "not checked"]),
    ],
    ["Jumps in position", "", "0.01 m", verdictOn("jump")],
  ];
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
  return page(
    `Safety check of ${report.title}`,
    html`<div class="verdict ${report.ok ? "" : "failed"}"><p><strong>${summariseShow(report)[0]}</strong></p></div>
<p class="note">But for rotor thrust, the figures hold for every instant of the planned paths, from centre to centre. They do not allow for wind or for errors of navigation.</p>
<h2>Limits</h2>${table(["What", "At its worst", "Limit", "Result"], rows)}
${timeline.length > 0 && html`<h2>Distance between the closest two drones in the air</h2>${separationChart(timeline, limits.minDistance ?? 0)}<p class="note">A lower bound for each half second. Where the line is flat at its highest, all are further apart than that.</p>`}
${charts}
${
  violations.length > 0 &&
  html`<h2>Violations</h2>${table(
    ["Within", "At its worst"],
    violations.map((one) => [`${one.from.toFixed(1)} to ${one.until.toFixed(1)} s`, describeViolation(one)]),
  )}`
}
${unlisted > 0 && html`<p class="note">${unlisted} lesser ones are not listed.</p>`}`,
  );
}
