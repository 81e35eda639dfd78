import type { Claim } from "../../planning/airspace/airspace-index.ts";
import type { Occupant, Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import type { Perform } from "../../shared/protocol/messages.ts";
import { isSameTimeline, showTimeAt, type Timeline } from "../../shared/show/timeline.ts";
import type { CueDispatcher, JointChange } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";

interface ChangePlan {
  from: Timeline;
  to: Timeline;
  /**
   * Deadlines for all to ask, for all to confirm and for ordering them back. At `switchAt` the two timelines diverge.
   */
  askBy: number;
  confirmBy: number;
  revokeBy: number;
  switchAt: number;
}

/**
 * Moves a show's drones from one timeline to another by a two-phase commit. First each request is proved and stored,
 * and its grant is held back. The grants are sent only when all are ready in time. Sending them is cheap, and so is
 * rolling back, so a busy machine can fail to make a change, but does not run out of time in the middle of one.
 */
export class TimelineChange implements JointChange {
  /** The timeline that the drones should end up on. */
  timeline: Timeline;
  readonly participants: ReadonlySet<Occupant>;
  private stage: "asking" | "granting" | "revoking";
  private readonly ready = new Map<Vehicle, { number: number; send?: () => void }>();
  /** The drones that may have a grant for the new timeline. */
  private readonly told = new Set<Vehicle>();
  /** The old flights stay reserved, so that going back to them needs no proof. */
  private readonly fallbacks = new Map<Occupant, Claim>();
  private latecomers: Member[] = [];

  /** If the plan's `from` is its `to`, this only brings back the drones that are on another timeline. */
  constructor(
    private readonly members: Member[],
    private readonly plan: ChangePlan,
    private readonly cues: CueDispatcher,
    private readonly context: MissionContext,
  ) {
    const isRepair = plan.from === plan.to;
    this.timeline = plan.to;
    this.stage = isRepair ? "revoking" : "asking";
    this.participants = new Set(members.map(({ vehicle }) => vehicle));
    cues.jointChange = this;
    for (const { vehicle } of isRepair ? members : []) this.told.add(vehicle);
    this.order(isRepair ? this.stragglers : members);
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
      // A grant is only sent to a drone that has just been heard, which keeps the time in doubt short.
      this.told.add(vehicle);
      ready.send();
    } else if (!ready.send) decide((send) => Object.assign(ready, { send }));
  }

  /** Once the change is over, returns its outcome and the drones that failed to answer. */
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
    this.cues.jointChange = undefined;
    if (stragglers.length > 0) return { outcome: "split", by: stragglers };
    return { outcome: this.stage === "revoking" ? "revoked" : "agreed", by: this.latecomers };
  }

  /** The drones that may be on a timeline other than `timeline`. */
  private get stragglers(): Member[] {
    const { ledger } = this.context;
    const isOnOtherTimeline = ({ vehicle }: Member): boolean =>
      ledger
        .reservationsOf(vehicle)
        .some(({ preproved }) => preproved && !isSameTimeline(preproved.cue.timeline, this.timeline));
    return this.members.filter(
      (member) => (this.stage !== "revoking" || this.told.has(member.vehicle)) && isOnOtherTimeline(member),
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

  /**
   * A drone that was sent its grant and fell silent may be on either timeline. Going on is safer if the new one is
   * ahead: the silent drone is then at worst standing still, and the others can get round it.
   */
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
