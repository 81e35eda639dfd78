import type { MissionContext } from "../../server/mission/contract.ts";
import { listed } from "../../shared/listed.ts";
import { firstDifference, isSameTimeline, MAX_PAUSES, type Timeline } from "../../shared/show/timeline.ts";
import type { CueDispatcher } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";
import { TimelineChange } from "./timeline-change.ts";

export type Pace = "play" | "hold" | "stop";

/**
 * A hold expires after this many seconds, so that a show with no link still lands. It is renewed with `RENEW_AT` left.
 */
const HOLD_LEASE = 120;
const RENEW_AT = 60;
/**
 * The time allowed for each phase of a change: a multiple of the link's lead, plus seconds for each drone. Asking is
 * given longer after each failure.
 */
const ASKING = { leads: 1.5, each: 0.01 };
const CONFIRMING = { leads: 1.2, each: 0.002 };
const REVOKING = { leads: 1.5, each: 0.003 };
/** Seconds between attempts, and how many attempts at a stop are made before drones are sent away one by one. */
const RETRY_PAUSE = 1;
const STOP_ATTEMPTS = 3;

const idsOf = (members: Member[]): string => listed(members.map(({ vehicle }) => vehicle.id));

/** Holds, resumes and stops a show that is in the air, by changing the timeline that its drones share. */
export class TimelineControl {
  change?: TimelineChange;
  private pace: Pace = "play";
  private failures = 0;
  private retryAt = -Infinity;
  private lastMessage = "";

  constructor(
    public timeline: Timeline,
    private readonly cues: CueDispatcher,
    private readonly context: MissionContext,
  ) {}

  /** Brings back the drones that an earlier coordinator left on another timeline, if there is still time. */
  recover(members: Member[]): void {
    const { timeline, cues, context } = this;
    const timelinesOf = ({ vehicle }: Member): Timeline[] =>
      context.ledger
        .reservationsOf(vehicle)
        .flatMap(({ preproved }) => (preproved?.cue.timeline.start === timeline.start ? preproved.cue.timeline : []));
    const switchAt = members
      .flatMap(timelinesOf)
      .reduce((first, other) => Math.min(first, firstDifference(timeline, other)), Infinity);
    const participants = members.filter((member) => timelinesOf(member).length > 0);
    if (switchAt < Infinity)
      this.change = new TimelineChange(
        participants,
        { from: timeline, to: timeline, askBy: switchAt, confirmBy: switchAt, revokeBy: switchAt, switchAt },
        cues,
        context,
      );
  }

  want(pace: Pace): void {
    if (pace !== this.pace) [this.pace, this.failures, this.retryAt] = [pace, 0, -Infinity];
  }

  get isStopped(): boolean {
    const last = this.timeline.pauses.at(-1);
    const isForGood = last !== undefined && last.until === undefined;
    if (isForGood && this.context.clock.now() < last.at + this.timeline.ramp - 1) return false;
    return !this.change && this.pace === "stop" && (isForGood || this.failures >= STOP_ATTEMPTS);
  }

  /** Whether the timeline is not yet what is wanted. */
  get isBehind(): boolean {
    return (
      this.change !== undefined ||
      (!this.isStopped && this.proposalAt(this.context.clock.now() + 10) !== undefined && this.failures > 0)
    );
  }

  /** `performers` gives the drones that are flying on the timeline. */
  update(flyingDrones: () => Member[], onSplit: (inDoubt: Member[]) => void): void {
    const { clock, fleet, log } = this.context;
    const now = clock.now();
    const result = this.change?.update();
    if (this.change && result) {
      this.timeline = this.change.timeline;
      this.change = undefined;
      if (result.outcome === "agreed") this.failures = 0;
      if (result.outcome === "revoked" && result.by.length > 0)
        this.fail(`${idsOf(result.by)} did not confirm it in time`);
      if (result.outcome === "split") {
        const text = `${idsOf(result.by)} fell silent while the show's timeline was being changed, and may be on the other one. Separation from them is NOT proved.`;
        log.apply({ kind: "failure", about: "show-split", text });
        onSplit(result.by);
      }
    }
    if (this.change || now < this.retryAt || this.isStopped || !this.proposalAt(now + 2)) return;

    const participants = flyingDrones().filter(({ vehicle }) => fleet.isHeard(vehicle));
    const lead = participants.reduce((most, { vehicle }) => Math.max(most, fleet.leadFor(vehicle)), 0.8);
    const timeFor = ({ leads, each }: typeof ASKING): number => leads * lead + each * participants.length;
    const askBy = now + (1 + Math.min(this.failures, 4) / 2) * timeFor(ASKING);
    const confirmBy = askBy + timeFor(CONFIRMING);
    const proposal = this.proposalAt(confirmBy + timeFor(REVOKING));
    if (!proposal) return;
    const { to, switchAt } = proposal;
    const blocker = this.cues.obstacleToAll(participants, to, switchAt);
    if (blocker) this.fail(`${blocker.claim.occupant.id} is silent or has left the show, and would be in the way`);
    else if (participants.length === 0) this.timeline = to;
    else
      this.change = new TimelineChange(
        participants,
        { from: this.timeline, to, askBy, confirmBy, revokeBy: switchAt - timeFor(REVOKING) / 2, switchAt },
        this.cues,
        this.context,
      );
  }

  private fail(why: string): void {
    const { clock, log } = this.context;
    const text = `The show cannot ${this.pace === "play" ? "resume" : this.pace} yet: ${why}.`;
    this.failures++;
    this.retryAt = clock.now() + RETRY_PAUSE;
    if (text !== this.lastMessage) log.apply({ kind: "decision", about: "show-change-delayed", text });
    this.lastMessage = text;
  }

  /** The timeline that gives the wanted pace, and the time from which it differs. Undefined if no change is needed. */
  private proposalAt(earliest: number): { to: Timeline; switchAt: number } | undefined {
    const { timeline, pace } = this;
    const { pauses, ramp } = timeline;
    const last = pauses.at(-1);
    const lease = (from: number): number | undefined => (pace === "stop" ? undefined : from + ramp + HOLD_LEASE);
    let [changed, switchAt] = [pauses, earliest];
    if (last && (last.until ?? Infinity) > earliest) {
      const isDue = pace !== "hold" || (last.until ?? Infinity) < earliest + RENEW_AT;
      const until = pace === "play" ? Math.max(earliest, last.at + ramp) : lease(earliest);
      // A resume that is already due soon is not brought forward.
      const isResuming = pace === "play" && (last.until ?? Infinity) < (until ?? 0) + RENEW_AT / 4;
      if (isDue && !isResuming) changed = pauses.with(-1, { at: last.at, until });
      switchAt = Math.min(until ?? Infinity, last.until ?? Infinity);
    } else if (pace !== "play" && pauses.length < MAX_PAUSES) {
      switchAt = Math.max(earliest, (last?.until ?? -Infinity) + ramp);
      changed = [...pauses, { at: switchAt, until: lease(switchAt) }];
    }
    const to = { ...timeline, pauses: changed };
    return isSameTimeline(to, timeline) ? undefined : { to, switchAt };
  }
}
