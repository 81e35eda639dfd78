import type { Claim } from "../../planning/airspace/airspace-index.ts";
import type { Occupant, Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import type { Perform } from "../../shared/protocol/messages.ts";
import { isSameTimeline, showTimeAt, type Timeline } from "../../shared/show/timeline.ts";
import type { Ballot, CueDispatcher } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";

export interface ChangePlan {
  from: Timeline;
  to: Timeline;
  /** By when all must have asked, and then confirmed; the last moment to order them back; and when the two part. */
  askBy: number;
  confirmBy: number;
  revokeBy: number;
  switchAt: number;
}

/**
 * Moves a cast from one timeline to another, all or none. The slow work comes first: each request is proved and stored,
 * and its grant held back. Only when all are ready, and in time, are the grants sent. Going back costs as little, so a
 * busy machine can fail to make a change, but does not run out of time in the middle of one.
 */
export class TimelineChange implements Ballot {
  /** What the cast is bound for. */
  timeline: Timeline;
  readonly parties: ReadonlySet<Occupant>;
  private stage: "asking" | "granting" | "revoking";
  private readonly ready = new Map<Vehicle, { number: number; send?: () => void }>();
  /** Those that may have a grant for the new timeline. */
  private readonly told = new Set<Vehicle>();
  /** The old flights stay reserved, so that going back to them needs no proof. */
  private readonly fallbacks = new Map<Occupant, Claim>();
  private latecomers: Member[] = [];

  /** Where `from` is `to`, it only brings back those that are on another timeline. */
  constructor(
    private readonly members: Member[],
    private readonly plan: ChangePlan,
    private readonly cues: CueDispatcher,
    private readonly context: MissionContext,
  ) {
    const isMending = plan.from === plan.to;
    this.timeline = plan.to;
    this.stage = isMending ? "revoking" : "asking";
    this.parties = new Set(members.map(({ vehicle }) => vehicle));
    cues.ballot = this;
    for (const { vehicle } of isMending ? members : []) this.told.add(vehicle);
    this.order(isMending ? this.stragglers : members);
  }

  onPerform(vehicle: Vehicle, request: Perform, decide: (deliver?: (send: () => void) => void) => boolean): void {
    const { ledger, fleet } = this.context;
    const [ready, fallback] = [this.ready.get(vehicle), this.fallbacks.get(vehicle)];
    if (this.stage === "revoking") {
      if (!fallback?.preproved || !ledger.committed(vehicle)?.preproved) decide();
      else fleet.decide(vehicle, { ...request, trajectory: fallback.trajectory, preproved: fallback.preproved });
    } else if (ready?.number !== request.number) {
      const committed = ledger.committed(vehicle);
      if (committed && !fallback)
        this.fallbacks.set(vehicle, ledger.reserved.add(vehicle, committed.flight, committed.preproved));
      const entry: { number: number; send?: () => void } = { number: request.number };
      if (decide((send) => Object.assign(entry, { send }))) this.ready.set(vehicle, entry);
    } else if (this.stage === "granting" && ready.send) {
      // Only a drone that has just been heard is sent its grant, which keeps the moment of doubt short.
      this.told.add(vehicle);
      ready.send();
    } else if (!ready.send) decide((send) => Object.assign(ready, { send }));
  }

  /** Returns how it ended, once it has, and who failed to answer. */
  update(): { outcome: "agreed" | "revoked" | "split"; by: Member[] } | undefined {
    const { clock, ledger } = this.context;
    const { plan } = this;
    const now = clock.now();
    if (this.stage === "asking") {
      const unready = this.members.filter(({ vehicle }) => !this.ready.get(vehicle)?.send);
      if (now > plan.askBy) this.revoke(unready);
      else if (unready.length === 0) this.stage = "granting";
      return undefined;
    }
    const { stragglers } = this;
    const isDue = this.stage === "granting" && now >= plan.confirmBy && now <= plan.revokeBy;
    if (isDue && stragglers.length > 0 && !this.isSaferToGoOn(stragglers)) {
      this.revoke(stragglers);
      return undefined;
    }
    if (stragglers.length > 0 && now < plan.switchAt) return undefined;
    for (const claim of this.fallbacks.values()) ledger.reserved.remove(claim);
    this.cues.ballot = undefined;
    if (stragglers.length > 0) return { outcome: "split", by: stragglers };
    return { outcome: this.stage === "revoking" ? "revoked" : "agreed", by: this.latecomers };
  }

  /** Those that may be on another timeline than `timeline`. */
  private get stragglers(): Member[] {
    const { ledger } = this.context;
    const isAstray = ({ vehicle }: Member): boolean =>
      ledger
        .reservationsOf(vehicle)
        .some(({ preproved }) => preproved && !isSameTimeline(preproved.cue.timeline, this.timeline));
    return this.members.filter(
      (member) => (this.stage !== "revoking" || this.told.has(member.vehicle)) && isAstray(member),
    );
  }

  private revoke(latecomers: Member[]): void {
    [this.stage, this.timeline, this.latecomers] = ["revoking", this.plan.from, latecomers];
    this.order(this.members.filter(({ vehicle }) => this.told.has(vehicle)));
    for (const member of this.members.filter(({ vehicle }) => !this.told.has(vehicle))) {
      this.cues.forget(member);
      this.context.fleet.order(member.vehicle, { kind: "none" });
    }
  }

  /** One that was sent its grant and fell silent may be on either timeline. Others can get round it if it is the one that stands. */
  private isSaferToGoOn(stragglers: Member[]): boolean {
    const { from, to, switchAt } = this.plan;
    const isAhead = showTimeAt(to, switchAt + to.ramp) > showTimeAt(from, switchAt + to.ramp) + 1e-3;
    return isAhead && stragglers.every(({ vehicle }) => this.told.has(vehicle));
  }

  private order(members: Member[]): void {
    for (const member of members)
      this.cues.order(member, this.timeline, this.cues.cueOf(member)?.isCleared ?? false, this.plan.switchAt);
  }
}
