import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { isOut, type MissionContext } from "../../server/mission/contract.ts";
import type { DecisionKind } from "../../shared/api/decision-kinds.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";

/** Who is in a group, and who leads it, as vehicles drop out and come back. */
export class Roster<Member extends Vehicle> {
  /** The leader first. */
  members: Member[];
  /** All that have been members. */
  private readonly formerMembers: Set<Member>;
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
    this.formerMembers = new Set(members);
    this.everyone = [...members, ...spares];
  }

  /** Those that have dropped out. */
  get absent(): Member[] {
    return this.everyone.filter((vehicle) => !this.members.includes(vehicle) && this.formerMembers.has(vehicle));
  }

  /** Takes in who has gone and come, and logs it. Returns whether anything changed. The last member always stays. */
  update(): boolean {
    const { context } = this;
    const gone = this.members.filter((vehicle) => isOut(context, vehicle));
    const staying = this.members.filter((vehicle) => !gone.includes(vehicle));
    const waiting = [...this.absent, ...this.spares.filter((spare) => !this.formerMembers.has(spare))];
    const joining = waiting.filter((vehicle) => !isOut(context, vehicle)).slice(0, this.size - staying.length);
    if ((gone.length === 0 && joining.length === 0) || staying.length + joining.length === 0) return false;

    const [leader] = this.members;
    const members = [...staying, ...joining];
    if (gone.includes(leader)) {
      const successor =
        this.succession === "in-order" || staying.length === 0 ? members[0] : this.nearestTo(leader, staying);
      members.unshift(...members.splice(members.indexOf(successor), 1));
      this.say(
        successor,
        "leader-changed",
        `${successor.id} takes the lead from ${leader.id}, which ${this.fateOf(leader)}.`,
      );
    }
    for (const vehicle of gone.filter((one) => one !== leader)) {
      if (members.length < this.size)
        this.say(vehicle, "member-left", `The gap is closed that ${vehicle.id} leaves, as it ${this.fateOf(vehicle)}.`);
    }
    for (const vehicle of joining) {
      this.say(
        vehicle,
        "member-joined",
        !this.formerMembers.has(vehicle)
          ? `The spare ${vehicle.id} fills a gap.`
          : `${vehicle.id} rejoins, as it is back in contact.`,
      );
    }
    for (const vehicle of gone) context.dispatcher.release(vehicle);
    for (const vehicle of joining) this.formerMembers.add(vehicle);
    this.members = members;
    return true;
  }

  /** Gives those that have dropped out a place behind the group, to go to if they come back. */
  placeAbsent(placeOf: (rank: number) => Vec3): void {
    for (const [rank, vehicle] of this.absent.entries())
      this.context.dispatcher.assign(vehicle, placeOf(rank), { isOptional: true });
  }

  /** By where their trajectories have them, since a lost vehicle's last report is old. */
  private nearestTo(leader: Member, others: Member[]): Member {
    const { planner, fleet } = this.context;
    const then = Math.min(this.context.clock.now(), fleet.contactOf(leader).lastHeard + 1);
    const away = (other: Member): number =>
      distance(planner.flownBy(other, then).positionAt(then), planner.flownBy(leader, then).positionAt(then));
    return others.reduce((best, other) => (away(other) < away(best) ? other : best));
  }

  private fateOf({ index }: Member): string {
    const { withdrawn, held } = this.context.log.state.vehicles[index];
    return withdrawn ? "has left the mission" : held ? "is told to hold" : "is lost";
  }

  private say({ index }: Member, about: DecisionKind, text: string): void {
    this.context.log.apply({ kind: "decision", about, vehicle: index, text });
  }
}
