import Papa from "papaparse";
import { describeSettings, type Settings } from "../../loader/settings.ts";
import type { RunResult, Trial } from "./sweep-run.ts";

const MAX_LINES = 10;

const Z_95 = 1.959964;

interface SuccessRate {
  rate: number;
  /** The ends of its 95 % confidence interval. */
  low: number;
  high: number;
}

interface Spread {
  min: number;
  p5: number;
  median: number;
  p95: number;
  max: number;
}

interface Tally {
  runs: number;
  passed: number;
  successRate: SuccessRate;
  /** Of each run's closest pair. Null for a fleet of one. */
  minSeparation: Spread | null;
}

/** One combination of the varied values, and the separation that it must keep. */
interface SweepPoint {
  settings: Settings;
  separation: number;
}

/** The contents of a sweep's `report.json`. It is the same wherever, and in whatever order, the runs were flown. */
export interface SweepReport extends Tally {
  ok: boolean;
  name: string;
  seeds: [number, number];
  points: (SweepPoint & Tally)[];
  failures: (Trial & { problems: string[]; replay: string })[];
  results: RunResult[];
}

/** Uses Wilson's score interval, which stays valid when every run passes. */
export function successRate(passed: number, runs: number): SuccessRate {
  const squared = Z_95 ** 2;
  const centre = (passed + squared / 2) / (runs + squared);
  const reach = (Z_95 * Math.sqrt((passed * (runs - passed)) / runs + squared / 4)) / (runs + squared);
  return { rate: passed / runs, low: passed === 0 ? 0 : centre - reach, high: passed === runs ? 1 : centre + reach };
}

/** Nearest-rank percentiles, so each figure is one of the values. */
export function spreadOf(values: number[]): Spread | null {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (percent: number): number => sorted[Math.max(0, Math.ceil((percent * sorted.length) / 100) - 1)];
  return sorted.length > 0 ? { min: at(0), p5: at(5), median: at(50), p95: at(95), max: at(100) } : null;
}

export const separationsOf = (results: RunResult[]): number[] =>
  results.flatMap(({ minSeparation }) => minSeparation ?? []);

export function tallyOf(results: RunResult[]): Tally {
  const passed = results.filter(({ ok }) => ok).length;
  return {
    runs: results.length,
    passed,
    successRate: successRate(passed, results.length),
    minSeparation: spreadOf(separationsOf(results)),
  };
}

function quoted(word: string): string {
  if (/^[\w./:=+-]+$/.test(word)) return word;
  return process.platform === "win32" ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

function replayCommand(file: string, { seed, settings }: Trial): string {
  const flags = Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  return ["volery", "run", file.replace(/^-/, "./-"), "--seed", String(seed), ...flags, "--out", "replay"]
    .map(quoted)
    .join(" ");
}

/** `results` has the seeds of the first point, then those of the next. */
export function sweepReport(
  { file, name, seeds, points }: { file: string; name: string; seeds: [number, number]; points: SweepPoint[] },
  results: RunResult[],
): SweepReport {
  const each = results.length / points.length;
  const failures = results
    .filter(({ ok }) => !ok)
    .map(({ seed, settings, problems }) => ({
      seed,
      settings,
      problems,
      replay: replayCommand(file, { seed, settings }),
    }));
  return {
    ok: failures.length === 0,
    name,
    seeds,
    ...tallyOf(results),
    points: points.map((point, i) => ({ ...point, ...tallyOf(results.slice(i * each, (i + 1) * each)) })),
    failures,
    results,
  };
}

const percent = (share: number, rounding: (value: number) => number): string =>
  (rounding(1000 * share) / 10).toFixed(1);

/** Rounded so that one failure in many never reads as 100 %. */
export const rateText = ({ rate }: SuccessRate): string => `${percent(rate + 1e-12, Math.floor)} %`;
export const intervalText = ({ low, high }: SuccessRate): string =>
  `${percent(low, Math.floor)} to ${percent(high, Math.ceil)} %`;

/** A sweep in a few sentences, the verdict first. */
export function summariseSweep(report: SweepReport): string[] {
  const { ok, runs, passed, successRate: rate, minSeparation: spread } = report;
  const lines = [
    `${ok ? "Passed" : "FAILED"}: ${passed} of ${runs} runs passed, or ${rateText(rate)} (${intervalText(rate)}, with 95 % confidence).`,
  ];
  const cut = report.results.flatMap(({ cutShort }) => cutShort ?? []);
  if (cut.length > 0)
    lines.push(
      `Cut short by a command or a failsafe: ${cut.length} of the runs, ${cut.filter(({ safe }) => safe).length} of them safely.`,
    );
  if (spread) {
    const [min, p5, median, max] = [spread.min, spread.p5, spread.median, spread.max].map((value) => value.toFixed(2));
    lines.push(`Closest pairs: from ${min} to ${max} m, with a median of ${median} m and 5 % within ${p5} m.`);
  }
  return lines;
}

/** The worst combinations, and the first failures. */
export function sweepDetails({ points, failures }: SweepReport): string[] {
  const worst = points.length > MAX_LINES ? points.toSorted((a, b) => a.passed - b.passed).slice(0, MAX_LINES) : points;
  const lines = (points.length > 1 ? worst : []).map(
    ({ settings, passed, runs, minSeparation }) =>
      `  ${describeSettings(settings)}: ${passed} of ${runs}${minSeparation ? `, closest pair ${minSeparation.min.toFixed(2)} m` : ""}`,
  );
  if (points.length > MAX_LINES)
    lines.push(`  … and ${points.length - MAX_LINES} more combinations, none of them worse.`);
  for (const { problems, replay } of failures.slice(0, MAX_LINES)) lines.push(problems[0], `  ${replay}`);
  if (failures.length > MAX_LINES) lines.push(`… and ${failures.length - MAX_LINES} more failures.`);
  return lines;
}

export function runsCsv({ results }: SweepReport): string {
  const rows = results.map(({ seed, settings, ok, duration, minSeparation, minClearance, problems }) => [
    seed,
    ...Object.values(settings),
    ok,
    duration,
    minSeparation,
    minClearance,
    problems.join(" "),
  ]);
  const header = [
    "seed",
    ...Object.keys(results[0].settings),
    "ok",
    "duration",
    "minSeparation",
    "minClearance",
    "problems",
  ];
  return `${Papa.unparse([header, ...rows], { escapeFormulae: true, newline: "\n" })}\n`;
}
