import type { Timeline } from "../../../shared/show/timeline.ts";
import { encodeTrajectory } from "../../../shared/trajectory/codec.ts";
import { Trajectory } from "../../../shared/trajectory/trajectory.ts";
import { isOut, type Operations, type Outset } from "../mission.ts";
import type { CueDesk } from "./cue-desk.ts";
import type { Member } from "./member.ts";
import type { Programme } from "./programme.ts";
import type { Uploads } from "./uploads.ts";

/** Seconds in which no upload gets any further, after which the show starts without those that lack their part. */
const UPLOAD_PATIENCE = 15;
/** Drones cued in one tick. Each costs the ledger a few milliseconds. */
const CUES_PER_UPDATE = 20;

interface StartOptions extends Pick<Outset, "launchTime"> {
  programme: Programme;
  countdown: number;
  desk: CueDesk;
  uploads: Uploads;
  operations: Operations;
}

/** Sets the time of the start, cues each drone that has its part, and takes the cues back if the start is called off. */
export class ShowStart {
  private launchedFor?: number;

  constructor(
    private readonly options: StartOptions,
    public timeline?: Timeline,
  ) {
    this.launchedFor = timeline && options.launchTime?.();
  }

  update(cast: ReadonlySet<Member>, isWanted: boolean): void {
    const { desk, uploads, launchTime } = this.options;
    if (this.timeline && (!isWanted || launchTime?.() !== this.launchedFor)) this.callOff(cast, this.timeline);
    if (isWanted) this.timeline ??= this.schedule(cast);
    const { timeline } = this;
    let budget = CUES_PER_UPDATE;
    for (const member of timeline ? cast : []) {
      const isCued = [desk.pendingFor(member), desk.cueOf(member)].some(
        (cue) => cue?.timeline.start === timeline?.start,
      );
      if (timeline && !isCued && uploads.has(member) && budget-- > 0)
        desk.order(member, timeline, false, timeline.start);
    }
  }

  private schedule(cast: ReadonlySet<Member>): Timeline | undefined {
    const { operations, uploads, programme, countdown, launchTime } = this.options;
    const { fleet, log, clock } = operations;
    const now = clock.now();
    const lacking = [...cast].filter((member) => !uploads.has(member));
    const isUploading =
      lacking.some(({ vehicle }) => !isOut(operations, vehicle)) && now < uploads.progressAt + UPLOAD_PATIENCE;
    this.launchedFor = launchTime?.();
    if (launchTime ? this.launchedFor === undefined : isUploading) return undefined;
    const lead = [...cast].reduce((most, { vehicle }) => Math.max(most, fleet.leadFor(vehicle)), 0);
    const wait = Math.max((this.launchedFor ?? now + countdown) - now, 3 * lead + (0.2 * cast.size) / CUES_PER_UPDATE);
    const text = `${cast.size - lacking.length} of ${cast.size} drones have their parts of "${programme.show.title}". It starts in ${wait.toFixed(1)} s.`;
    log.apply({ kind: "decision", text });
    return { start: now + wait, ramp: programme.ramp, pauses: [] };
  }

  /** Each drone can stay down by itself, since the guards were proved for that. One that does not hear of it flies. */
  private callOff(cast: ReadonlySet<Member>, { start }: Timeline): void {
    const { desk, operations } = this.options;
    for (const member of cast) {
      const trajectory = encodeTrajectory(Trajectory.resting(member.casting.origin, start));
      if (desk.forget(member) || desk.cueOf(member))
        operations.fleet.order(member.vehicle, { kind: "trajectory", trajectory });
    }
    operations.log.apply({ kind: "decision", text: "The start of the show is called off." });
    this.timeline = undefined;
  }
}
