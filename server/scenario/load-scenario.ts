import { basename, dirname, extname } from "node:path";
import { metres, type Problem } from "../input/problem.ts";
import { schemaCheck } from "../input/schema-problems.ts";
import { SourceFile } from "../input/source-file.ts";
import { readTextFile } from "../input/text-file.ts";
import { missionKind } from "../missions/registry.ts";
import { Preflight } from "./preflight.ts";
import { readEvents } from "./read-events.ts";
import { readFleet } from "./read-fleet.ts";
import { readWorld } from "./read-world.ts";
import type { Scenario, Setting, Step } from "./scenario.ts";
import { ScenarioFile } from "./schema.ts";
import { startHoldings } from "./start-holdings.ts";

const checkSchema = schemaCheck(ScenarioFile);

/** Reads a YAML or JSON scenario, and checks that it can be flown. Throws an InputError that says what to mend. */
export function loadScenario(file: string): Scenario {
  return parseScenario(readTextFile(file), file);
}

/** The same for text. `file` names it in messages, and other paths are relative to it. */
export function parseScenario(text: string, file = "scenario.yaml"): Scenario {
  const source = new SourceFile(file, text);
  source.refuse(checkSchema(source.data));
  const given = source.data as ScenarioFile;

  const problems: Problem[] = [];
  const setting = readSetting(given, dirname(file), problems);
  source.refuse(problems);

  const preflight = new Preflight(setting, problems);
  const holdings = startHoldings(preflight);
  source.refuse(problems);

  const events = readEvents(given, preflight);
  const steps = given.mission.map((entry, i): Step => {
    const [[kind, spec]] = Object.entries(entry);
    const vehicles = missionKind(kind).check(spec, preflight, ["mission", i, kind]);
    // Later steps start where this one ends, so they cannot be judged until it is right.
    source.refuse(problems);
    return { kind, spec, vehicles };
  });

  const { name = basename(file, extname(file)), seed = 1, timeLimit = 1800 } = given;
  return {
    ...setting,
    name,
    seed,
    timeLimit,
    link: { latency: 0, jitter: 0, loss: 0, ...given.link },
    holdings,
    steps,
    events,
  };
}

function readSetting(given: ScenarioFile, folder: string, problems: Problem[]): Setting {
  const { clockError = 0.01 } = given;
  const wind = { mean: given.world?.wind?.mean ?? [0, 0, 0], gust: given.world?.wind?.gust ?? 0 };
  const truth = readWorld(given.world ?? {}, folder, problems);
  const unknown = truth.obstacles.filter(({ known }) => known === false);
  const world = unknown.length > 0 ? truth.without(unknown) : truth;
  const vehicles = readFleet(given, clockError, wind, problems);

  const [largest = 0, next = -largest] = vehicles.map(({ type }) => type.radius).sort((a, b) => b - a);
  const { separation = Math.max(1.5, largest + next + 0.3) } = given;
  if (separation < largest + next) {
    const message = `is ${separation} m, at which the two largest vehicles would touch. Make it at least ${metres(largest + next)}.`;
    problems.push({ path: ["separation"], message });
  }
  return {
    rules: { separation, clockError, declareAfter: 5, landAfter: 15, ...given.lostLink },
    world,
    truth,
    wind,
    vehicles,
  };
}
