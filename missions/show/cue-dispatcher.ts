import { AirspaceIndex, type Claim, type Conflict } from "../../planning/airspace/airspace-index.ts";
import type { Occupant, Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { type Perform, preprovedAs } from "../../shared/protocol/messages.ts";
import { type Cue, flightOnCue } from "../../shared/show/part.ts";
import { batchOf, isSameTimeline, type Timeline } from "../../shared/show/timeline.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import type { Member } from "./member.ts";

/**
 * Handles the requests of drones that change timeline together. Their old flights are not checked against each other.
 */
export interface JointChange {
  readonly participants: ReadonlySet<Occupant>;
  /**
   * `decide` puts the request to the ledger. Given `deliver`, it hands the stored grant to that instead of sending it.
   */
  onPerform(vehicle: Vehicle, request: Perform, decide: (deliver?: (send: () => void) => void) => boolean): void;
}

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

/** Orders show drones onto cues, and puts their requests to the ledger, which checks them against all other traffic. */
export class CueDispatcher {
  jointChange?: JointChange;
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
    const trajectory = remainder(flightOnCue(part, cue), switchAt);
    const among = this.unproved(cue.timeline);
    return this.context.ledger.reserved
      .narrowedTo(among, batchOf(cue.timeline))
      .conflicts(vehicle, trajectory, { among })[0];
  }

  /** Like `obstacleTo`, for several members that would change to a timeline together. */
  obstacleToAll(members: Member[], timeline: Timeline, switchAt: number): Conflict | undefined {
    const { vehicles, ledger, clock } = this.context;
    const together = new Set<Occupant>(members.map(({ vehicle }) => vehicle));
    // A vehicle at rest is no more in the way on one timeline than on another, so only moving ones are checked.
    const movers = vehicles
      .filter((vehicle) => !together.has(vehicle))
      .flatMap((vehicle) =>
        ledger.reservationsOf(vehicle).flatMap(({ flight, landing }) =>
          [flight, landing ?? []]
            .flat()
            .filter(({ end }) => end > clock.now())
            .map((trajectory) => ({ vehicle, trajectory })),
        ),
      );
    if (movers.length === 0) return undefined;
    const others = new AirspaceIndex(ledger.rules.separation);
    for (const { vehicle, trajectory } of movers) others.add(vehicle, trajectory);
    for (const member of members) {
      const flight = flightOnCue(member.part, { timeline, isCleared: this.cueOf(member)?.isCleared ?? false });
      const [conflict] = others.conflicts(member.vehicle, remainder(flight, switchAt));
      if (conflict) return conflict;
    }
    return undefined;
  }

  onPerform(vehicle: Vehicle, request: Perform): void {
    const ordered = this.ordered.get(vehicle);
    if (ordered?.number !== request.completes) return;
    const decide = (deliver?: (send: () => void) => void): boolean => this.decide(ordered, request, deliver);
    if (this.jointChange?.participants.has(vehicle)) this.jointChange.onPerform(vehicle, request, decide);
    else decide();
  }

  /** Returns whether the request was granted. One that is over the time budget is dropped, and its agent asks again. */
  private decide(
    { member, cue, switchAt }: CueOrder,
    { number, flying, completes }: Perform,
    deliver?: (send: () => void) => void,
  ): boolean {
    const { clock, fleet } = this.context;
    const began = clock.now();
    if (began > this.period.start + PERIOD) this.period = { start: began, spent: 0 };
    if (this.period.spent > SHARE * PERIOD) return false;
    const trajectory = remainder(flightOnCue(member.part, cue), switchAt);
    const proof = { preproved: preprovedAs({ cue, casting: member.casting }), unproved: this.unproved(cue.timeline) };
    const isGranted = fleet.decide(member.vehicle, { number, flying, completes, trajectory, ...proof }, deliver);
    this.period.spent += clock.now() - began;
    return isGranted;
  }

  private unproved(timeline: Timeline): (claim: Claim) => boolean {
    return ({ occupant, preproved }) =>
      !preproved || !(this.jointChange?.participants.has(occupant) || isSameTimeline(preproved.cue.timeline, timeline));
  }
}
