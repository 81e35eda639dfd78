import { dirname } from "node:path";
import { readTextFile } from "../io/input/text-file.ts";
import { type ImportedMission, type ImportOptions, importMissionFor } from "../loader/ground-station/import-mission.ts";
import type { Scenario } from "../loader/scenario.ts";
import { filesIn } from "../loader/scenario-files.ts";
import { ScenarioLoader } from "../loader/scenario-loader.ts";
import type { MissionKind } from "../server/mission/contract.ts";
import { draw } from "./draw.ts";
import { flock } from "./flock.ts";
import { follow } from "./follow.ts";
import { formation } from "./formation.ts";
import { goto } from "./goto.ts";
import { orbit } from "./orbit.ts";
import { race } from "./race.ts";
import { rendezvous } from "./rendezvous.ts";
import { show } from "./show.ts";
import { steer } from "./steer.ts";
import { survey } from "./survey.ts";
import { home, land, takeoff } from "./takeoff-and-landing.ts";
import { tandem } from "./tandem.ts";
import { wait } from "./wait.ts";
import { waypoints } from "./waypoints.ts";

export const BUILT_IN_KINDS = [
  goto,
  rendezvous,
  formation,
  tandem,
  flock,
  waypoints,
  orbit,
  follow,
  survey,
  steer,
  show,
  draw,
  race,
  takeoff,
  land,
  home,
  wait,
] as MissionKind[];

export const scenarioLoader = new ScenarioLoader(BUILT_IN_KINDS);

/** Reads a YAML or JSON scenario, and checks that it can be flown. Throws an InputError that says what to fix. */
export function loadScenario(file: string): Scenario {
  return parseScenario(readTextFile(file), file);
}

/** Like `loadScenario`, for the text of a scenario or for a document as an object. `file` names it in messages, and other paths are relative to it. */
export function parseScenario(given: string | object, file = "scenario.yaml"): Scenario {
  const text = typeof given === "string" ? given : JSON.stringify(given ?? null);
  return scenarioLoader.read(text, file, filesIn(dirname(file)));
}

/** Turns the text of a QGroundControl `.plan` or a `QGC WPL 110` list into a scenario. `file` names it in messages. */
export function importMission(text: string, file: string, options: ImportOptions = {}): ImportedMission {
  return importMissionFor(scenarioLoader, text, file, options);
}
