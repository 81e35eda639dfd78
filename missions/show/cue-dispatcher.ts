import type { Claim, Conflict } from "../../planning/airspace/airspace-index.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { type Perform, preprovedAs } from "../../shared/protocol/messages.ts";
import { type Cue, flightOnCue } from "../../shared/show/part.ts";
import { batchOf, isSameTimeline, type Timeline } from "../../shared/show/timeline.ts";
import type { Member } from "./member.ts";

interface CueOrder {
  member: Member;
  number: number;
  /** The boot number of the agent that the order went to. */
  boot?: number;
  cue: Cue;
  switchAt: number;
}

/**
 * On a real clock, deciding requests may take this share of each period, in seconds, even if all drones ask at once.
 */
const PERIOD = 0.05;
const SHARE = 0.6;

/** Orders single show drones onto cues, and puts their requests to the ledger, which checks them against all other traffic. */
export class CueDispatcher {
  private period = { start: -Infinity, spent: 0 };
  private readonly ordered = new Map<Vehicle, CueOrder>();

  constructor(private readonly context: MissionContext) {}

  order(member: Member, timeline: Timeline, isCleared: boolean, switchAt: number): void {
    const cue = { part: member.checksum, timeline, isCleared };
    const number = this.context.fleet.order(member.vehicle, { kind: "show", cue, switchAt });
    this.ordered.set(member.vehicle, {
      member,
      number,
      cue,
      switchAt,
      boot: this.context.fleet.contactOf(member.vehicle).boot,
    });
  }

  /** The latest cue that a member has been ordered onto, if there is still time for it. */
  pendingFor({ vehicle }: Member): Cue | undefined {
    const ordered = this.ordered.get(vehicle);
    return ordered &&
      ordered.boot === this.context.fleet.contactOf(vehicle).boot &&
      this.context.clock.now() < ordered.switchAt
      ? ordered.cue
      : undefined;
  }

  /** Forgets the member's order, so that requests for it are ignored. Returns whether there was one. */
  forget({ vehicle }: Member): boolean {
    return this.ordered.delete(vehicle);
  }

  /** The cue that a member has said it flies. */
  cueOf({ vehicle }: Member): Cue | undefined {
    return this.context.ledger.committed(vehicle)?.preproved?.cue;
  }

  /** The first conflict between a cue and a reservation that the show's proof does not cover. */
  obstacleTo({ vehicle, part }: Member, cue: Omit<Cue, "part">, switchAt: number): Conflict | undefined {
    const trajectory = flightOnCue(part, cue, switchAt);
    const among = this.unproved(cue.timeline);
    return this.context.ledger.reserved
      .narrowedTo(among, batchOf(cue.timeline))
      .conflicts(vehicle, trajectory, { among })[0];
  }

  forgetAll(): void {
    this.ordered.clear();
  }

  /** A request that is over the time budget is dropped, and its agent asks again. */
  onPerform(vehicle: Vehicle, { number, flying, revision, completes }: Perform): void {
    const ordered = this.ordered.get(vehicle);
    if (ordered?.number !== completes) return;
    const { member, cue, switchAt } = ordered;
    const { clock, fleet } = this.context;
    const began = clock.now();
    if (began > this.period.start + PERIOD) this.period = { start: began, spent: 0 };
    if (this.period.spent > SHARE * PERIOD) return;
    const trajectory = flightOnCue(member.part, cue, switchAt);
    const proof = { preproved: preprovedAs({ cue, casting: member.casting }), unproved: this.unproved(cue.timeline) };
    fleet.decide(vehicle, { number, flying, revision, completes, trajectory, ...proof });
    this.period.spent += clock.now() - began;
  }

  private unproved(timeline: Timeline): (claim: Claim) => boolean {
    return ({ preproved }) => !preproved || !isSameTimeline(preproved.cue.timeline, timeline);
  }
}
