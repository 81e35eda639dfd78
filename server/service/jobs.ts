import { randomUUID } from "node:crypto";
import { Piscina } from "piscina";
import type { JobView } from "../../shared/api/records.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { ApiError } from "./api-error.ts";
import type { Tasks } from "./tasks.ts";

export type RunTask = <Name extends keyof Tasks>(
  name: Name,
  input: Parameters<Tasks[Name]>[0],
) => Promise<Awaited<ReturnType<Tasks[Name]>>>;

interface Job<Result = unknown> {
  view: JobView;
  result: Promise<Result>;
  cancel(): void;
}

/** The message that a worker thread is sent. It answers with a `TaskAnswer`. */
export interface TaskCall {
  name: keyof Tasks;
  input: unknown;
}
export type TaskAnswer = { result: unknown } | { fault: string };

const MAX_JOBS = 16;
const KEPT_JOBS = 50;
const IDLE_MS = 20_000;
const WORKER_HEAP_MB = 3072;

/** A pool of one worker thread, so that its progress messages always belong to the task at the head of the queue. */
class Lane {
  readonly pool: Piscina<TaskCall, TaskAnswer>;
  readonly queue: JobView[] = [];

  constructor(workerFile: URL) {
    const resourceLimits = { maxOldGenerationSizeMb: WORKER_HEAP_MB };
    this.pool = new Piscina({
      filename: workerFile.href,
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: IDLE_MS,
      atomics: "disabled",
      resourceLimits,
    });
    this.pool.on("message", ({ progress }) => Object.assign(this.queue[0] ?? {}, { progress }));
    // The running task is rejected with the same error, so it can be ignored here.
    this.pool.on("error", () => undefined);
  }
}

/** Runs slow work in worker threads. A flight's own work has a separate lane, so library jobs cannot delay it. */
export class Jobs {
  private readonly jobs = new Map<string, Omit<Job, "result">>();
  private readonly lanes: Record<"flight" | "library", Lane>;

  constructor(workerFile: URL) {
    this.lanes = { flight: new Lane(workerFile), library: new Lane(workerFile) };
  }

  private get views(): JobView[] {
    return [...this.jobs.values()].map(({ view }) => view);
  }

  get summaries(): JobView[] {
    return this.views.map(({ result: _, ...summary }) => summary);
  }

  find(id: string): Omit<Job, "result"> {
    const job = this.jobs.get(id);
    if (!job) throw new ApiError(404, `There is no job "${id}". Only the last ${KEPT_JOBS} are kept.`);
    return job;
  }

  /** `work` may run several tasks. Cancelling ends the thread of the one under way. */
  start<Result>(
    title: string,
    lane: "flight" | "library",
    work: (run: RunTask) => Promise<Result>,
    keepsResult = lane === "library",
  ): Job<Result> {
    if (lane === "library" && this.views.filter(({ state }) => state === "running").length >= MAX_JOBS)
      throw new ApiError(429, `${MAX_JOBS} jobs are under way, which is the limit. Wait for one, or cancel it.`);
    const view: JobView = { id: randomUUID(), title, state: "running", progress: "Waiting" };
    const controller = new AbortController();
    const { pool, queue } = this.lanes[lane];
    const run = async (name: keyof Tasks, input: unknown): Promise<unknown> => {
      queue.push(view);
      const answer = await pool
        .run({ name, input }, { signal: controller.signal })
        .finally(() => queue.splice(queue.indexOf(view), 1));
      if ("fault" in answer) throw new InputError(answer.fault);
      return answer.result;
    };
    const result = work(run as RunTask).then(
      (value) => {
        Object.assign(view, { state: "done", progress: undefined, result: keepsResult ? value : undefined });
        return value;
      },
      (error) => {
        const isCancelled = controller.signal.aborted;
        const failure = isCancelled ? new ApiError(409, "The job was cancelled.") : error;
        Object.assign(view, {
          state: isCancelled ? "cancelled" : "failed",
          progress: undefined,
          error: messageOf(failure),
        });
        throw failure;
      },
    );
    // Avoids an unhandled rejection when nobody awaits the result.
    result.catch(() => undefined);
    const job = { view, result, cancel: () => controller.abort() };
    this.jobs.set(view.id, { view, cancel: job.cancel });
    const oldest = this.views.find(({ state }) => state !== "running");
    if (oldest && this.jobs.size > KEPT_JOBS) this.jobs.delete(oldest.id);
    return job;
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.lanes).map(({ pool }) => pool.destroy()));
  }
}
