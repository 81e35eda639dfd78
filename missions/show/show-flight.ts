import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import {
  haveArrived,
  isOut,
  type MissionContext,
  type Reservation,
  type RunningStep,
  type ShowControls,
  type StartContext,
} from "../../server/mission/contract.ts";
import { freeSpot } from "../../server/mission/landing-spots.ts";
import type { ShowView } from "../../shared/api/flight-view.ts";
import { distance } from "../../shared/geometry/vector.ts";
import type { Perform } from "../../shared/protocol/messages.ts";
import { flightOnCue } from "../../shared/show/part.ts";
import { isSameTimeline, paceAt, showTimeAt, type Timeline } from "../../shared/show/timeline.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";
import { CueDispatcher } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";
import { ShowStart } from "./show-start.ts";
import { type Pace, TimelineControl } from "./timeline-control.ts";
import { Uploads } from "./uploads.ts";

/** Ticks between checks of whether a drone can be cleared past its guard. */
const CLEARANCE_TICKS = 10;
/** In a larger show, each drone is only looked at once in `CLEARANCE_TICKS`, unless something concerns them all. */
const LARGE_SHOW = 1000;

interface ShowStartContext extends Pick<StartContext, "launchTime"> {
  prepared: PreparedShow;
  countdown: number;
  /** Given for a show that is already under way. */
  timeline?: Timeline;
}

/**
 * Takes each drone through a show: its upload, its start, its clearance to land, and another spot if its pad is taken.
 */
export class ShowFlight implements RunningStep, ShowControls {
  readonly show = this;
  private readonly prepared: PreparedShow;
  private readonly cues: CueDispatcher;
  private readonly uploads: Uploads;
  private readonly start: ShowStart;
  private readonly memberOf: Map<Vehicle, Member>;
  /** The drones that are still in the show, or may be. */
  private readonly drones: Set<Member>;
  private readonly launched = new Set<Member>();
  /** Drones that were silent at the end, so that it is not known whether they flew. */
  private readonly unheard = new Set<Member>();
  /** The drones whose turn it is to be cleared, indexed by the tick modulo `CLEARANCE_TICKS`. */
  private readonly turns: Member[][];
  private readonly seen: { state?: object; timeline?: Timeline } = {};
  private timelineControl?: TimelineControl;
  private pace: Pace = "play";
  private ticks = 0;

  constructor(
    members: Member[],
    private readonly startContext: ShowStartContext,
    private readonly context: MissionContext,
  ) {
    this.prepared = startContext.prepared;
    this.cues = new CueDispatcher(context);
    this.uploads = new Uploads(context.fleet, context.clock.now());
    this.start = new ShowStart(
      { ...startContext, cues: this.cues, uploads: this.uploads, context },
      startContext.timeline,
    );
    this.drones = new Set(members);
    this.turns = Array.from({ length: CLEARANCE_TICKS }, (_, tick) =>
      members.filter(({ vehicle }) => (tick + vehicle.index) % CLEARANCE_TICKS === 0),
    );
    this.memberOf = new Map(members.map((member) => [member.vehicle, member]));
    for (const { vehicle } of members) context.dispatcher.release(vehicle);
  }

  get view(): ShowView {
    const { timeline, drones, prepared } = this;
    const now = this.context.clock.now();
    const time = timeline ? Math.max(0, showTimeAt(timeline, now)) : 0;
    const uploaded = [...drones].filter((member) => this.uploads.has(member)).length;
    const playing = timeline && paceAt(timeline, now) < 1 ? "holding" : time < prepared.duration ? "playing" : "ending";
    const stage = this.timelineControl
      ? playing
      : timeline
        ? "countdown"
        : uploaded < drones.size
          ? "uploading"
          : "ready";
    return {
      title: prepared.show.title,
      stage,
      time,
      startAt: timeline?.start,
      duration: prepared.duration,
      cast: drones.size,
      uploaded,
    };
  }

  get isChanging(): boolean {
    return this.timelineControl?.change !== undefined;
  }

  get isStopped(): boolean {
    return this.pace === "stop" && (this.timelineControl ? this.timelineControl.isStopped : !this.start.timeline);
  }

  want(pace: Pace): void {
    this.pace = pace;
    this.timelineControl?.want(pace);
  }

  statusOf(vehicle: Vehicle): ReturnType<ShowControls["statusOf"]> {
    const member = this.memberOf.get(vehicle);
    if (!member) return undefined;
    const { role, origin } = member.casting;
    const { name } = this.prepared.show.drones[role];
    return {
      role: name,
      origin,
      hasPart: this.uploads.has(member),
    };
  }

  awaits(vehicle: Vehicle): boolean {
    const member = this.memberOf.get(vehicle);
    return member !== undefined && this.drones.has(member) && this.isAwaited(member);
  }

  progress(): Timeline | undefined {
    return this.timeline;
  }

  onPerform(vehicle: Vehicle, request: Perform): void {
    this.cues.onPerform(vehicle, request);
  }

  react(): boolean {
    const { clock, dispatcher, ledger, log } = this.context;
    const { drones, start } = this;
    const now = clock.now();
    this.ticks++;
    // A drone that has been given a goal, or is withdrawn, leaves the show for good.
    for (const member of log.state === this.seen.state ? [] : drones) {
      const { held, withdrawn } = log.state.vehicles[member.vehicle.index];
      if (held) this.land(member, "it cannot catch up once its own hold is over");
      if (withdrawn || dispatcher.goalOf(member.vehicle)) drones.delete(member);
    }
    this.seen.state = log.state;
    const turn = drones.size > LARGE_SHOW ? this.turns[this.ticks % CLEARANCE_TICKS] : undefined;
    const due = turn?.filter((member) => drones.has(member)) ?? drones;
    this.uploads.update(due, now);
    if (!this.timelineControl && start.timeline && now >= start.timeline.start) {
      this.timelineControl = new TimelineControl(start.timeline, this.cues, this.context);
      this.timelineControl.want(this.pace);
      this.timelineControl.recover([...drones]);
    }
    const { timelineControl } = this;
    if (!timelineControl) {
      start.update(drones, this.pace === "play");
      for (const member of due) this.catchRunaway(member, now);
      return false;
    }
    timelineControl.update(
      () => [...this.memberOf.values()].filter((member) => this.isPerforming(member, timelineControl.timeline)),
      (inDoubt) => this.clearAround(inDoubt, timelineControl.timeline, now),
    );
    if (timelineControl.change || this.pace === "stop") return false;
    const concernsAll =
      timelineControl.timeline !== (this.seen.timeline ?? timelineControl.timeline) || ledger.known.obstructed.size > 0;
    this.seen.timeline = timelineControl.timeline;
    for (const member of concernsAll ? drones : due)
      if (drones.has(member)) this.track(member, timelineControl.timeline, now);
    if (drones.size > 0 && showTimeAt(timelineControl.timeline, now) < this.prepared.duration) return false;

    this.afterEnd();
    for (const member of drones) if (isOut(this.context, member.vehicle)) this.giveUpOn(member);
    const routed = this.context.vehicles.filter((vehicle) => dispatcher.goalOf(vehicle));
    if (drones.size > 0 || !haveArrived(this.context, routed)) return false;
    if (this.launched.size === 0 && !this.startContext.timeline)
      log.apply({ kind: "failure", about: "step-impossible", text: "No drone took off for the show." });
    return true;
  }

  afterEnd(): void {
    const { dispatcher, ledger, clock } = this.context;
    for (const member of this.unheard) {
      const isKnown = ledger.reservationsOf(member.vehicle).length === 1;
      if (dispatcher.goalOf(member.vehicle)) this.unheard.delete(member);
      else if (isKnown && this.timeline) this.track(member, this.timeline, clock.now());
    }
  }

  private get timeline(): Timeline | undefined {
    return this.timelineControl?.timeline ?? this.start.timeline;
  }

  private isPerforming(member: Member, timeline: Timeline): boolean {
    const { preproved, flight } = this.context.ledger.committed(member.vehicle) as Reservation;
    const cue = preproved?.cue;
    return cue !== undefined && isSameTimeline(cue.timeline, timeline) && flight.end > this.context.clock.now();
  }

  private isAwaited(member: Member): boolean {
    const { ledger, fleet } = this.context;
    const wanted = this.timelineControl?.change?.timeline ?? this.timeline;
    if (this.timelineControl?.isBehind && !fleet.isHeard(member.vehicle)) return true;
    return ledger
      .reservationsOf(member.vehicle)
      .some(({ preproved }) =>
        preproved
          ? !wanted || !isSameTimeline(preproved.cue.timeline, wanted)
          : wanted !== undefined && !this.launched.has(member),
      );
  }

  /** Lands the drones that could meet one which may be on another timeline. */
  private clearAround(inDoubt: Member[], timeline: Timeline, now: number): void {
    const { ledger } = this.context;
    for (const { vehicle } of inDoubt) {
      const onOtherTimeline = ledger
        .reservationsOf(vehicle)
        .filter(({ preproved }) => preproved && !isSameTimeline(preproved.cue.timeline, timeline));
      for (const { claim } of onOtherTimeline.flatMap(({ flight }) =>
        ledger.reserved.conflicts(vehicle, remainder(flight, now), { limit: Infinity }),
      )) {
        const member = this.memberOf.get(claim.occupant as Vehicle);
        if (member && !inDoubt.includes(member) && this.drones.delete(member))
          this.land(member, `${vehicle.id} may be in its way`);
      }
    }
  }

  /** Lands a drone that took off because it did not hear that the start was called off. */
  private catchRunaway(member: Member, now: number): void {
    const start = this.cues.cueOf(member)?.timeline.start ?? Infinity;
    if (start < now && this.context.fleet.hasFlown(member.vehicle, start))
      this.land(member, "it did not hear that the start was called off");
  }

  private track(member: Member, timeline: Timeline, now: number): void {
    const { ledger, fleet, log, dispatcher } = this.context;
    const { vehicle, part } = member;
    const { preproved, flight } = ledger.committed(vehicle) as Reservation;
    const cue = preproved?.cue;
    const hasEndedElsewhere = (): boolean =>
      distance(flight.endPosition, part.casting.origin) > 1e-3 &&
      showTimeAt(timeline, now) > (part.guard?.start ?? part.flight.end);
    if (!cue && !this.launched.has(member) && !hasEndedElsewhere() && flight.end <= now) {
      if (ledger.reservationsOf(vehicle).every(({ preproved }) => !preproved)) this.leaveDown(member);
      return;
    }
    if (!this.launched.has(member)) {
      this.launched.add(member);
      log.apply({ kind: "goal", vehicle: vehicle.index, goal: part.flight.endPosition });
      log.apply({ kind: "status", vehicle: vehicle.index, status: "flying" });
    }
    if (ledger.known.obstructed.has(vehicle)) {
      this.land(member, "something new is in its way");
    } else if (cue && !isSameTimeline(cue.timeline, timeline)) {
      if (fleet.isHeard(vehicle)) this.land(member, "it is on another timeline than the rest");
    } else if (!cue && flight.end > now) {
      this.resumePart(member, timeline, now);
    } else if (cue && !fleet.hasFlown(vehicle, flight.end)) {
      if (part.guard && !cue.isCleared) this.clearPastGuard(member, timeline, now);
    } else if (distance(flight.endPosition, part.flight.endPosition) > 1e-3) {
      this.land(member, "it was not cleared to land where the show ends");
    } else {
      dispatcher.assign(vehicle, part.flight.endPosition);
    }
  }

  /** Lets a member fly past its guard, once nobody can be standing in the way. */
  private clearPastGuard(member: Member, timeline: Timeline, now: number): void {
    const { vehicle, part } = member;
    const isDue = (this.ticks + vehicle.index) % CLEARANCE_TICKS === 0;
    if (!isDue || this.cues.pendingFor(member)?.isCleared || !part.guard) return;
    // The show's clock never runs faster than real time, so the guard cannot begin before this.
    const switchAt = now + part.guard.start - showTimeAt(timeline, now);
    if (switchAt > now && !this.cues.obstacleTo(member, { timeline, isCleared: true }, switchAt))
      this.cues.order(member, timeline, true, switchAt);
  }

  /** A drone whose agent has restarted flies on unlit, and takes up its part again once that has been uploaded. */
  private resumePart(member: Member, timeline: Timeline, now: number): void {
    const { fleet, planner } = this.context;
    const { vehicle, part } = member;
    const switchAt = now + 2 * fleet.leadFor(vehicle);
    const isCleared = showTimeAt(timeline, switchAt) >= (part.guard?.start ?? Infinity);
    if (this.cues.pendingFor(member) || (this.ticks + vehicle.index) % CLEARANCE_TICKS !== 0) return;
    const wanted = flightOnCue(part, { timeline, isCleared }).positionAt(switchAt);
    if (distance(planner.flownBy(vehicle, now).positionAt(switchAt), wanted) > 1e-3)
      this.land(member, "it is no longer on its part");
    else if (this.uploads.has(member)) this.cues.order(member, timeline, isCleared, switchAt);
  }

  private leaveDown(member: Member): void {
    const { id, index } = member.vehicle;
    const text = `${id} stays down: it missed ${this.uploads.has(member) ? "the start" : "its upload"}.`;
    this.context.log.apply({ kind: "grounding", about: "stayed-down", vehicle: index, text });
    this.drones.delete(member);
    this.unheard.delete(member);
  }

  /** Handles a drone that is silent when the show ends. If it flew, it is sent to land when it is heard again. */
  private giveUpOn(member: Member): void {
    const { vehicle, part } = member;
    const cue = this.cues.cueOf(member);
    this.drones.delete(member);
    if (cue && part.guard && !cue.isCleared) this.land(member, "it is silent, and was never cleared to land");
    else if (cue) this.context.dispatcher.assign(vehicle, part.flight.endPosition);
    else {
      const text = `${vehicle.id} has been silent since it was granted the show, and may have flown or stayed down.`;
      this.context.log.apply({ kind: "shortfall", about: "left-show", vehicle: vehicle.index, text });
      this.unheard.add(member);
    }
  }

  private land(member: Member, why: string): void {
    const { dispatcher, log } = this.context;
    const { vehicle, part } = member;
    const spot = freeSpot(vehicle, part.flight.endPosition, this.prepared.pads, this.context);
    log.apply({
      kind: "decision",
      about: "left-show",
      vehicle: vehicle.index,
      text: `${vehicle.id} leaves the show to land: ${why}.`,
    });
    dispatcher.assign(vehicle, spot);
  }
}
