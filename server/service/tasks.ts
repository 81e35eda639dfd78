import { parentPort } from "node:worker_threads";
import type { DesignUpload, MissionRecord, ShowRecord } from "../../shared/api/records.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import type { Show } from "../../shared/show/show.ts";
import { SourceFile } from "../input/source-file.ts";
import { answerFor } from "../missions/mission-runner.ts";
import type { Scenario } from "../scenario/scenario.ts";
import { proveDesign } from "../show/build-show.ts";
import { checkShow, type ShowReport } from "../show/check-show.ts";
import { readDesign } from "../show/design/load-design.ts";
import { archiveOf } from "../show/formats/archive.ts";
import { readShow } from "../show/load-show.ts";
import { type Bundle, readBundle } from "./bundle.ts";

// What a server has done in worker threads. Each takes and gives plain data.

export interface ShowFile {
  name: string;
  bytes: Uint8Array;
}

/** A mission with the files of its shows, by their ids. */
export interface Parcel {
  bundle: Bundle;
  files: Map<string, ShowFile>;
}

export const tell = (progress: string): void => parentPort?.postMessage({ progress });

function open({ name, bytes }: ShowFile): Show {
  try {
    return readShow(archiveOf(Buffer.from(bytes), name), name.replace(/\.\w+$/, ""));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`Cannot read ${name}: ${messageOf(error)}.`);
  }
}

export const scenarioIn = ({ bundle, files }: Parcel): Scenario =>
  readBundle(bundle, (id) => open(files.get(id) as ShowFile));

export function outlineOf({
  name,
  vehicles,
  steps,
}: Scenario): Pick<MissionRecord, "name" | "vehicles" | "steps"> & { moved: number[][] } {
  const moved = steps.map((step) => step.vehicles.map(({ index }) => index));
  return { name, vehicles: vehicles.length, steps: steps.map(({ kind }) => kind), moved };
}

export const summaryOf = ({
  ok,
  drones,
  duration,
  minDistance,
}: ShowReport): Omit<ShowRecord, "id" | "name" | "storedAt"> => ({
  ok,
  drones,
  duration,
  minDistance: minDistance.distance,
});

export const TASKS = {
  /** Every text in a scenario that may be the name of a show. */
  showsNamedIn({ name, scenario }: Bundle): string[] {
    type Named = { vehicles?: { onPadsOf?: unknown }; mission?: ({ show?: { file?: unknown } } | null)[] };
    const { vehicles, mission } = (new SourceFile(name, scenario).data ?? {}) as Named;
    const names = [vehicles?.onPadsOf, ...(Array.isArray(mission) ? mission.map((step) => step?.show?.file) : [])];
    return [...new Set(names.filter((one) => typeof one === "string"))];
  },

  checkMission(parcel: Parcel): ReturnType<typeof outlineOf> {
    tell("Checking that every step can be flown");
    return outlineOf(scenarioIn(parcel));
  },

  checkShow(file: ShowFile): ReturnType<typeof summaryOf> {
    tell("Reading the show");
    const show = open(file);
    tell(`Proving ${show.drones.length} drones`);
    return summaryOf(checkShow(show));
  },

  buildShow({ design, name = "design", files = {} }: DesignUpload): {
    summary: ReturnType<typeof summaryOf>;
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
    const { drones, title, limits, fence } = open(file);
    return { title, limits, fence, drones: drones.map(({ carried: _, ...drone }) => drone) };
  },

  planStep({ step, question, ...parcel }: Parcel & { step: number; question: unknown }): unknown {
    tell(`Planning step ${step + 1}`);
    return answerFor(scenarioIn(parcel), step, question);
  },
};

/** The tasks that need the simulator, which the server may not import. */
export interface SimulatorTasks {
  planMission(parcel: Parcel): Promise<unknown>;
  exportFlight(
    input: Parcel & { recording: Uint8Array[]; rate: number },
  ): Record<"report.json" | "report.html" | "tracks.csv", string>;
}

export type Tasks = typeof TASKS & SimulatorTasks;
