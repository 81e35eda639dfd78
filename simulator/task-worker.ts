import { setPriority } from "node:os";
import type { TaskAnswer, TaskCall } from "../server/service/jobs.ts";
import { scenarioIn, TASKS, type Tasks, tell } from "../server/service/tasks.ts";
import { InputError } from "../shared/input-error.ts";
import { planScenario } from "./plan-scenario.ts";
import { exportRecording } from "./recording/replay.ts";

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
};

export default async function runTask({ name, input }: TaskCall): Promise<TaskAnswer> {
  try {
    return { result: await tasks[name](input as never) };
  } catch (error) {
    if (error instanceof InputError) return { fault: error.message };
    throw error;
  }
}
