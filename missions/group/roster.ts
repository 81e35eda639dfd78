import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { isOut, type MissionContext } from "../../server/mission/contract.ts";
import type { DecisionKind } from "../../shared/api/decision-kinds.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";

/** Who is in a group, and who leads it, as vehicles drop out and come back. */
export class Roster<Member extends Vehicle> {
  /** The leader first. */
  members: Member[];
  /** Every vehicle that has been a member, including the current ones. */
  private readonly everMembers: Set<Member>;
  private readonly size: number;
  private readonly everyone: Member[];

  /** With `succession` "in-order" the next in line takes the lead, and otherwise the nearest. */
  constructor(
    private readonly context: MissionContext,
    members: Member[],
    private readonly spares: Member[] = [],
    private readonly succession: "nearest" | "in-order" = "nearest",
  ) {
    this.members = members;
    this.size = members.length;
    this.everMembers = new Set(members);
    this.everyone = [...members, ...spares];
  }

  /** The members that have dropped out. */
  get absent(): Member[] {
    return this.everyone.filter((vehicle) => !this.members.includes(vehicle) && this.everMembers.has(vehicle));
  }

  /** Goes on with the members that the group had when its step was dropped. */
  restore(members: Member[]): void {
    this.members = members;
    for (const vehicle of members) this.everMembers.add(vehicle);
  }

  /**
   * Updates the members as vehicles drop out and return, and logs it. Returns whether any did. The last member stays.
   */
  update(): boolean {
    const { context } = this;
    const gone = this.members.filter((vehicle) => isOut(context, vehicle));
    const staying = this.members.filter((vehicle) => !gone.includes(vehicle));
    const waiting = [...this.absent, ...this.spares.filter((spare) => !this.everMembers.has(spare))];
    const joining = waiting.filter((vehicle) => !isOut(context, vehicle)).slice(0, this.size - staying.length);
    if ((gone.length === 0 && joining.length === 0) || staying.length + joining.length === 0) return false;

    const [leader] = this.members;
    const members = [...staying, ...joining];
    if (gone.includes(leader)) {
      const successor =
        this.succession === "in-order" || staying.length === 0 ? members[0] : this.nearestTo(leader, staying);
      members.unshift(...members.splice(members.indexOf(successor), 1));
      this.logDecision(
        successor,
        "leader-changed",
        `${successor.id} takes the lead from ${leader.id}, which ${this.absenceReason(leader)}.`,
      );
    }
    for (const vehicle of gone.filter((one) => one !== leader)) {
      if (members.length < this.size)
        this.logDecision(
          vehicle,
          "member-left",
          `The gap is closed that ${vehicle.id} leaves, as it ${this.absenceReason(vehicle)}.`,
        );
    }
    for (const vehicle of joining) {
      this.logDecision(
        vehicle,
        "member-joined",
        !this.everMembers.has(vehicle)
          ? `The spare ${vehicle.id} fills a gap.`
          : `${vehicle.id} rejoins, as it is back in contact.`,
      );
    }
    for (const vehicle of gone) context.dispatcher.release(vehicle);
    for (const vehicle of joining) this.everMembers.add(vehicle);
    this.members = members;
    return true;
  }

  /** Gives each absent member a goal behind the group, to fly to if it comes back. */
  placeAbsent(placeOf: (rank: number) => Vec3): void {
    for (const [rank, vehicle] of this.absent.entries())
      this.context.dispatcher.assign(vehicle, placeOf(rank), { isOptional: true });
  }

  /** Measures by trajectories, because a lost leader's last report is old. */
  private nearestTo(leader: Member, others: Member[]): Member {
    const { planner, fleet } = this.context;
    const then = Math.min(this.context.clock.now(), fleet.contactOf(leader).lastHeard + 1);
    const away = (other: Member): number =>
      distance(planner.flownBy(other, then).positionAt(then), planner.flownBy(leader, then).positionAt(then));
    return others.reduce((best, other) => (away(other) < away(best) ? other : best));
  }

  private absenceReason({ index }: Member): string {
    const { withdrawn, held } = this.context.log.state.vehicles[index];
    return withdrawn ? "has left the mission" : held ? "is told to hold" : "is lost";
  }

  private logDecision({ index }: Member, about: DecisionKind, text: string): void {
    this.context.log.apply({ kind: "decision", about, vehicle: index, text });
  }
}
