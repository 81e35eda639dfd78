import { setPriority } from "node:os";
import { parentPort } from "node:worker_threads";
import type { Scenario } from "../loader/scenario.ts";
import { outlineOf, readBundle, type ScenarioBundle, summaryOf } from "../loader/scenario-bundle.ts";
import { bundlingReader } from "../loader/scenario-files.ts";
import { scenarioForShow } from "../loader/show-scenario.ts";
import { scenarioLoader } from "../missions/built-in.ts";
import { Layer } from "../planning/routes/layer.ts";
import { VoronoiGraph } from "../planning/routes/voronoi-graph.ts";
import { World } from "../planning/world/world.ts";
import { exportRecording, measureRecording } from "../report/recorded-flight.ts";
import { replayOf } from "../report/results/run-replay.ts";
import { reviewOf } from "../report/results/show-review.ts";
import { answerFor } from "../server/control/mission-runner.ts";
import type { TaskAnswer, TaskCall } from "../server/service/jobs.ts";
import type { Tasks } from "../server/service/tasks.ts";
import { InputError } from "../shared/input-error.ts";
import { proveDesign } from "../show/build-show.ts";
import { checkShow } from "../show/check/check-show.ts";
import { readDesign } from "../show/design/load-design.ts";
import { openShow } from "../show/load-show.ts";
import { planScenario } from "../simulator/plan-scenario.ts";

// The entry of a server's worker threads.

// On Linux this lowers only the calling thread's priority, so that grants come first on a busy machine.
if (process.platform === "linux") setPriority(19);

const reportProgress = (progress: string): void => parentPort?.postMessage({ progress });

const scenarioIn = (bundle: ScenarioBundle): Scenario => readBundle(scenarioLoader, bundle, openShow);

const tasks: Tasks = {
  showsNamedIn: ({ name, scenario }) => scenarioLoader.showsNamedIn(scenario, name),
  checkMission(bundle) {
    reportProgress("Checking that every step can be flown");
    return outlineOf(scenarioIn(bundle));
  },
  checkShow(file) {
    reportProgress("Reading the show");
    const show = openShow(file);
    reportProgress(`Proving ${show.drones.length} drones`);
    return summaryOf(checkShow(show));
  },
  buildShow({ design, name = "design", files = {} }) {
    const read = (file: string): Buffer => {
      if (Object.hasOwn(files, file)) return Buffer.from(files[file], "base64");
      throw new InputError("The server reads no files of its own for a design. Send this one with it, under files.");
    };
    const { report, bytes } = proveDesign(readDesign(design, name, read), reportProgress);
    if (!report.ok) throw new InputError(`The show cannot be made safe. ${report.problems.join(" ")}`);
    return { summary: summaryOf(report), bytes };
  },
  openShow: (file) => {
    const { drones, title, limits, fence } = openShow(file);
    return { title, limits, fence, drones: drones.map(({ carried: _, ...drone }) => drone) };
  },
  scenarioForShow: ({ id, file }) => JSON.stringify(scenarioForShow(openShow(file), id)),
  voronoiEdges({ world, height, clearance }) {
    const layer = new Layer(new World(world), height - clearance, height + clearance);
    return layer.obstacles.length + layer.world.threats.length > 0 ? new VoronoiGraph(layer).edges(clearance) : [];
  },
  bundleExample(file) {
    reportProgress("Reading the scenario, and building any show");
    const { scenario, bundle } = bundlingReader(scenarioLoader, file)();
    return [bundle, outlineOf(scenario)];
  },
  planStep({ bundle, step, question }) {
    reportProgress(`Planning step ${step + 1}`);
    return answerFor(scenarioIn(bundle), step, question);
  },
  planMission(bundle) {
    reportProgress("Flying a dry run");
    return planScenario(scenarioIn(bundle));
  },
  exportFlight({ recording, rate, bundle }) {
    reportProgress("Replaying the recording");
    return exportRecording(scenarioIn(bundle), recording, rate);
  },
  replayFlight({ recording, bundle }) {
    reportProgress("Replaying the recording");
    return replayOf(measureRecording(scenarioIn(bundle), recording));
  },
  reviewShow({ file, limits }) {
    const show = openShow(file);
    reportProgress(`Proving ${show.drones.length} drones`);
    return reviewOf(show, checkShow(show, limits));
  },
};

export default async function runTask({ name, input }: TaskCall): Promise<TaskAnswer> {
  try {
    return { result: await tasks[name](input as never) };
  } catch (error) {
    if (error instanceof InputError) return { fault: error.message };
    throw error;
  }
}
