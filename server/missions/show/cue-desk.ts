import type { Perform } from "../../../shared/protocol/messages.ts";
import { type Cue, flightOnCue } from "../../../shared/show/part.ts";
import { isSameTimeline, type Timeline } from "../../../shared/show/timeline.ts";
import { remainder } from "../../../shared/trajectory/editing.ts";
import type { Claim, Conflict } from "../../airspace/airspace-index.ts";
import type { Occupant } from "../../airspace/occupant.ts";
import type { Vehicle } from "../../scenario/scenario.ts";
import type { Operations } from "../mission.ts";
import type { Member } from "./member.ts";

interface Ordered {
  member: Member;
  number: number;
  cue: Cue;
  switchAt: number;
}

/** Orders members onto cues, and puts their requests to the ledger, which checks them against all that is not the show. */
export class CueDesk {
  /** Those that are changing timeline together. What they flew before is then no obstacle to each other. */
  parties: ReadonlySet<Occupant> = new Set();
  /** While set, requests are only noted here, and none is granted until every party has made one. */
  asking?: Set<Occupant>;
  private readonly ordered = new Map<Vehicle, Ordered>();

  constructor(private readonly operations: Operations) {}

  order(member: Member, timeline: Timeline, isCleared: boolean, switchAt: number): void {
    const cue = { part: member.checksum, timeline, isCleared };
    const number = this.operations.fleet.order(member.vehicle, { kind: "show", cue, switchAt });
    this.ordered.set(member.vehicle, { member, number, cue, switchAt });
  }

  /** The latest cue that a member has been ordered onto, if there is still time for it. */
  pendingFor({ vehicle }: Member): Cue | undefined {
    const ordered = this.ordered.get(vehicle);
    return ordered && this.operations.clock.now() < ordered.switchAt ? ordered.cue : undefined;
  }

  /** The cue that a member has said it flies. */
  cueOf({ vehicle }: Member): Cue | undefined {
    return this.operations.ledger.committed(vehicle)?.cue;
  }

  /** The first reservation outside the show's proof that would be in the way of a cue. */
  obstacleTo({ vehicle, part }: Member, cue: Omit<Cue, "part">, switchAt: number): Conflict | undefined {
    const trajectory = remainder(flightOnCue(part, cue), switchAt);
    return this.operations.ledger.reserved.conflicts(vehicle, trajectory, { among: this.unproved(cue.timeline) })[0];
  }

  onPerform(vehicle: Vehicle, request: Perform): void {
    const ordered = this.ordered.get(vehicle);
    if (ordered?.number !== request.completes) return;
    if (this.asking && this.asking.add(vehicle).size < this.parties.size) return;
    const { member, cue, switchAt } = ordered;
    const trajectory = remainder(flightOnCue(member.part, cue), switchAt);
    this.operations.fleet.decide(vehicle, {
      ...request,
      trajectory,
      show: { cue, unproved: this.unproved(cue.timeline) },
    });
  }

  private unproved(timeline: Timeline): (claim: Claim) => boolean {
    return ({ occupant, cue }) => !cue || !(this.parties.has(occupant) || isSameTimeline(cue.timeline, timeline));
  }
}
