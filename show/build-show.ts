import { writeWhole } from "../io/output/output-file.ts";
import type { Show } from "../shared/show/show.ts";
import { boxAround, closestTwo } from "./artwork/dots.ts";
import { type Act, Choreography } from "./build/choreography.ts";
import { checkShow, type ShowReport } from "./check/check-show.ts";
import { flattenedPoint } from "./check/downwash.ts";
import { describeViolation, type Violation } from "./check/violation.ts";
import { type Design, loadDesign, type Scene } from "./design/load-design.ts";
import { unzip, zipOf } from "./formats/archive.ts";
import { skycFiles } from "./formats/write-skyc.ts";
import { readShow } from "./load-show.ts";

export interface BuildReport extends ShowReport {
  /** Why nothing was written: which scene, which drones, and what to change. */
  problems: string[];
  /** What was scaled or moved to make it fit. */
  notes: string[];
}

export interface BuildOptions {
  onProgress?(text: string): void;
}

/** Plans a design, and writes it to `output` as a `.skyc` only if the encoded file passes the check. */
export function buildShow(designFile: string, output: string, { onProgress }: BuildOptions = {}): BuildReport {
  const { report, bytes } = proveDesign(loadDesign(designFile), onProgress);
  if (report.ok) writeWhole(output, bytes);
  return report;
}

/** Builds the `.skyc` of a design, reads it back, and checks the show that was read. */
export function proveDesign(
  design: Design,
  onProgress?: (text: string) => void,
): { report: BuildReport; bytes: Uint8Array; show: Show } {
  const { title, notes } = design;
  const { bytes, acts, problems } = compile(design, onProgress);
  onProgress?.("Proving the show");
  const show = readShow(unzip(bytes), title);
  const report = checkShow(show, { downwash: design.limits.downwash });
  // A faulty formation also breaks the transitions on both sides of it. Reporting those too would only confuse.
  const faults = design.scenes.flatMap((scene) => faultsOf(scene, design));
  const firstOfEach = new Map<string, string>();
  for (const violation of faults.length > 0 ? [] : report.violations) {
    const act = acts.findLast(({ start }) => start <= violation.time) as Act;
    const key = `${acts.indexOf(act)} ${violation.kind}`;
    if (!firstOfEach.has(key)) firstOfEach.set(key, explain(violation, act));
  }
  problems.push(...faults, ...firstOfEach.values());
  return { report: { ...report, ok: report.ok && problems.length === 0, problems, notes }, bytes, show };
}

function compile(
  design: Design,
  onProgress?: (text: string) => void,
): { bytes: Uint8Array; acts: Act[]; problems: string[] } {
  const { acts, problems, drones } = new Choreography(design, onProgress);
  const { jerk: _, ...limits } = design.limits;
  const cues = acts.flatMap(({ kind, scene, start }) =>
    kind === "hold" && scene ? { time: start, name: scene.name ?? scene.label } : [],
  );
  const show: Show = {
    title: design.title,
    drones,
    limits: { ...limits, verticalAcceleration: limits.acceleration },
    fence: [],
    cues,
  };
  return { bytes: zipOf(skycFiles(show)), acts, problems };
}

function faultsOf(
  { label, dots, fittingCount }: Scene,
  { limits: { minDistance, downwash, ceiling } }: Design,
): string[] {
  const points = dots.map(({ at }) => at);
  const { apart, pair } = closestTwo(points.map((point) => flattenedPoint(point, downwash)));
  const top = boxAround(points).high[2];
  const spread =
    apart > 0 ? `Make it ${(Math.ceil((102 * minDistance) / apart) / 100).toFixed(2)} times as large` : "Move one";
  return [
    apart < minDistance - 1e-6 &&
      `${label} has its points ${pair[0] + 1} and ${pair[1] + 1} only ${apart.toFixed(3)} m apart${downwash > 1 ? " with downwash" : ""}, and the limit is ${minDistance} m. ${spread}, or use fewer drones in it.`,
    top > ceiling &&
      `${label} reaches ${top.toFixed(1)} m, and the ceiling is ${ceiling} m. ${fittingCount ? `With count: ${fittingCount} it fits.` : "Lower it, or use fewer drones in it."}`,
  ].filter((fault) => fault !== false);
}

function explain(violation: Violation, { kind, scene }: Act): string {
  const place =
    kind === "hold"
      ? `While ${scene?.label} holds`
      : kind === "transition"
        ? `On the way to ${scene?.label}`
        : `In the ${kind}`;
  const advice =
    kind === "hold"
      ? "Make its motion slower or smaller."
      : kind === "take-off" || kind === "landing"
        ? "Spread the pads, or raise the ceiling."
        : "Spread the formations on both sides of it, or raise the ceiling.";
  return `${place}: ${describeViolation(violation)} ${advice}`;
}
