import { writeWhole } from "../io/output/output-file.ts";
import type { Show } from "../shared/show/show.ts";
import { adviceForMotion } from "./build/advice.ts";
import { audienceCamera } from "./build/camera.ts";
import { Choreography } from "./build/choreography.ts";
import { pointsOf } from "./build/scene-plan.ts";
import type { Schedule } from "./build/schedule.ts";
import { checkShow, type ShowReport } from "./check/check-show.ts";
import { describeViolation, type Violation } from "./check/violation.ts";
import { type Design, loadDesign, type Scene, showFenceOf, showLimitsOf } from "./design/load-design.ts";
import { unzip, zipOf } from "./formats/archive.ts";
import { skycFiles } from "./formats/write-skyc.ts";
import { readShow } from "./load-show.ts";

export interface BuildReport extends ShowReport {
  /** Why nothing was written: which scene, which drones, and what to change. */
  problems: string[];
  /** What was scaled or moved to make it fit. */
  notes: string[];
  schedule: Schedule;
}

export interface BuildOptions {
  onProgress?(text: string): void;
}

interface BuiltShow {
  report: BuildReport;
  bytes: Uint8Array;
  show: Show;
}

/** Plans a design, and writes it to `output` as a `.skyc` only if the encoded file passes the check. */
export function buildShow(designFile: string, output: string, { onProgress }: BuildOptions = {}): BuildReport {
  const { report, bytes } = proveDesign(loadDesign(designFile), onProgress);
  if (report.ok) writeWhole(output, bytes);
  return report;
}

/** Builds the `.skyc` of a design, reads it back, and checks the show that was read. */
export function proveDesign(design: Design, onProgress?: (text: string) => void): BuiltShow {
  const built = proveLayout(design, false, onProgress);
  // Where dark drones wait, and how high the take-off goes, can decide whether a stated time can be kept.
  if (built.report.ok || design.scenes.every(({ transition }) => transition === undefined)) return built;
  const plain = proveLayout(design, true, onProgress);
  return plain.report.ok ? plain : built;
}

function proveLayout(design: Design, isPlain: boolean, onProgress?: (text: string) => void): BuiltShow {
  const { bytes, schedule, faults, problems, notes } = compile(design, isPlain, onProgress);
  onProgress?.("Proving the show");
  const show = readShow(unzip(bytes), design.title);
  const report = checkShow(show);
  // A faulty formation also breaks the transitions on both sides of it. Reporting those too would only confuse.
  const causes =
    faults.length > 0 ? faults : [...problems, ...explain(report.violations, schedule, design, problems.length > 0)];
  return {
    report: {
      ...report,
      ok: report.ok && causes.length === 0,
      problems: causes,
      notes: [...design.notes, ...notes],
      schedule,
    },
    bytes,
    show,
  };
}

function compile(
  design: Design,
  isPlain: boolean,
  onProgress?: (text: string) => void,
): { bytes: Uint8Array } & Pick<Choreography, "schedule" | "faults" | "problems" | "notes"> {
  const choreography = new Choreography(design, isPlain, onProgress);
  const { schedule, faults, problems, notes } = choreography;
  const { scenes } = schedule;
  const show: Show = {
    title: design.title,
    drones: choreography.takeDrones(),
    limits: showLimitsOf(design),
    fence: showFenceOf(design),
    cues: scenes.map(({ start, name }) => ({ time: start, name })),
    scenes: [scenes[0].start, scenes[scenes.length - 1].end],
    camera: audienceCamera(design.scenes.flatMap(pointsOf)),
  };
  return { bytes: zipOf(skycFiles(show)), schedule, faults, problems, notes };
}

/** The first violation in each scene, with advice. One outside the scenes is the planner's fault, unless it gave up. */
function explain(violations: Violation[], { scenes }: Schedule, design: Design, hasGivenUp: boolean): string[] {
  const firsts = new Map<Scene | undefined, Violation>();
  for (const violation of violations) {
    const scene = design.scenes[scenes.findIndex(({ start, end }) => violation.time >= start && violation.time <= end)];
    const cause = scene?.motion || scene?.painting ? scene : undefined;
    if (!firsts.has(cause)) firsts.set(cause, violation);
  }
  if (hasGivenUp || firsts.size > 1) firsts.delete(undefined);
  return Array.from(firsts, ([scene, violation]) =>
    scene
      ? `While ${scene.label} holds: ${describeViolation(violation)} ${adviceForMotion(scene, design)}`
      : `${describeViolation(violation)} The planner should have prevented this. Please report it, with the design.`,
  );
}
