import { basename, extname } from "node:path";
import { expecting } from "../io/input/file-kinds.ts";
import type { Problem } from "../io/input/problem.ts";
import { schemaCheck } from "../io/input/schema-problems.ts";
import { SourceFile } from "../io/input/source-file.ts";
import { InputError } from "../shared/input-error.ts";
import { withLocalPositions } from "./geography/global-positions.ts";
import { type FileSource, LinkedFiles } from "./linked-files.ts";
import { Preflight } from "./preflight.ts";
import { readEvents } from "./read-events.ts";
import { readSetting, type WrittenStep } from "./read-setting.ts";
import type { Scenario, Step, StepKind } from "./scenario.ts";
import { type ScenarioFile, scenarioSchema } from "./schema.ts";
import { describeSettings, type Settings, withSettings } from "./settings.ts";
import { findStartStates } from "./start-states.ts";

interface ReadOptions {
  /** The vehicles that each step moves, from an earlier reading of the same text. With it, the slow checks are skipped. */
  moved?: number[][];
  settings?: Settings;
}

/** Reads scenarios whose steps are of the given kinds, and checks that they can be flown. Bad input throws an InputError. */
export class ScenarioLoader {
  readonly schema: object;
  private readonly checkSchema: ReturnType<typeof schemaCheck>;

  constructor(private readonly kinds: readonly StepKind[]) {
    this.schema = scenarioSchema(kinds);
    this.checkSchema = schemaCheck(this.schema);
  }

  /** `file` names the text in messages. The files that it names come from `files`. */
  read(text: string, file: string, files: FileSource, options: ReadOptions = {}): Scenario {
    const source = expecting("scenario", file, text, () => new SourceFile(file, text));
    const changes = describeSettings(options.settings ?? {});
    try {
      return expecting("scenario", file, text, () => this.readSource(source, files, options));
    } catch (error) {
      throw changes && error instanceof InputError ? new InputError(`With ${changes}:\n${error.message}`) : error;
    }
  }

  /** Every text in an unchecked scenario that may be the name of a show. */
  showsNamedIn(text: string, file: string): string[] {
    type Unchecked = { vehicles?: { onPadsOf?: unknown }; mission?: unknown };
    const { vehicles, mission } = (new SourceFile(file, text).data ?? {}) as Unchecked;
    const steps = this.stepsIn(Array.isArray(mission) ? mission : []);
    const names = [vehicles?.onPadsOf, ...steps.map(({ kind, written }) => kind.showIn?.(written)?.file)];
    return [...new Set(names.filter((name) => typeof name === "string"))];
  }

  private stepsIn(mission: (Record<string, unknown> | null)[]): WrittenStep[] {
    return mission.flatMap((step) =>
      this.kinds.flatMap((kind) => (step?.[kind.name] === undefined ? [] : { kind, written: step[kind.name] })),
    );
  }

  private readSource(source: SourceFile, fileSource: FileSource, { moved, settings = {} }: ReadOptions): Scenario {
    const problems: Problem[] = [];
    const given = withLocalPositions(withSettings(source.data, settings), problems) as ScenarioFile;
    source.refuse(problems);
    source.refuse(this.checkSchema(given));

    const files = new LinkedFiles(fileSource);
    const mission = this.stepsIn(given.mission);
    const setting = readSetting(given, mission, files, problems);
    source.refuse(problems);

    const preflight = new Preflight(setting, problems, files);
    const startStates = findStartStates(preflight);
    source.refuse(problems);

    const events = readEvents(given, preflight);
    const steps = mission.map(({ kind, written }, i): Step => {
      const { name, read, check, takesNonHolonomic } = kind;
      const path = ["mission", i, name];
      preflight.barsNonHolonomic = takesNonHolonomic ? undefined : name;
      const spec = read ? read(written, preflight, path) : written;
      source.refuse(problems);
      const vehicles = moved?.[i].map((index) => setting.vehicles[index]) ?? check(spec, preflight, path);
      // Later steps start where this one ends, so they cannot be judged until it is right.
      source.refuse(problems);
      return { kind: name, definition: kind, spec, vehicles };
    });

    const { name = basename(source.name, extname(source.name)), seed = 1, timeLimit = 1800 } = given;
    return {
      ...setting,
      name,
      seed,
      timeLimit,
      link: { latency: 0, jitter: 0, loss: 0, ...given.link },
      startStates,
      steps,
      events,
    };
  }
}
