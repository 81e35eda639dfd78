import { setPriority } from "node:os";
import type { TaskAnswer, TaskCall } from "../server/service/jobs.ts";
import { openShow, scenarioIn, TASKS, type Tasks, tell } from "../server/service/tasks.ts";
import { checkShow } from "../server/show/check-show.ts";
import { InputError } from "../shared/input-error.ts";
import { planScenario } from "./plan-scenario.ts";
import { exportRecording, measureRecording } from "./recording/replay.ts";
import { replayOf } from "./report/run-replay.ts";
import { reviewOf } from "./report/show-review.ts";

// The entry of a server's worker threads.

// On Linux this lowers only the calling thread, which leaves a busy machine's time to the grants.
if (process.platform === "linux") setPriority(19);

const tasks: Tasks = {
  ...TASKS,
  planMission(parcel) {
    tell("Flying a dry run");
    return planScenario(scenarioIn(parcel));
  },
  exportFlight({ recording, rate, ...parcel }) {
    tell("Replaying the recording");
    return exportRecording(scenarioIn(parcel), recording, rate);
  },
  replayFlight({ recording, ...parcel }) {
    tell("Replaying the recording");
    return replayOf(measureRecording(scenarioIn(parcel), recording));
  },
  reviewShow({ file, limits }) {
    const show = openShow(file);
    tell(`Proving ${show.drones.length} drones`);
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
