import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import { type ChangePlan, isOut, type MissionContext, type StartContext } from "../../server/mission/contract.ts";
import type { Timeline } from "../../shared/show/timeline.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";
import type { CueDispatcher } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";
import type { Uploads } from "./uploads.ts";

/** Seconds without progress in any upload, after which the show starts without the drones that lack their parts. */
const UPLOAD_TIMEOUT = 15;
/** Drones cued one by one in a tick. Each costs the ledger a few milliseconds. */
const CUES_PER_UPDATE = 20;
/** A first guess at the seconds needed to prove one drone's part against other traffic, and the most for a whole show. */
const [TIME_PER_DRONE, LONGEST_GUESS] = [0.0008, 4];

interface StartOptions extends Pick<StartContext, "launchTime"> {
  prepared: PreparedShow;
  world: World;
  countdown: number;
  cues: CueDispatcher;
  uploads: Uploads;
  context: MissionContext;
}

/**
 * Sets the time of the start, and broadcasts it to the drones that stand by. Any other drone is cued by itself. The
 * guards make the show safe whichever drones fly it.
 */
export class ShowStart {
  private launchedFor?: number;
  private isScheduling = false;

  constructor(
    private readonly options: StartOptions,
    public timeline?: Timeline,
  ) {
    this.launchedFor = timeline && options.launchTime?.();
  }

  /** `due` are the drones whose turn it is to be looked at. */
  update(drones: ReadonlySet<Member>, due: Iterable<Member>, isWanted: boolean): void {
    const { cues, uploads, launchTime, context } = this.options;
    const { fleet, changes } = context;
    if ((this.timeline || this.isScheduling) && (!isWanted || launchTime?.() !== this.launchedFor))
      this.callOff(drones);
    if (isWanted && !this.timeline && !this.isScheduling && this.isTime(drones)) {
      this.isScheduling = true;
      changes.begin((earliest) => this.planAt(earliest, drones));
    }
    const { timeline } = this;
    let budget = changes.isBusy ? 0 : CUES_PER_UPDATE;
    for (const member of due) {
      const { vehicle, checksum } = member;
      if (!uploads.hasPart(member)) continue;
      if (timeline) {
        const isCued = [cues.pendingFor(member), cues.cueOf(member)].some(
          (cue) => cue?.timeline.start === timeline.start,
        );
        if (!isCued && budget-- > 0) cues.order(member, timeline, false, timeline.start);
      } else if (!this.isToldToStandBy(member) && !this.mayHaveCue(member))
        fleet.order(vehicle, { kind: "none", standBy: checksum });
    }
  }

  private isToldToStandBy({ vehicle, checksum }: Member): boolean {
    const instruction = this.options.context.fleet.contactOf(vehicle).order?.instruction;
    return instruction?.kind === "none" && instruction.standBy === checksum;
  }

  private isStandingBy(member: Member): boolean {
    const { context, uploads } = this.options;
    return (
      uploads.hasPart(member) && this.isToldToStandBy(member) && !context.fleet.contactOf(member.vehicle).isOrderUnheard
    );
  }

  private mayHaveCue({ vehicle }: Member): boolean {
    const { ledger, clock } = this.options.context;
    return (
      ledger.hasOffer(vehicle) ||
      ledger.reservationsOf(vehicle).some(({ preproved, flight }) => preproved && flight.end > clock.now())
    );
  }

  private isTime(drones: ReadonlySet<Member>): boolean {
    const { context, uploads, launchTime } = this.options;
    this.launchedFor = launchTime?.();
    if (launchTime) return this.launchedFor !== undefined;
    if (uploads.isPlanning) return false;
    const isReady = (member: Member): boolean => uploads.has(member) && this.isStandingBy(member);
    const isUploading = [...drones].some((member) => !isReady(member) && !isOut(context, member.vehicle));
    return !isUploading || context.clock.now() >= uploads.progressAt + UPLOAD_TIMEOUT;
  }

  private planAt(earliest: number, drones: ReadonlySet<Member>): ChangePlan {
    const { context, uploads, prepared, countdown, world } = this.options;
    const { fleet, changes, log, clock } = context;
    const now = clock.now();
    const isReached = (member: Member): boolean =>
      fleet.contactOf(member.vehicle).takesChanges && changes.canTake(member.vehicle) && this.isStandingBy(member);
    const reached = new Map<Vehicle, Member>([...drones].filter(isReached).map((member) => [member.vehicle, member]));
    const loaded = [...drones].filter((member) => uploads.hasPart(member)).length;
    const lead = [...drones].reduce((most, { vehicle }) => Math.max(most, fleet.leadFor(vehicle)), 0);
    const singly = (0.2 * Math.max(0, loaded - reached.size)) / CUES_PER_UPDATE;
    const start = Math.max(
      this.launchedFor ?? now + countdown,
      Math.max(earliest + lead, singly > 0 ? now + 3 * lead + singly : 0) +
        Math.min(LONGEST_GUESS, TIME_PER_DRONE * reached.size),
    );
    const timeline = { start, ramp: prepared.ramp, pauses: [] };
    return {
      terms: { at: start, timeline },
      vehicles: [...reached.keys()],
      roleOf: (vehicle) => {
        const { part, checksum } = reached.get(vehicle) as Member;
        return { part, cue: { part: checksum, isCleared: false } };
      },
      provedIn: world,
      onConflict: "leave-out",
      isSafeApart: true,
      needsStore: true,
      onSent: () => {
        this.timeline = timeline;
        this.isScheduling = false;
        const text = `${loaded} of ${drones.size} drones have their parts of "${prepared.show.title}". It starts in ${(start - clock.now()).toFixed(1)} s.`;
        log.apply({ kind: "decision", about: "show-scheduled", text });
      },
    };
  }

  /** Tells every drone to stay down. One that does not hear it flies. */
  private callOff(drones: ReadonlySet<Member>): void {
    const { cues, context } = this.options;
    const { changes, fleet, log } = context;
    const at = this.timeline?.start;
    this.timeline = undefined;
    this.isScheduling = false;
    log.apply({ kind: "decision", about: "show-cancelled", text: "The start of the show is called off." });
    if (at === undefined) return void changes.cancel();
    const cued = [...drones].filter((member) => cues.forget(member) || this.mayHaveCue(member));
    const isReached = ({ vehicle }: Member): boolean =>
      fleet.contactOf(vehicle).takesChanges && changes.canTake(vehicle);
    for (const { vehicle, casting } of cued.filter((member) => !isReached(member)))
      fleet.order(vehicle, {
        kind: "trajectory",
        trajectory: encodeTrajectory(Trajectory.resting(casting.origin, at)),
      });
    const reached = cued.filter(isReached);
    // A drone that brakes before it has moved stays where it is.
    changes.begin(() =>
      context.clock.now() < at
        ? {
            terms: { at, ramp: 0.1 },
            vehicles: reached.map(({ vehicle }) => vehicle),
            onConflict: "leave-out",
            isSafeApart: true,
          }
        : undefined,
    );
  }
}
