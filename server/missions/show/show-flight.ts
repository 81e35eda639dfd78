import { distance } from "../../../shared/geometry/vector.ts";
import type { Perform } from "../../../shared/protocol/messages.ts";
import { showTimeAt, type Timeline } from "../../../shared/show/timeline.ts";
import type { Reservation } from "../../airspace/airspace-ledger.ts";
import type { Vehicle } from "../../scenario/scenario.ts";
import { haveArrived, isOut, type Operations, type RunningStep } from "../mission.ts";
import { CueDesk } from "./cue-desk.ts";
import { freeSpot } from "./landing-spots.ts";
import type { Member } from "./member.ts";
import type { Programme } from "./programme.ts";
import { Uploads } from "./uploads.ts";

/** Seconds in which no upload gets any further, after which the show starts without those that lack their part. */
const UPLOAD_PATIENCE = 15;
/** Ticks between looks at whether a member can be cleared. */
const CLEARANCE_TICKS = 5;

/** Uploads a show, starts it, clears each drone to land, and finds another place for one whose pad is taken. */
export class ShowFlight implements RunningStep {
  private readonly desk: CueDesk;
  private readonly uploads: Uploads;
  /** Those that are in the show, or may be. */
  private readonly cast: Set<Member>;
  private readonly flying = new Set<Member>();
  /** Those of which it was still not known at the end whether they flew. */
  private readonly unheard = new Set<Member>();
  private readonly end: number;
  private ticks = 0;

  /** `timeline` is given for a show that is already under way. */
  constructor(
    private readonly programme: Programme,
    private readonly members: Member[],
    private readonly countdown: number,
    private readonly operations: Operations,
    private timeline?: Timeline,
  ) {
    this.desk = new CueDesk(operations);
    this.uploads = new Uploads(operations.fleet, operations.clock.now());
    this.cast = new Set(members);
    this.end = members.reduce((latest, { part }) => Math.max(latest, part.flight.end), 0);
    for (const { vehicle } of members) operations.dispatcher.release(vehicle);
  }

  onPerform(vehicle: Vehicle, request: Perform): void {
    this.desk.onPerform(vehicle, request);
  }

  react(): boolean {
    const { clock, dispatcher, log } = this.operations;
    const now = clock.now();
    this.ticks++;
    // One that has been given an errand, as for its battery, is the dispatcher's from then on.
    for (const member of this.cast) if (dispatcher.jobOf(member.vehicle)) this.cast.delete(member);
    this.uploads.update(this.cast, now);
    this.timeline ??= this.startIfReady(now);
    const { timeline } = this;
    if (!timeline) return false;
    for (const member of this.cast) {
      if (now < timeline.start) this.cueStart(member, timeline);
      else this.follow(member, timeline, now);
    }
    if (now < timeline.start || (this.cast.size > 0 && showTimeAt(timeline, now) < this.end)) return false;

    this.aftercare();
    for (const member of this.cast) if (isOut(this.operations, member.vehicle)) this.giveUpOn(member);
    const errands = this.members.map(({ vehicle }) => vehicle).filter((vehicle) => dispatcher.jobOf(vehicle));
    if (this.cast.size > 0 || !haveArrived(this.operations, errands)) return false;
    if (this.flying.size === 0) log.apply({ kind: "failure", text: "No drone took off for the show." });
    return true;
  }

  aftercare(): void {
    const { dispatcher, ledger, clock } = this.operations;
    for (const member of this.unheard) {
      const isKnown = ledger.reservationsOf(member.vehicle).length === 1;
      if (dispatcher.jobOf(member.vehicle)) this.unheard.delete(member);
      else if (isKnown && this.timeline) this.follow(member, this.timeline, clock.now());
    }
  }

  private startIfReady(now: number): Timeline | undefined {
    const { fleet, log } = this.operations;
    const lacking = [...this.cast].filter((member) => !this.uploads.has(member));
    const isAwaited = ({ vehicle }: Member): boolean => !isOut(this.operations, vehicle);
    if (lacking.some(isAwaited) && now < this.uploads.progressAt + UPLOAD_PATIENCE) return undefined;
    const lead = this.members.reduce((most, { vehicle }) => Math.max(most, fleet.leadFor(vehicle)), 0);
    const wait = Math.max(this.countdown, 3 * lead);
    const text = `${this.cast.size - lacking.length} of ${this.members.length} drones have their parts of "${this.programme.show.title}". It starts in ${wait.toFixed(1)} s.`;
    log.apply({ kind: "decision", text });
    return { start: now + wait, ramp: this.programme.ramp, pauses: [] };
  }

  private cueStart(member: Member, timeline: Timeline): void {
    if (this.uploads.has(member) && !this.desk.pendingFor(member) && !this.desk.cueOf(member))
      this.desk.order(member, timeline, false, timeline.start);
  }

  private follow(member: Member, timeline: Timeline, now: number): void {
    const { ledger, fleet, log, dispatcher } = this.operations;
    const { vehicle, part } = member;
    const { cue, flight } = ledger.committed(vehicle) as Reservation;
    if (!cue && !this.flying.has(member) && distance(flight.endPosition, part.casting.origin) < 1e-3) {
      if (ledger.reservationsOf(vehicle).every((reservation) => !reservation.cue)) this.leaveDown(member);
      return;
    }
    if (!this.flying.has(member)) {
      this.flying.add(member);
      log.apply({ kind: "goal", vehicle: vehicle.index, goal: part.flight.endPosition });
      log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
    }
    if (ledger.known.obstructed.has(vehicle)) {
      this.land(member, "something new is in its way");
    } else if (cue && !fleet.hasFlown(vehicle, flight.end)) {
      if (part.guard && !cue.isCleared) this.clear(member, timeline, now);
    } else if (distance(flight.endPosition, part.flight.endPosition) > 1e-3) {
      this.land(member, "it was not cleared to land where the show ends");
    } else {
      dispatcher.assign(vehicle, part.flight.endPosition);
    }
  }

  /** Lets a member fly past its guard, once nobody can be standing in the way. */
  private clear(member: Member, timeline: Timeline, now: number): void {
    const { vehicle, part } = member;
    const isDue = (this.ticks + vehicle.index) % CLEARANCE_TICKS === 0;
    if (!isDue || this.desk.pendingFor(member)?.isCleared || !part.guard) return;
    // The show's clock never runs ahead of this.
    const switchAt = now + part.guard.start - showTimeAt(timeline, now);
    if (switchAt > now && !this.desk.obstacleTo(member, { timeline, isCleared: true }, switchAt))
      this.desk.order(member, timeline, true, switchAt);
  }

  private leaveDown(member: Member): void {
    const { id, index } = member.vehicle;
    const text = `${id} stays down: it missed ${this.uploads.has(member) ? "the start" : "its upload"}.`;
    this.operations.log.apply({ kind: "grounding", vehicle: index, text });
    this.cast.delete(member);
    this.unheard.delete(member);
  }

  /** For a member that is silent when the show is over. If it flew, it is sent where it belongs when it is back. */
  private giveUpOn(member: Member): void {
    const { vehicle, part } = member;
    const cue = this.desk.cueOf(member);
    this.cast.delete(member);
    if (cue && part.guard && !cue.isCleared) this.land(member, "it is silent, and was never cleared to land");
    else if (cue) this.operations.dispatcher.assign(vehicle, part.flight.endPosition);
    else {
      const text = `${vehicle.id} has been silent since it was granted the show, and may have flown or stayed down.`;
      this.operations.log.apply({ kind: "shortfall", vehicle: vehicle.index, text });
      this.unheard.add(member);
    }
  }

  private land({ vehicle, part }: Member, why: string): void {
    const { dispatcher, log } = this.operations;
    const spot = freeSpot(vehicle, part.flight.endPosition, this.programme.pads, this.operations);
    log.apply({ kind: "decision", vehicle: vehicle.index, text: `${vehicle.id} leaves the show to land: ${why}.` });
    dispatcher.assign(vehicle, spot);
  }
}
