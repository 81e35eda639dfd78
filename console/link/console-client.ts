import { Client } from "../../shared/api/client.ts";
import type { Checklist } from "../../shared/api/flight-view.ts";
import type {
  DesignUpload,
  Example,
  JobView,
  MissionRecord,
  MissionUpload,
  ShowRecord,
} from "../../shared/api/records.ts";
import type { Replay, ShowReview } from "../../shared/api/replay.ts";
import type { InjectedEvent, LiveScene, Overlays } from "../../shared/api/scene.ts";
import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";

/** The part of what `volery plan` gives that the console shows. */
export interface PlanOutline {
  ok: boolean;
  duration: number;
  problems: string[];
  vehicles: { path: Vec3[] }[];
}

const JOB_POLL_INTERVAL = 0.15;

export const pause = (seconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** The routes that only the console uses. */
export class ConsoleClient extends Client {
  scene = (): Promise<LiveScene | null> => this.json("GET", "scene");
  checklist = (): Promise<Checklist> => this.json("GET", "checklist");
  examples = (): Promise<Example[]> => this.json("GET", "examples");
  source = (mission: string): Promise<MissionUpload> => this.json("GET", `missions/${mission}/source`);
  stage = (staging: InjectedEvent): Promise<unknown> => this.json("POST", "simulation", staging);
  voronoi = (height: number): Promise<Vec2[][]> => this.json("GET", `scene/voronoi?height=${height}`, undefined, true);
  overlays = (query: Record<string, string>): Promise<Overlays> =>
    this.json("GET", `scene/overlays?${new URLSearchParams(query)}`);
  replay = (flight: string): Promise<Replay> => this.json("GET", `flights/${flight}/replay`, undefined, true);
  review = (show: string, minDistance?: number): Promise<ShowReview> =>
    this.json(
      "GET",
      `shows/${show}/review${minDistance === undefined ? "" : `?minDistance=${minDistance.toFixed(3)}`}`,
      undefined,
      true,
    );

  plan = (upload: MissionUpload): Promise<PlanOutline> => this.job("plans?", upload);
  storeMission = (upload: MissionUpload): Promise<MissionRecord> => this.job("missions?", upload);
  storeExample = (id: string): Promise<MissionRecord> => this.job(`examples/${id}?`);
  storeMissionFor = (show: string): Promise<MissionRecord> => this.job(`shows/${show}/mission?`);
  storeDesign = (upload: DesignUpload): Promise<ShowRecord> => this.job("designs?", upload);
  storeShow = (name: string, bytes: Uint8Array): Promise<ShowRecord> =>
    this.job(`shows?name=${encodeURIComponent(name)}&`, bytes);

  /** Starts a job and polls it, so that no proxy times out. `path` must end where another query key can follow. */
  private async job<Result>(path: string, body?: object): Promise<Result> {
    let job = await this.json<JobView>("POST", `${path}wait=false`, body, true);
    while (job.state === "running") job = await pause(JOB_POLL_INTERVAL).then(() => this.json("GET", `jobs/${job.id}`));
    if (job.state !== "done") throw new Error(job.error);
    return job.result as Result;
  }
}
