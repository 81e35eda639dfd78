import { listed } from "../../shared/listed.ts";
import { causesOf } from "./cut-short.ts";
import type { RunReport } from "./run-report.ts";

function verdictOf({ ok, safe, cutShort = [], problems, unknown }: RunReport): string {
  if (cutShort.length === 0) return ok ? "Passed" : problems.length === unknown.length ? "NOT KNOWN" : "FAILED";
  return `${safe === false ? "FAILED, and cut short" : "CUT SHORT"} by ${causesOf(cutShort)}`;
}

function safetyOf({ safe }: RunReport): string {
  if (safe === null) return "Whether it was safe is NOT KNOWN: at times a vehicle's position was not known.";
  return safe ? "It was safe: no safety rule was broken." : "It was NOT SAFE: a safety rule was broken.";
}

/** A run in a few sentences, the verdict first. */
export function summarise(report: RunReport): string[] {
  const { vehicles, duration, minSeparation, minClearance, steps, problems, warnings } = report;
  const arrived = vehicles.filter((vehicle) => vehicle.arrived).length;
  const failed = vehicles.filter((vehicle) => vehicle.failed).length;
  const count = `${arrived} of ${vehicles.length} vehicles arrived${failed > 0 ? ` (${failed} failed as staged)` : ""}`;
  const { length: unknowns } = report.unknown;
  const lines = [`${verdictOf(report)}: ${count}, in ${duration.toFixed(1)} s.`];
  // The report of a server of an earlier release has no `cutShort`.
  if (report.cutShort?.length > 0) lines.push(safetyOf(report));
  lines.push(...problems.slice(0, 8));
  if (problems.length > 8) lines.push(`… and ${problems.length - 8} more problems.`);
  const withdrawn = vehicles.filter((vehicle) => vehicle.withdrawn).map(({ id }) => id);
  if (withdrawn.length > 0)
    lines.push(`Left the mission, for a failsafe or at an operator's word: ${listed(withdrawn)}.`);
  if (minSeparation.distance !== null) {
    const [a, b] = minSeparation.vehicles;
    lines.push(
      `Closest pair${unknowns > 0 ? " among the positions that are known" : ""}: ${minSeparation.distance.toFixed(2)} m, ${a} and ${b} at ${minSeparation.time?.toFixed(1)} s (separation ${report.separation} m).`,
    );
  }
  if (minClearance !== null) lines.push(`Closest obstacle: ${minClearance.toFixed(2)} m from a vehicle's centre.`);
  for (const { kind, arrivalSpread } of steps) {
    if (kind === "rendezvous" && arrivalSpread !== null)
      lines.push(`Rendezvous: arrivals within ${arrivalSpread.toFixed(2)} s of each other.`);
  }
  for (const { vehicle, time, gates } of report.races.slice(0, 8))
    lines.push(
      `Race: ${vehicle} ${time === null ? "did not finish, after" : `took ${time.toFixed(2)} s, through`} ${gates.length} gates.`,
    );
  for (const { height, deviation, painted } of report.drawings)
    lines.push(
      `Drawing: ${(100 * painted).toFixed(0)} % painted, within ${deviation.toFixed(2)} m of its strokes, or ${((100 * deviation) / height).toFixed(1)} % of its height.`,
    );
  return [...lines, ...warnings.slice(0, 8).map((warning) => `Warning: ${warning}`)];
}
