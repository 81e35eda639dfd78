import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Type } from "typebox";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import { packageFile } from "../../io/own-files.ts";
import type { ScenarioBundle } from "../../loader/scenario-bundle.ts";
import type { Settings } from "../../loader/settings.ts";
import type { RunReport } from "../../report/results/run-report.ts";

const MAX_PROBLEMS = 5;

const FLIGHT_CODE = [
  "shared",
  "io",
  "planning",
  "show",
  "loader",
  "report",
  "server",
  "missions",
  "vehicle-agent",
  "simulator",
];

const Distance = Type.Union([Type.Number(), Type.Null()]);
const trial = {
  seed: Type.Integer(),
  settings: Type.Unsafe<Settings>({ type: "object", additionalProperties: { type: ["number", "string", "boolean"] } }),
};
const Trial = Type.Object(trial);
const RunResult = Type.Object({
  ...trial,
  ok: Type.Boolean(),
  /** Set for a run that a command or a failsafe cut short. */
  cutShort: Type.Optional(Type.Object({ safe: Type.Boolean() })),
  duration: Type.Number(),
  minSeparation: Distance,
  minClearance: Distance,
  problems: Type.Array(Type.String()),
});

/** A bundle that can be sent as JSON. */
export type JsonBundle = ScenarioBundle<{ name: string; base64: string }>;

/** One run of a sweep, and what is kept of its report. */
export type Trial = Type.Static<typeof Trial>;
export type RunResult = Type.Static<typeof RunResult>;

export const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 24);

export const keyOf = ({ seed, settings }: Trial): string => digestOf(JSON.stringify([seed, settings]));

export function resultOf({ seed, settings }: Trial, report: RunReport): RunResult {
  const { ok, duration, minSeparation, minClearance } = report;
  const problems = report.problems.slice(0, MAX_PROBLEMS);
  const cut = report.cutShort.length > 0 && { cutShort: { safe: report.safe === true } };
  return { seed, settings, ok, ...cut, duration, minSeparation: minSeparation.distance, minClearance, problems };
}

/** A run that never ended proves nothing, so it counts as failed. */
export function breakdownOf({ seed, settings }: Trial, why: string): RunResult {
  const problems = [`The run broke down: ${why}`];
  return { seed, settings, ok: false, duration: 0, minSeparation: null, minClearance: null, problems };
}

function readerOf<Shape>(schema: object): (text: string) => Shape | undefined {
  const check = schemaCheck(schema);
  return (text) => {
    try {
      const data = JSON.parse(text);
      return check(data).length === 0 ? data : undefined;
    } catch {
      return undefined;
    }
  };
}

/** Both readers return undefined for malformed text. */
export const readTrial = readerOf<Trial>(Trial);
export const readResult = readerOf<RunResult>(RunResult);

/** A hash of all the code that decides a flight. A result is valid only for the code that it was flown on. */
export function buildFingerprint(): string {
  const root = packageFile("dist");
  const digests = FLIGHT_CODE.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".js"))
      .map((file) => digestOf(readFileSync(join(root, folder, file), "utf8").replaceAll("\r\n", "\n"))),
  );
  return digestOf(digests.sort().join()).slice(0, 12);
}
