import type { Drawing } from "../../server/missions/draw.ts";
import type { Vehicle } from "../../server/scenario/scenario.ts";
import { topSpeedOf } from "../../shared/vehicle-type.ts";
import type { FlightRecorder } from "../recording/flight-recorder.ts";
import { exposureView } from "./exposure-view.ts";
import { html, type Markup, table } from "./html.ts";
import { figures, metres, page, replaySection, seekButton, verdict } from "./page.ts";
import { planView } from "./plan-view.ts";
import { type MeasuredFlight, replayOf } from "./run-replay.ts";
import type { RunReport, VehicleResult } from "./run-report.ts";
import { separationChart } from "./separation-chart.ts";
import { timeChart } from "./time-chart.ts";

function outcomeOf({ failed, withdrawn, stayedDown, arrivalTime }: VehicleResult): string {
  if (failed) return "failed";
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

function headlines({ vehicles, duration, minSeparation, minClearance, separation }: RunReport): Markup {
  return figures([
    [
      "Arrived",
      `${vehicles.filter(({ arrived }) => arrived).length} of ${vehicles.length}`,
      `in ${duration.toFixed(1)} s`,
    ],
    ["Closest pair", metres(minSeparation.distance), `at least ${separation} m is needed`],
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
  const vehicles = report.vehicles.map((one) => [
    one.id,
    outcomeOf(one),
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
  const exposures = [...recorder.exposures].map(
    ([step, exposure]) =>
      html`<h2>Long exposure</h2>${exposureView((flight.scenario.steps[step].spec as Drawing).picture, exposure)}`,
  );
  const hasAircraft = records.some(({ vehicle }) => vehicle.type.kind === "fixed-wing");
  return page(
    "Flight report",
    report.name,
    html`${verdict(report.ok, replay.summary)}${headlines(report)}<p class="note">${source}</p>
${exposures}${races.length > 0 && html`<h2>Race</h2>${table(["Vehicle", "Time", "At each gate, s", "Heading off by, at most"], races)}`}
${replaySection(replay)}
<h2>Plan view</h2>${planView(environment.world, tracks, zones)}
${records.length > 1 && html`<h2>Distance between the closest two vehicles</h2>${separationChart(points, report.separation)}`}
${limitChart("Level speed of the fastest vehicle", "m/s", recorder, "speedShare", ({ type }) => topSpeedOf(type))}
${hasAircraft && html`<p class="note">An aircraft's speed is through the air, in the scenario's wind.</p>`}
${limitChart("Largest tracking error", "m", recorder, "trackingShare", ({ type }) => type.trackingError)}
<p class="note">The safety rule holds only while every vehicle stays within its limit.</p>
${table(["Type", "Assumed", "Would have been enough", "First exceeded"], margins)}
<h2>Vehicles</h2>${table(["Vehicle", "Arrival", "Distance", "Replans", "Largest tracking error"], vehicles)}
${decisions.length > 0 && html`<h2>The coordinator's decisions</h2>${table(["Time", "Decision"], decisions)}`}`,
  );
}
