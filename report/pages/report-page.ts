import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { simplify } from "../../shared/geometry/simplify.ts";
import { rotate, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { topSpeedOf } from "../../shared/vehicle/vehicle-type.ts";
import type { Picture } from "../../show/drawing/picture.ts";
import type { Exposure } from "../measuring/exposure.ts";
import type { FlightRecorder } from "../measuring/flight-recorder.ts";
import { type MeasuredFlight, replayOf } from "../results/run-replay.ts";
import type { RunReport, VehicleResult } from "../results/run-report.ts";
import { separationChart, timeChart } from "./charts.ts";
import { html, type Markup, table } from "./html.ts";
import { figures, metres, page, replaySection, seekButton, verdict } from "./page.ts";
import { planView } from "./plan-view.ts";

/** The size of a long exposure, in pixels. */
const [WIDTH, MAX_HEIGHT, PADDING] = [960, 620, 50];

function outcomeOf({ failed, withdrawn, stayedDown, arrivalTime }: VehicleResult, isCutShort: boolean): string {
  if (failed) return "failed";
  if (isCutShort) return "cut short";
  if (withdrawn) return "left the mission";
  if (arrivalTime !== null) return `${arrivalTime.toFixed(2)} s`;
  return stayedDown ? "stayed down" : "did not arrive";
}

/** In the quantity's own unit if the whole fleet has one limit, and otherwise as a share of each vehicle's own. */
function limitChart(
  label: string,
  unit: string,
  { points, records }: FlightRecorder,
  key: "speedShare" | "trackingShare",
  limitOf: (vehicle: Vehicle) => number,
): Markup {
  const limits = new Set(records.map(({ vehicle }) => limitOf(vehicle)));
  const [limit] = limits.size === 1 ? limits : [100];
  const samples = points.map((point) => ({ time: point.time, value: limit * point[key] }));
  const chart = timeChart({
    label,
    unit: limits.size === 1 ? unit : "%",
    samples,
    top: 1.15 * samples.reduce((most, { value }) => Math.max(most, value || 0), limit),
    limit: { name: limits.size === 1 ? "limit" : "each vehicle's own limit", value: limit },
    worst: Math.max,
  });
  return html`<h2>${label}</h2>${chart}`;
}

function headlines({ vehicles, duration, minSeparation, minClearance, separation, unknown }: RunReport): Markup {
  return figures([
    [
      "Arrived",
      `${vehicles.filter(({ arrived }) => arrived).length} of ${vehicles.length}`,
      `in ${duration.toFixed(1)} s`,
    ],
    [
      "Closest pair",
      metres(minSeparation.distance),
      unknown.length > 0 ? "only among the positions that are known" : `at least ${separation} m is needed`,
    ],
    ["Closest obstacle", metres(minClearance), "from a vehicle's centre"],
    ["Tracking error", metres(vehicles.reduce((most, one) => Math.max(most, one.trackingError), 0)), "at its largest"],
  ]);
}

export function reportPage(
  flight: MeasuredFlight,
  source = `Seed ${flight.report.seed}. Figures come from the true positions at every physics step.`,
): string {
  const { report, environment, recorder } = flight;
  const { records, points } = recorder;
  const replay = replayOf(flight);
  const tracks = records.map(({ vehicle, track, position, goal }) => ({
    id: vehicle.id,
    points: [...track, position],
    goal,
  }));
  const zones = replay.scene.features.flatMap(({ kind, obstacle }) => (kind === "zone" ? [obstacle] : []));
  const cutShort = new Set(report.cutShort.flatMap((cut) => cut.vehicles));
  const vehicles = report.vehicles.map((one) => [
    one.id,
    outcomeOf(one, cutShort.has(one.id)),
    `${one.distance.toFixed(1)} m`,
    one.replans,
    `${one.trackingError.toFixed(3)} m`,
  ]);
  const decisions = report.decisions.map(({ time, text }) => [seekButton(time), text]);
  const margins = report.margins.map(({ type, assumed, needed, exceededAt }) => [
    type,
    `${Number(assumed.toFixed(3))} m`,
    `${needed} m`,
    exceededAt === null ? "never" : seekButton(exceededAt),
  ]);
  const races = report.races.map(({ vehicle, time, gates, headingError }) => [
    vehicle,
    time === null ? "did not finish" : `${time.toFixed(2)} s`,
    gates.map((split) => split.toFixed(2)).join(", "),
    headingError === null ? "not known" : `${headingError}°`,
  ]);
  const exposures = [...recorder.exposures.values()].map(
    (exposure) => html`<h2>Long exposure</h2>${exposureView(exposure.picture, exposure)}`,
  );
  const hasFixedWing = records.some(({ vehicle }) => vehicle.type.kind === "fixed-wing");
  return page(
    "Flight report",
    report.name,
    html`${verdict(report.ok, replay.summary)}${headlines(report)}<p class="note">${source}</p>
${exposures}${races.length > 0 && html`<h2>Race</h2>${table(["Vehicle", "Time", "At each gate, s", "Heading off by, at most"], races)}`}
${replaySection(replay)}
<h2>Plan view</h2>${planView(environment.world, tracks, zones)}
${records.length > 1 && html`<h2>Distance between the closest two vehicles</h2>${separationChart(points, report.separation)}`}
${limitChart("Level speed of the fastest vehicle", "m/s", recorder, "speedShare", ({ type }) => topSpeedOf(type))}
${hasFixedWing && html`<p class="note">A fixed-wing's speed is through the air, in the scenario's wind.</p>`}
${limitChart("Largest tracking error", "m", recorder, "trackingShare", ({ type }) => type.trackingError)}
<p class="note">The safety rule holds only while every vehicle stays within its limit.</p>
${table(["Type", "Assumed", "Would have been enough", "First exceeded"], margins)}
<h2>Vehicles</h2>${table(["Vehicle", "Arrival", "Distance", "Replans", "Largest tracking error"], vehicles)}
${decisions.length > 0 && html`<h2>The coordinator's decisions</h2>${table(["Time", "Decision"], decisions)}`}`,
  );
}

/** The long exposure, from straight in front of the picture, over a faint outline of what was meant. */
function exposureView({ strokes, center, turn, width, height }: Picture, { streaks }: Exposure): Markup {
  const scale = Math.min((WIDTH - 2 * PADDING) / width, (MAX_HEIGHT - 2 * PADDING) / height);
  const tall = Math.round(height * scale + 2 * PADDING);
  const pathOf = (points: Vec3[]): string =>
    `M${[...simplify(points, 0.2 / scale), points[points.length - 1]].map((point) => {
      const [x, , z] = rotate(subtract(point, center), -turn);
      return `${(WIDTH / 2 + x * scale).toFixed(1)} ${(tall / 2 - z * scale).toFixed(1)}`;
    })}`;
  const lights = streaks.map(
    ({ points, color }) => html`<path d="${pathOf(points)}" stroke="rgb(${color.map(Math.round).join(" ")})"/>`,
  );
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${tall}" role="img" aria-label="Long exposure" fill="none" stroke-linecap="round" stroke-linejoin="round">
<rect width="100%" height="100%" fill="#070a12"/><path d="${strokes.map(({ points }) => pathOf(points)).join("")}" stroke="#566171" stroke-dasharray="2 5"/>
<g stroke-width="9" opacity="0.55" style="filter:blur(7px)">${lights}</g><g stroke-width="3">${lights}</g></svg>`;
}
