import { basename, dirname, extname } from "node:path";
import { LocalFrame } from "../../shared/geography/local-frame.ts";
import { InputError } from "../../shared/input-error.ts";
import { withLocalPositions } from "../geography/global-positions.ts";
import { expecting } from "../input/file-kinds.ts";
import { metres, type Problem } from "../input/problem.ts";
import { schemaCheck } from "../input/schema-problems.ts";
import { SourceFile } from "../input/source-file.ts";
import { readTextFile } from "../input/text-file.ts";
import { gatesOf, type RaceFile } from "../missions/race.ts";
import { missionKind } from "../missions/registry.ts";
import { isShowOrDesign, loadShowOrDesign } from "../show/show-or-design.ts";
import { type FileSource, filesIn, LinkedFiles } from "./linked-files.ts";
import { listVehicles } from "./pad-fleet.ts";
import { Preflight } from "./preflight.ts";
import { readEvents } from "./read-events.ts";
import { readFleet } from "./read-fleet.ts";
import { readWorld } from "./read-world.ts";
import type { Scenario, Setting, Step, Wind } from "./scenario.ts";
import { ScenarioFile } from "./schema.ts";
import { describeSettings, type Settings, withSettings } from "./settings.ts";
import { scenarioForShow } from "./show-scenario.ts";
import { startHoldings } from "./start-holdings.ts";

/** Reports a second from each vehicle, unless the scenario says. That leaves a coordinator most of its time. */
const reportRateOf = (vehicles: number): number => (vehicles <= 100 ? 5 : Math.max(1, Math.min(2, 20_000 / vehicles)));

const checkSchema = schemaCheck(ScenarioFile);

/** Reads a YAML or JSON scenario, and checks that it can be flown. Throws an InputError that says what to mend. */
export function loadScenario(file: string): Scenario {
  return parseScenario(readTextFile(file), file);
}

/** The same, but a show or a design will do too, and is given a fleet that can fly it. */
export function loadScenarioOrShow(file: string, settings?: Settings): Scenario {
  if (!isShowOrDesign(file)) return readScenario(readTextFile(file), file, filesIn(dirname(file)), { settings });
  const show = loadShowOrDesign(file);
  const text = JSON.stringify(scenarioForShow(show, file));
  try {
    return readScenario(text, file, { ...filesIn("."), show: () => show }, { settings });
  } catch (error) {
    // A line and a field of a scenario that nobody wrote would only confuse.
    throw error instanceof InputError ? new InputError(error.message.replace(/:1:\d+ {2}\S+/g, "")) : error;
  }
}

/** The same for text, or for a document as an object. `file` names it in messages, and other paths are relative to it. */
export function parseScenario(given: string | object, file = "scenario.yaml"): Scenario {
  return readScenario(typeof given === "string" ? given : JSON.stringify(given ?? null), file, filesIn(dirname(file)));
}

interface ReadOptions {
  /** What an earlier reading of the same text found each step to move. It stands in for the slow checks. */
  moved?: number[][];
  settings?: Settings;
}

export function readScenario(text: string, file: string, fileSource: FileSource, options: ReadOptions = {}): Scenario {
  const source = expecting("scenario", file, text, () => new SourceFile(file, text));
  const changes = describeSettings(options.settings ?? {});
  try {
    return expecting("scenario", file, text, () => readSource(source, fileSource, options));
  } catch (error) {
    throw changes && error instanceof InputError ? new InputError(`With ${changes}:\n${error.message}`) : error;
  }
}

function readSource(source: SourceFile, fileSource: FileSource, { moved, settings = {} }: ReadOptions): Scenario {
  const problems: Problem[] = [];
  const given = withLocalPositions(withSettings(source.data, settings), problems) as ScenarioFile;
  source.refuse(problems);
  source.refuse(checkSchema(given));

  const files = new LinkedFiles(fileSource);
  const setting = readSetting(given, files, problems);
  source.refuse(problems);

  const preflight = new Preflight(setting, problems, files);
  const holdings = startHoldings(preflight);
  source.refuse(problems);

  const events = readEvents(given, preflight);
  const steps = given.mission.map((entry, i): Step => {
    const [[kind, written]] = Object.entries(entry);
    const { read, check, takesSteered } = missionKind(kind);
    preflight.barsSteered = takesSteered ? undefined : kind;
    const spec = read ? read(written, preflight, ["mission", i, kind]) : written;
    source.refuse(problems);
    const vehicles = moved?.[i].map((index) => setting.vehicles[index]) ?? check(spec, preflight, ["mission", i, kind]);
    // Later steps start where this one ends, so they cannot be judged until it is right.
    source.refuse(problems);
    return { kind, spec, vehicles };
  });

  const { name = basename(source.name, extname(source.name)), seed = 1, timeLimit = 1800 } = given;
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

function readSetting(given: ScenarioFile, files: LinkedFiles, problems: Problem[]): Setting {
  const { clockError = 0.01 } = given;
  const wind: Wind = { mean: [0, 0, 0], gust: 0, ...given.world?.wind };
  const notes: string[] = [];
  const frame = given.origin && new LocalFrame(given.origin);
  const gates = given.mission.flatMap(({ race }) => (race ? gatesOf(race as RaceFile) : []));
  const listed = listVehicles(given, files, problems);
  const truth = readWorld(given.world ?? {}, { files, problems, frame, gates, start: listed[0]?.position ?? [0, 0] });
  const unknown = truth.obstacles.filter(({ known }) => known === false);
  const known = unknown.length > 0 ? truth.without(unknown) : truth;
  const world = truth.noFlyZones.length > 0 ? known.withObstacles(truth.noFlyZones) : known;
  const vehicles = readFleet({ ...given, vehicles: listed }, clockError, {
    wind,
    problems,
    notes,
  });

  const [largest = 0, next = -largest] = vehicles.map(({ type }) => type.radius).sort((a, b) => b - a);
  const { trackingError: onTrackingError = "warn" } = given.failsafes ?? {};
  const { separation = Math.max(1.5, largest + next + 0.3) } = given;
  if (separation < largest + next) {
    const message = `is ${separation} m, at which the two largest vehicles would touch. Make it at least ${metres(largest + next)}.`;
    problems.push({ path: ["separation"], message });
  }
  return {
    rules: {
      separation,
      clockError,
      declareAfter: 5,
      landAfter: 15,
      ...given.lostLink,
      failsafes: {
        lostLink: "land",
        lowBattery: "home",
        // A breach begins as a tracking error, so what the scenario asks for that is not overruled.
        fenceBreach: onTrackingError === "warn" ? "land" : onTrackingError,
        lostNavigation: "land",
        trackingError: "warn",
        ...given.failsafes,
      },
      keepsHeadway: given.headway ?? true,
      preflight: { battery: 0.8, placement: 1, ...given.preflight },
      reportRate: given.reportRate ?? reportRateOf(vehicles.length),
    },
    world,
    truth,
    origin: given.origin,
    wind,
    vehicles,
    notes,
  };
}
