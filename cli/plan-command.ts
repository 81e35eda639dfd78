import { join } from "node:path";
import { loadScenarioOrShow } from "../loader/scenario-files.ts";
import { scenarioLoader } from "../missions/built-in.ts";
import { type MissionPlan, planScenario } from "../simulator/plan-scenario.ts";
import { exitOnSignal } from "./terminal.ts";

const MAX_ROWS = 30;

function describe({ ok, name, duration, problems, vehicles }: MissionPlan): string[] {
  const shown = vehicles.slice(0, MAX_ROWS);
  const width = Math.max(...shown.map(({ id }) => id.length));
  const rows = shown.map(({ id, distance, arrivalTime, routes }) => {
    const methods = [...new Set(routes.map(({ method }) => method))].join(", ") || "no route of its own";
    const arrival = arrivalTime === null ? "does not arrive" : `arrives at ${arrivalTime.toFixed(1).padStart(6)} s`;
    return `  ${id.padEnd(width)}  ${distance.toFixed(0).padStart(6)} m  ${arrival}  ${methods}`;
  });
  if (vehicles.length > MAX_ROWS) rows.push(`  … and ${vehicles.length - MAX_ROWS} more`);
  return [
    ok ? `"${name}" takes ${duration.toFixed(1)} s.` : `"${name}" cannot be flown as it stands.`,
    ...problems,
    ...rows,
  ];
}

export async function planCommand(file: string, { out, json }: { out?: string; json?: boolean }): Promise<number> {
  const scenario = loadScenarioOrShow(scenarioLoader, file);
  exitOnSignal();
  const plan = await planScenario(scenario, out);
  const last = out ? `Picture: ${join(out, "plan.svg")}` : "Add --out DIR for the routes and a picture.";
  const exported =
    out && plan.ok && scenario.origin
      ? [`Routes: ${join(out, "routes")}, as .geojson, .kml and a folder of .plan files`]
      : [];
  console.log(json ? JSON.stringify(plan) : [...describe(plan), last, ...exported].join("\n"));
  return plan.ok ? 0 : 1;
}
