import { join } from "node:path";
import { loadScenarioOrShow } from "../loader/scenario-files.ts";
import type { Settings } from "../loader/settings.ts";
import { scenarioLoader } from "../missions/built-in.ts";
import type { RunProgress } from "../report/results/run-report.ts";
import { summarise } from "../report/results/summary.ts";
import { type LocalNatsServer, startNatsServer } from "../server/nats/local-server.ts";
import { findOrFetchNatsServer, INSTALL_ADVICE } from "../server/nats/nats-binary.ts";
import { runScenario } from "../simulator/run-scenario.ts";
import { exitOnSignal, ProgressLine, say } from "./terminal.ts";

interface RunFlags {
  out?: string;
  seed?: number;
  rate?: number;
  json?: boolean;
  nats?: string;
  set?: Settings;
}

async function demoServer(): Promise<LocalNatsServer | undefined> {
  const binary = findOrFetchNatsServer(say);
  if (!binary) say(`${INSTALL_ADVICE} This run uses the in-process bus instead.`);
  return binary ? startNatsServer(binary) : undefined;
}

export async function runCommand(file: string, { out, seed, rate, json, set, nats: asked }: RunFlags): Promise<number> {
  const scenario = loadScenarioOrShow(scenarioLoader, file, set);
  exitOnSignal();
  const server = asked === "auto" ? await demoServer() : undefined;
  const nats = asked === "auto" ? server?.url : asked;
  say(
    `Flying "${scenario.name}" ${nats ? `in real time over NATS${server ? ` at ${server.url}` : ""}` : "on virtual time"}.`,
  );

  const progress = new ProgressLine();
  const onProgress = ({ time, step, arrived }: RunProgress): void => {
    const doing = step ? `step ${step.number} of ${scenario.steps.length} (${step.kind})` : "joining";
    progress.show(
      `${time.toFixed(0).padStart(4)} s  ${doing}, ${arrived} of ${scenario.vehicles.length} at their goals`,
    );
  };
  try {
    const report = await runScenario(scenario, { out, seed, rate, nats, onProgress });
    progress.clear();
    const lines = [
      ...summarise(report),
      out ? `Report: ${join(out, "report.html")}` : "Add --out DIR for the tracks and a report.",
    ];
    if (json) say(lines.join("\n"));
    console.log(json ? JSON.stringify(report, null, 2) : lines.join("\n"));
    return report.ok ? 0 : 1;
  } finally {
    await server?.stop();
  }
}
