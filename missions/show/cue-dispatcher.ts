import { AirspaceIndex, type Claim, type Conflict } from "../../planning/airspace/airspace-index.ts";
import type { Occupant, Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { type Perform, preprovedAs } from "../../shared/protocol/messages.ts";
import { type Cue, flightOnCue } from "../../shared/show/part.ts";
import { batchOf, isSameTimeline, type Timeline } from "../../shared/show/timeline.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import type { Member } from "./member.ts";

/** Takes the requests of members that are changing timeline together. What they flew before is no obstacle to each other. */
export interface Ballot {
  readonly parties: ReadonlySet<Occupant>;
  /** `decide` puts the request to the ledger. With `deliver`, a grant is handed to that once it is stored, and not sent. */
  onPerform(vehicle: Vehicle, request: Perform, decide: (deliver?: (send: () => void) => void) => boolean): void;
}

interface Ordered {
  member: Member;
  number: number;
  /** The run of the agent that it went to. */
  boot?: number;
  cue: Cue;
  switchAt: number;
}

/** On a real clock, a whole cast that asks at once may take this share of each period of so many seconds. */
const PERIOD = 0.05;
const SHARE = 0.6;

/** Orders members onto cues, and puts their requests to the ledger, which checks them against all that is not the show. */
export class CueDispatcher {
  ballot?: Ballot;
  private period = { start: -Infinity, spent: 0 };
  private readonly ordered = new Map<Vehicle, Ordered>();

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

  /** Refuses whatever the member was ordered onto, and returns whether there was anything. */
  forget({ vehicle }: Member): boolean {
    return this.ordered.delete(vehicle);
  }

  /** The cue that a member has said it flies. */
  cueOf({ vehicle }: Member): Cue | undefined {
    return this.context.ledger.committed(vehicle)?.preproved?.cue;
  }

  /** The first reservation outside the show's proof that would be in the way of a cue. */
  obstacleTo({ vehicle, part }: Member, cue: Omit<Cue, "part">, switchAt: number): Conflict | undefined {
    const trajectory = remainder(flightOnCue(part, cue), switchAt);
    const among = this.unproved(cue.timeline);
    return this.context.ledger.reserved
      .narrowedTo(among, batchOf(cue.timeline))
      .conflicts(vehicle, trajectory, { among })[0];
  }

  /** The same for several that would change to a timeline together. */
  obstacleToAll(members: Member[], timeline: Timeline, switchAt: number): Conflict | undefined {
    const { vehicles, ledger, clock } = this.context;
    const together = new Set<Occupant>(members.map(({ vehicle }) => vehicle));
    // What stands still is no more in the way on one timeline than on another.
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
    if (this.ballot?.parties.has(vehicle)) this.ballot.onPerform(vehicle, request, decide);
    else decide();
  }

  /** Returns whether it was granted. One that there is no time for now is asked again in a moment. */
  private decide(
    { member, cue, switchAt }: Ordered,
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
      !preproved || !(this.ballot?.parties.has(occupant) || isSameTimeline(preproved.cue.timeline, timeline));
  }
}
