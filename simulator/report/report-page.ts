import type { Environment } from "../physics/environment.ts";
import type { FlightRecorder } from "../recording/flight-recorder.ts";
import { html, page, table } from "./html.ts";
import { planView } from "./plan-view.ts";
import type { RunReport } from "./run-report.ts";
import { separationChart } from "./separation-chart.ts";
import { summarise } from "./summary.ts";

export function reportPage(
  report: RunReport,
  { world, noFlyZones }: Environment,
  { records, separations }: FlightRecorder,
  source = `Seed ${report.seed}. Figures come from the true positions at every physics step.`,
): string {
  const [verdict, ...details] = summarise(report);
  const tracks = records.map(({ vehicle, track, position, goal }) => ({
    id: vehicle.id,
    points: [...track, position],
    goal,
  }));
  const vehicles = report.vehicles.map(
    ({ id, arrivalTime, failed, withdrawn, stayedDown, distance, replans, trackingError }) => [
      id,
      failed
        ? "failed"
        : withdrawn
          ? "left the mission"
          : arrivalTime === null
            ? stayedDown
              ? "stayed down"
              : "did not arrive"
            : `${arrivalTime.toFixed(2)} s`,
      `${distance.toFixed(1)} m`,
      replans,
      `${trackingError.toFixed(3)} m`,
    ],
  );
  const decisions = report.decisions.map(({ time, text }) => [`${time.toFixed(1)} s`, text]);
  return page(
    report.name,
    html`<div class="verdict ${report.ok ? "" : "failed"}"><p><strong>${verdict}</strong></p>${details.map((line) => html`<p>${line}</p>`)}</div>
<p class="note">${source}</p>
<h2>Plan view</h2>${planView(
      world,
      tracks,
      noFlyZones.map(({ zone }) => zone),
    )}
${records.length > 1 && html`<h2>Distance between the closest two vehicles</h2>${separationChart(separations, report.separation)}`}
<h2>Vehicles</h2>${table(["Vehicle", "Arrival", "Distance", "Replans", "Largest tracking error"], vehicles)}
${decisions.length > 0 && html`<h2>The coordinator's decisions</h2>${table(["Time", "Decision"], decisions)}`}`,
  );
}
