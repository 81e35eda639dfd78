import { isSameTimeline, showTimeAt, type Timeline } from "../../../shared/show/timeline.ts";
import type { Claim } from "../../airspace/airspace-index.ts";
import type { Operations } from "../mission.ts";
import type { CueDesk } from "./cue-desk.ts";
import type { Member } from "./member.ts";

/**
 * Moves a cast from one timeline to another at `switchAt`, all or none. Nobody is granted the new one until everybody has
 * asked for it, and unless everybody has confirmed it by `decideBy`, all are ordered back while there is still time.
 */
export class TimelineChange {
  /** What the cast is bound for. */
  timeline: Timeline;
  private isRevoked = false;
  private latecomers: Member[] = [];
  /** The old flights stay reserved, so that going back to them cannot be refused. */
  private readonly fallbacks: Claim[];

  constructor(
    private readonly parties: Member[],
    private readonly plan: { from: Timeline; to: Timeline; switchAt: number; decideBy: number },
    private readonly desk: CueDesk,
    private readonly operations: Operations,
  ) {
    const { ledger } = operations;
    this.timeline = plan.to;
    this.fallbacks = parties.flatMap(({ vehicle }) => {
      const committed = ledger.committed(vehicle);
      return committed ? ledger.reserved.add(vehicle, committed.flight, committed.cue) : [];
    });
    desk.parties = new Set(parties.map(({ vehicle }) => vehicle));
    desk.asking = new Set();
    this.orderAll();
  }

  /** Those not yet known to be on `timeline`, and on nothing else. */
  get stragglers(): Member[] {
    const { ledger } = this.operations;
    const isOn = ({ vehicle }: Member): boolean =>
      ledger.reservationsOf(vehicle).every(({ cue }) => !cue || isSameTimeline(cue.timeline, this.timeline));
    return this.parties.filter((member) => !isOn(member));
  }

  /** Returns how it ended, once it has, and who failed to answer. */
  update(): { outcome: "agreed" | "revoked" | "split"; by: Member[] } | undefined {
    const now = this.operations.clock.now();
    const { stragglers, desk, plan } = this;
    if (!this.isRevoked && stragglers.length > 0 && now >= plan.decideBy && !this.isSaferToGoOn(stragglers)) {
      const { asking = new Set() } = desk;
      const unasked = this.parties.filter(({ vehicle }) => !asking.has(vehicle));
      this.latecomers = unasked.length > 0 ? unasked : stragglers;
      [this.isRevoked, this.timeline, desk.asking] = [true, plan.from, undefined];
      this.orderAll();
      return undefined;
    }
    if (stragglers.length > 0 && now < plan.switchAt) return undefined;
    for (const claim of this.fallbacks) this.operations.ledger.reserved.remove(claim);
    [desk.parties, desk.asking] = [new Set(), undefined];
    if (stragglers.length > 0) return { outcome: "split", by: stragglers };
    return { outcome: this.isRevoked ? "revoked" : "agreed", by: this.latecomers };
  }

  /** One that was granted the change and fell silent may be on either timeline. Others can get round it if it is the one that stands. */
  private isSaferToGoOn(stragglers: Member[]): boolean {
    const { from, to, switchAt } = this.plan;
    const isInDoubt = ({ vehicle }: Member): boolean => this.operations.ledger.reservationsOf(vehicle).length > 1;
    return (
      stragglers.every(isInDoubt) && showTimeAt(to, switchAt + to.ramp) > showTimeAt(from, switchAt + to.ramp) + 1e-3
    );
  }

  private orderAll(): void {
    for (const member of this.parties)
      this.desk.order(member, this.timeline, this.desk.cueOf(member)?.isCleared ?? false, this.plan.switchAt);
  }
}
