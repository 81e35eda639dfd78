import type { CheckedShow, Outline, ScenarioBundle, ShowSummary } from "../../loader/scenario-bundle.ts";
import type { WorldDescription } from "../../planning/world/world.ts";
import type { DesignUpload } from "../../shared/api/records.ts";
import type { Replay, ShowReview } from "../../shared/api/replay.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import type { Show, ShowLimits } from "../../shared/show/show.ts";
import type { ShowFile } from "../../show/load-show.ts";

export interface Recorded {
  bundle: ScenarioBundle;
  recording: Uint8Array[];
}

/**
 * The slow work that a server runs in worker threads, as implemented in `cli/task-worker.ts`. Each task takes and
 * returns plain data.
 */
export interface Tasks {
  showsNamedIn(input: { name: string; scenario: string }): string[];
  checkMission(bundle: ScenarioBundle): Outline;
  planMission(bundle: ScenarioBundle): Promise<unknown>;
  planStep(input: { bundle: ScenarioBundle; step: number; question: unknown }): unknown;
  bundleExample(file: string): [ScenarioBundle<CheckedShow>, Outline];
  checkShow(file: ShowFile): ShowSummary;
  buildShow(upload: DesignUpload): { summary: ShowSummary; bytes: Uint8Array };
  openShow(file: ShowFile): Show;
  reviewShow(input: { file: ShowFile; limits: ShowLimits }): ShowReview;
  scenarioForShow(input: { id: string; file: ShowFile }): string;
  voronoiEdges(input: { world: WorldDescription; height: number; clearance: number }): Vec2[][];
  exportFlight(input: Recorded & { rate: number }): Record<"report.json" | "report.html" | "tracks.csv", string>;
  replayFlight(input: Recorded): Replay;
}
