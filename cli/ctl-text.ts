import type { FlightView, VehicleChecks, VehicleView } from "../shared/api/flight-view.ts";
import type { MissionState } from "../shared/api/mission-state.ts";
import type { FlightRecord, StoreView } from "../shared/api/records.ts";
import { listed } from "../shared/listed.ts";

export const timeOf = (seconds: number): string => `${new Date(1000 * seconds).toISOString().slice(0, 19)}Z`;

export function columns(headings: string[], rows: unknown[][]): string[] {
  if (rows.length === 0) return ["There are none."];
  const cells = [headings.map((heading) => heading.toUpperCase()), ...rows].map((row) =>
    row.map((cell) => String(cell).replace(/\p{Cc}/gu, " ")),
  );
  const widths = headings.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 0));
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
}

export function statusLines(
  flight: FlightRecord & FlightView,
  mission: MissionState,
  vehicles: VehicleView[],
): string[] {
  const { name, id, stage, time, directives, show, unacknowledged, inProgress, moving } = flight;
  const statuses = [...new Set(vehicles.map(({ status }) => status))];
  const step = mission.steps.at(-1);
  return [
    `${name} (flight ${id}): ${stage === "over" ? `over, ${mission.phase}` : stage}${stage === "countdown" ? `, ${((directives.startAt ?? time) - time).toFixed(0)} s to go` : ""}.`,
    `Vehicles: ${statuses.map((one) => `${vehicles.filter(({ status }) => status === one).length} ${one}`).join(", ")}.`,
    show
      ? `Show: ${show.stage}, at ${show.time.toFixed(0)} of ${show.duration.toFixed(0)} s. ${show.uploaded} of ${show.cast} drones have their parts.`
      : step && step.end === undefined && `Step ${mission.steps.length}: ${step.kind}.`,
    directives.vehicles.length > 0 &&
      `Told by themselves: ${listed(directives.vehicles.map((own) => `${own.id} ${own.action}`))}.`,
    unacknowledged.length > 0 &&
      `NOT ACKNOWLEDGED by ${unacknowledged.length}: ${unacknowledged.slice(0, 50).join(", ")}.`,
    moving && `ALARM: these should be still, and are moving: ${listed(moving)}.`,
    inProgress && `Not yet still, or down: ${listed(inProgress)}.`,
    ...mission.failures.slice(0, 8).map((failure) => `FAILURE: ${failure}`),
    ...mission.shortfalls.slice(0, 8).map((shortfall) => `Warning: ${shortfall}`),
    mission.decisions.length > 0 && `Latest: ${mission.decisions.at(-1)?.text}`,
  ].filter((line) => typeof line === "string");
}

export function storeLines(store: StoreView | undefined): string[] {
  return [
    store?.warning && `WARNING: ${store.warning}`,
    store?.unstoredCommands && `Commands in force that are NOT STORED yet: ${store.unstoredCommands}.`,
  ].filter((line) => typeof line === "string");
}

export const allPass = (vehicles: VehicleChecks[]): boolean =>
  vehicles.every(({ flies, checks }) => !flies || checks.every(({ ok }) => ok));

export function checkLines(vehicles: VehicleChecks[], all = false): string[] {
  const rows = vehicles.flatMap(({ id, flies, role, checks }) =>
    checks.flatMap(({ name, ok, detail }) =>
      ok && !all ? [] : [[id, flies ? (role ?? "flies") : "stays down", name, ok ? "ok" : "FAILS", detail]],
    ),
  );
  const flying = vehicles.filter(({ flies }) => flies);
  const passing = flying.filter(({ checks }) => checks.every(({ ok }) => ok));
  return [
    ...(rows.length > 0 ? columns(["vehicle", "part", "check", "", ""], rows) : []),
    `${passing.length} of the ${flying.length} vehicles that fly pass every check.`,
  ];
}
