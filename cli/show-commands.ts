import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { writeTogether, writeWhole } from "../io/output/output-file.ts";
import { showPage } from "../report/pages/show-page.ts";
import { summariseShow } from "../report/results/show-review.ts";
import type { Vec2 } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import type { ShowLimits } from "../shared/show/show.ts";
import { describeSchedule } from "../show/build/schedule.ts";
import { proveDesign } from "../show/build-show.ts";
import { DEFAULT_DISTANCE, examineShow } from "../show/check/check-show.ts";
import { unprovedOnFirmware } from "../show/check/firmware-phases.ts";
import { describeViolation } from "../show/check/violation.ts";
import { loadDesign } from "../show/design/load-design.ts";
import { loadAirframe } from "../show/load-airframe.ts";
import { loadShow } from "../show/load-show.ts";
import { RoundingError } from "../show/prove-skyb.ts";
import { type SaveOptions, type ShowFormat, savingSteps } from "../show/save-show.ts";
import { exitOnSignal, ProgressLine, say } from "./terminal.ts";

const MAX_VIOLATIONS_SHOWN = 10;

export function checkCommand(
  path: string,
  {
    out,
    json,
    fence,
    vehicle,
    ...limits
  }: ShowLimits & { fence?: Vec2[]; vehicle?: string; out?: string; json?: boolean },
): number {
  const airframe = vehicle === undefined ? undefined : loadAirframe(vehicle);
  const show = loadShow(path);
  for (const note of show.notes ?? []) say(note);
  if (fence)
    show.fence = [...show.fence.filter(({ isInclusion }) => !isInclusion), { isInclusion: true, points: fence }];
  const { report, timeline } = examineShow(show, limits, airframe);
  if (out) {
    const page = showPage(show, report, timeline);
    exitOnSignal();
    writeTogether(out, { "report.json": `${JSON.stringify(report, undefined, 2)}\n`, "report.html": page });
    say(`Report: ${join(out, "report.html")}`);
  }
  const shown = report.violations
    .slice(0, MAX_VIOLATIONS_SHOWN)
    .map((violation) => `  ${describeViolation(violation)}`);
  if (report.violationCount > shown.length) shown.push(`  … and ${report.violationCount - shown.length} more`);
  console.log(json ? JSON.stringify(report) : [...summariseShow(report), ...shown].join("\n"));
  return report.ok ? 0 : 1;
}

export async function convertCommand(
  input: string,
  output: string,
  { to, ...options }: Omit<SaveOptions, "format"> & { to?: ShowFormat },
): Promise<number> {
  const show = loadShow(input);
  for (const note of show.notes ?? []) say(note);
  const steps = savingSteps(show, output, { format: to, ...options });
  let step: IteratorResult<void, string[]>;
  try {
    step = steps.next();
  } catch (error) {
    if (!(error instanceof RoundingError)) throw error;
    say(`FAILED, so nothing was written. ${error.message}`);
    return 1;
  }
  exitOnSignal();
  for (; !step.done; step = steps.next()) await setImmediate();
  const lost = step.value;
  if (lost.length > 0) say(`This format does not hold: ${lost.join("; ")}.`);
  const spacing = { ...show.limits, minDistance: show.limits.minDistance || DEFAULT_DISTANCE };
  for (const part of to === "skyb" ? unprovedOnFirmware(show.drones, spacing) : []) say(`Not proved: ${part}.`);
  const isMap = to === "kmz" || /\.kmz$/i.test(output);
  console.log(`Wrote ${output}.${isMap ? "" : ` Check it as written, with: volery show check ${output}`}`);
  return 0;
}

export function buildCommand(design: string, { output, json }: { output: string; json?: boolean }): number {
  if (!/\.skyc$/i.test(output))
    throw new InputError(`${output} must end in .skyc. For other formats, use volery show convert afterwards.`);
  const progress = new ProgressLine();
  const { report, bytes } = proveDesign(loadDesign(design), (text) => progress.show(text));
  progress.clear();
  exitOnSignal();
  if (report.ok) writeWhole(output, bytes);
  const lines = report.ok
    ? [...describeSchedule(report.schedule), "", ...summariseShow(report), `Wrote ${output}.`]
    : ["FAILED: the show cannot be made safe, so nothing was written.", ...report.problems];
  console.log(json ? JSON.stringify(report) : [...report.notes, ...lines].join("\n"));
  return report.ok ? 0 : 1;
}
