import { parentPort } from "node:worker_threads";
import type { DesignUpload } from "../../shared/api/records.ts";
import type { Replay, ShowReview } from "../../shared/api/replay.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import type { Show, ShowLimits } from "../../shared/show/show.ts";
import { SourceFile } from "../input/source-file.ts";
import { answerFor } from "../missions/mission-runner.ts";
import { Layer } from "../routes/layer.ts";
import { VoronoiGraph } from "../routes/voronoi-graph.ts";
import type { Scenario } from "../scenario/scenario.ts";
import { scenarioForShow } from "../scenario/show-scenario.ts";
import { proveDesign } from "../show/build-show.ts";
import { checkShow } from "../show/check-show.ts";
import { readDesign } from "../show/design/load-design.ts";
import { archiveOf } from "../show/formats/archive.ts";
import { readShow } from "../show/load-show.ts";
import { World, type WorldDescription } from "../world/world.ts";
import { type Bundle, readBundle } from "./bundle.ts";
import { type PackedFiles, packScenario } from "./packing.ts";
import { type Outline, outlineOf, type ShowFile, type ShowSummary, summaryOf } from "./summaries.ts";

// What a server has done in worker threads. Each takes and gives plain data.

/** A mission with the files of its shows, by their ids. */
export interface Parcel {
  bundle: Bundle;
  files: Map<string, ShowFile>;
}

export type Recorded = Parcel & { recording: Uint8Array[] };

export const tell = (progress: string): void => parentPort?.postMessage({ progress });

export function openShow({ name, bytes }: ShowFile): Show {
  try {
    return readShow(archiveOf(Buffer.from(bytes), name), name.replace(/\.\w+$/, ""));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`Cannot read ${name}: ${messageOf(error)}.`);
  }
}

export const scenarioIn = ({ bundle, files }: Parcel): Scenario =>
  readBundle(bundle, (id) => openShow(files.get(id) as ShowFile));

export const TASKS = {
  /** Every text in a scenario that may be the name of a show. */
  showsNamedIn({ name, scenario }: Bundle): string[] {
    type Named = { vehicles?: { onPadsOf?: unknown }; mission?: ({ show?: { file?: unknown } } | null)[] };
    const { vehicles, mission } = (new SourceFile(name, scenario).data ?? {}) as Named;
    const names = [vehicles?.onPadsOf, ...(Array.isArray(mission) ? mission.map((step) => step?.show?.file) : [])];
    return [...new Set(names.filter((one) => typeof one === "string"))];
  },

  checkMission(parcel: Parcel): Outline {
    tell("Checking that every step can be flown");
    return outlineOf(scenarioIn(parcel));
  },

  checkShow(file: ShowFile): ShowSummary {
    tell("Reading the show");
    const show = openShow(file);
    tell(`Proving ${show.drones.length} drones`);
    return summaryOf(checkShow(show));
  },

  buildShow({ design, name = "design", files = {} }: DesignUpload): {
    summary: ShowSummary;
    bytes: Uint8Array;
  } {
    const read = (file: string): Buffer => {
      if (Object.hasOwn(files, file)) return Buffer.from(files[file], "base64");
      throw new InputError("The server reads no files of its own for a design. Send this one with it, under files.");
    };
    const { report, bytes } = proveDesign(readDesign(design, name, read), tell);
    if (!report.ok) throw new InputError(`The show cannot be made safe. ${report.problems.join(" ")}`);
    return { summary: summaryOf(report), bytes };
  },

  openShow: (file: ShowFile): Show => {
    const { drones, title, limits, fence } = openShow(file);
    return { title, limits, fence, drones: drones.map(({ carried: _, ...drone }) => drone) };
  },

  scenarioForShow: ({ id, file }: { id: string; file: ShowFile }): string =>
    JSON.stringify(scenarioForShow(openShow(file), id)),

  packExample(file: string): PackedFiles {
    tell("Reading the scenario, and building any show");
    const { scenario: _, ...files } = packScenario(file);
    return files;
  },

  voronoiEdges({ world, height, clearance }: { world: WorldDescription; height: number; clearance: number }): Vec2[][] {
    const layer = new Layer(new World(world), height - clearance, height + clearance);
    return layer.obstacles.length + layer.world.threats.length > 0 ? new VoronoiGraph(layer).edges(clearance) : [];
  },

  planStep({ step, question, ...parcel }: Parcel & { step: number; question: unknown }): unknown {
    tell(`Planning step ${step + 1}`);
    return answerFor(scenarioIn(parcel), step, question);
  },
};

/** The tasks that need the simulator, which the server may not import. */
export interface SimulatorTasks {
  planMission(parcel: Parcel): Promise<unknown>;
  exportFlight(input: Recorded & { rate: number }): Record<"report.json" | "report.html" | "tracks.csv", string>;
  replayFlight(input: Recorded): Replay;
  reviewShow(input: { file: ShowFile; limits: ShowLimits }): ShowReview;
}

export type Tasks = typeof TASKS & SimulatorTasks;
