import type { FlightView, VehicleChecks, VehicleView } from "../shared/api/flight-view.ts";
import type { MissionState } from "../shared/api/mission-state.ts";
import { notStopped } from "../shared/api/not-stopped.ts";
import type { FlightRecord, StoreView } from "../shared/api/records.ts";
import { listed } from "../shared/listed.ts";

const MAX_NAMED = 50;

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

/** More than `listed` gives, for vehicles that an operator has to go and find. */
const named = (ids: string[]): string =>
  `${ids.slice(0, MAX_NAMED).join(", ")}${ids.length > MAX_NAMED ? ` and ${ids.length - MAX_NAMED} more` : ""}`;

function stageText({ stage, time, directives }: FlightView, { phase }: MissionState, unstopped: number): string {
  if (stage === "countdown") return `${stage}, ${((directives.startAt ?? time) - time).toFixed(0)} s to go`;
  const text = stage === "over" ? `over, ${phase}` : stage;
  return unstopped > 0 ? `${text}, ${unstopped} NOT STOPPED yet` : text;
}

function simulatedLine(simulated: string[], others: number): string | undefined {
  if (simulated.length === 0) return undefined;
  const who =
    others > 0 ? `${simulated.length} of ${simulated.length + others} vehicles` : "every vehicle that has joined";
  return `SIMULATED, with no --mavlink: ${who}${others > 0 ? `, ${named(simulated)}` : ""}.`;
}

export function statusLines(
  flight: FlightRecord & FlightView,
  mission: MissionState,
  vehicles: VehicleView[],
): string[] {
  const { name, id, directives, show, unacknowledged, moving, autopilots, unlisted, spares } = flight;
  const unstopped = notStopped(flight);
  const statuses = [...new Set(vehicles.map(({ status }) => status))];
  const step = mission.steps.at(-1);
  return [
    `${name} (flight ${id}): ${stageText(flight, mission, unstopped.length)}.`,
    moving && `ALARM: ${moving.length} should be still, and are moving: ${named(moving)}.`,
    autopilots && simulatedLine(autopilots.simulated, autopilots.real),
    `Vehicles: ${statuses.map((one) => `${vehicles.filter(({ status }) => status === one).length} ${one}`).join(", ")}.`,
    show
      ? `Show: ${show.stage}, at ${show.time.toFixed(0)} of ${show.duration.toFixed(0)} s. ${show.uploaded} of ${show.cast} drones have their parts.`
      : step && step.end === undefined && `Step ${mission.steps.length}: ${step.kind}.`,
    directives.vehicles.length > 0 &&
      `Told by themselves: ${listed(directives.vehicles.map((own) => `${own.id} ${own.action}`))}.`,
    unacknowledged.length > 0 && `NOT ACKNOWLEDGED by ${unacknowledged.length}: ${named(unacknowledged)}.`,
    unstopped.length > 0 && `Not yet still, or down: ${named(unstopped)}.`,
    spares && `Spares taken in: ${listed(spares.map((spare) => `${spare.id} for ${spare.replaces}`))}.`,
    unlisted && `Asking to join, and not in the mission: ${named(unlisted)}.`,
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
  const simulated = vehicles.filter((vehicle) => vehicle.simulated).map(({ id }) => id);
  const warning = simulatedLine(simulated, vehicles.length - simulated.length);
  return [
    ...(rows.length > 0 ? columns(["vehicle", "part", "check", "", ""], rows) : []),
    ...(warning ? [warning] : []),
    `${passing.length} of the ${flying.length} vehicles that fly pass every check.`,
  ];
}
