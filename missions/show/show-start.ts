import { isOut, type MissionContext, type StartContext } from "../../server/mission/contract.ts";
import type { Timeline } from "../../shared/show/timeline.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";
import type { CueDispatcher } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";
import type { Uploads } from "./uploads.ts";

/** Seconds without progress in any upload, after which the show starts without the drones that lack their parts. */
const UPLOAD_TIMEOUT = 15;
/** Drones cued in one tick. Each costs the ledger a few milliseconds. */
const CUES_PER_UPDATE = 20;

interface StartOptions extends Pick<StartContext, "launchTime"> {
  prepared: PreparedShow;
  countdown: number;
  cues: CueDispatcher;
  uploads: Uploads;
  context: MissionContext;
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

  update(drones: ReadonlySet<Member>, isWanted: boolean): void {
    const { cues, uploads, launchTime } = this.options;
    if (this.timeline && (!isWanted || launchTime?.() !== this.launchedFor)) this.callOff(drones, this.timeline);
    if (isWanted) this.timeline ??= this.schedule(drones);
    const { timeline } = this;
    let budget = CUES_PER_UPDATE;
    for (const member of timeline ? drones : []) {
      const isCued = [cues.pendingFor(member), cues.cueOf(member)].some(
        (cue) => cue?.timeline.start === timeline?.start,
      );
      if (timeline && !isCued && uploads.has(member) && budget-- > 0)
        cues.order(member, timeline, false, timeline.start);
    }
  }

  private schedule(drones: ReadonlySet<Member>): Timeline | undefined {
    const { context, uploads, prepared, countdown, launchTime } = this.options;
    const { fleet, log, clock } = context;
    const now = clock.now();
    const lacking = [...drones].filter((member) => !uploads.has(member));
    const isUploading =
      lacking.some(({ vehicle }) => !isOut(context, vehicle)) && now < uploads.progressAt + UPLOAD_TIMEOUT;
    this.launchedFor = launchTime?.();
    if (launchTime ? this.launchedFor === undefined : isUploading) return undefined;
    const lead = [...drones].reduce((most, { vehicle }) => Math.max(most, fleet.leadFor(vehicle)), 0);
    const wait = Math.max(
      (this.launchedFor ?? now + countdown) - now,
      3 * lead + (0.2 * drones.size) / CUES_PER_UPDATE,
    );
    const text = `${drones.size - lacking.length} of ${drones.size} drones have their parts of "${prepared.show.title}". It starts in ${wait.toFixed(1)} s.`;
    log.apply({ kind: "decision", about: "show-scheduled", text });
    return { start: now + wait, ramp: prepared.ramp, pauses: [] };
  }

  /**
   * Tells every drone to stay down. The guards make that safe for any subset, and a drone that does not hear it flies.
   */
  private callOff(drones: ReadonlySet<Member>, { start }: Timeline): void {
    const { cues, context } = this.options;
    for (const member of drones) {
      const trajectory = encodeTrajectory(Trajectory.resting(member.casting.origin, start));
      if (cues.forget(member) || cues.cueOf(member))
        context.fleet.order(member.vehicle, { kind: "trajectory", trajectory });
    }
    context.log.apply({ kind: "decision", about: "show-cancelled", text: "The start of the show is called off." });
    this.timeline = undefined;
  }
}
