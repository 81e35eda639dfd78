import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import {
  haveArrived,
  isOut,
  type MissionContext,
  type Pace,
  type Reservation,
  type RunningStep,
  type ShowControls,
  type StartContext,
} from "../../server/mission/contract.ts";
import { freeSpot } from "../../server/mission/landing-spots.ts";
import type { ShowView } from "../../shared/api/flight-view.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { listed } from "../../shared/listed.ts";
import type { Perform } from "../../shared/protocol/messages.ts";
import { flightOnCue, isUnfinished } from "../../shared/show/part.ts";
import { isOpenEnded, isSameTimeline, paceAt, showTimeAt, type Timeline } from "../../shared/show/timeline.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";
import { CueDispatcher } from "./cue-dispatcher.ts";
import type { Member } from "./member.ts";
import { ShowStart } from "./show-start.ts";
import { TimelineControl } from "./timeline-control.ts";
import { Uploads } from "./uploads.ts";
import { type PlannedWaysDown, WaysDownPlan } from "./ways-down.ts";

/** Ticks between checks of whether a drone can be cleared past its guard. */
const CLEARANCE_TICKS = 10;
/** In a larger show, each drone is only looked at once in `CLEARANCE_TICKS`, unless something concerns them all. */
const LARGE_SHOW = 1000;

interface ShowStartContext extends Pick<StartContext, "launchTime"> {
  prepared: PreparedShow;
  world: World;
  countdown: number;
  planWaysDown(done: (result: { answer: PlannedWaysDown } | { error: string }) => void): void;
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
    this.uploads.isPlanning = members.length > 0;
    if (members.length > 0) startContext.planWaysDown((result) => this.onWaysDown(result));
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

  get stop(): ShowControls["stop"] {
    if (this.timelineControl) return this.timelineControl.stop;
    return (this.pace === "land" || this.pace === "home") && !this.start.timeline
      ? { action: this.pace, restAt: -Infinity }
      : undefined;
  }

  carries(vehicle: Vehicle): boolean {
    const { timelineControl, context } = this;
    const member = this.memberOf.get(vehicle);
    if (!member || context.log.state.phase === "aborted") return false;
    if (!timelineControl) return !context.dispatcher.goalOf(vehicle) && this.drones.has(member);
    return this.drones.has(member) && (context.ledger.hasOffer(vehicle) || timelineControl.isOnTimeline(member));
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
      lacks: this.uploads.lackOf(member),
    };
  }

  awaits(vehicle: Vehicle): boolean {
    const member = this.memberOf.get(vehicle);
    return member !== undefined && this.carries(vehicle) && this.isAwaited(member);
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
      const { withdrawn } = log.state.vehicles[member.vehicle.index];
      if (log.isToldToHold(member.vehicle)) this.land(member, "it cannot catch up once its own hold is over");
      if (withdrawn || dispatcher.goalOf(member.vehicle)) drones.delete(member);
    }
    this.seen.state = log.state;
    const turn = drones.size > LARGE_SHOW ? this.turns[this.ticks % CLEARANCE_TICKS] : undefined;
    const due = turn?.filter((member) => drones.has(member)) ?? drones;
    this.uploads.update(due, now);
    if (!this.timelineControl && start.timeline && now >= start.timeline.start) this.takeControl(start.timeline);
    const { timelineControl } = this;
    if (!timelineControl) {
      start.update(drones, due, this.pace === "play");
      for (const member of due) this.catchRunaway(member, now);
      return false;
    }
    timelineControl.update();
    if (this.context.changes.isBusy || this.pace === "land" || this.pace === "home") return false;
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

  private onWaysDown(result: { answer: PlannedWaysDown } | { error: string }): void {
    const { uploads, context } = this;
    uploads.isPlanning = false;
    uploads.progressAt = context.clock.now();
    uploads.waysDown = "answer" in result ? new WaysDownPlan(result.answer) : undefined;
    const lacking = uploads.waysDown?.exits.filter(({ kinds }) => kinds.length < 2) ?? [];
    const times = listed(lacking.map(({ time }) => `${(time - this.prepared.prelude).toFixed(0)} s`));
    const what =
      "error" in result
        ? `The ways down could not be planned. ${result.error}`
        : `No way down, or none home, was found from ${times} of the show.`;
    const text = `${what} A land or a home is then planned when it is given, and may take longer.`;
    if ("error" in result || lacking.length > 0) context.log.apply({ kind: "decision", about: "no-way-down", text });
  }

  private takeControl(timeline: Timeline): void {
    const { drones, memberOf, uploads, cues, context } = this;
    const control = new TimelineControl(
      timeline,
      {
        drones,
        memberOf,
        world: this.startContext.world,
        waysDown: () => uploads.waysDown,
        hasWaysDown: (member) => uploads.hasWaysDown(member),
        onChange: () => cues.forgetAll(),
      },
      context,
    );
    this.timelineControl = control;
    control.want(this.pace);
    // An earlier coordinator may have died while it changed the timeline.
    for (const member of this.startContext.timeline ? drones : [])
      if (!control.isOnTimeline(member)) context.wayClearing.watch(member.vehicle);
  }

  private isAwaited(member: Member): boolean {
    const { ledger } = this.context;
    const wanted = this.timeline;
    if (this.timelineControl?.isBehind || ledger.hasOffer(member.vehicle)) return true;
    return ledger
      .reservationsOf(member.vehicle)
      .some(({ preproved }) =>
        preproved
          ? !wanted || !isSameTimeline(preproved.cue.timeline, wanted)
          : wanted !== undefined && !this.launched.has(member),
      );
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
    if (ledger.hasOffer(vehicle)) return;
    const { preproved, flight, isRevised } = ledger.committed(vehicle) as Reservation;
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
    } else if (!cue && isRevised) {
      this.land(member, "another drone was in its way");
    } else if (
      cue &&
      !isSameTimeline(cue.timeline, timeline) &&
      (isUnfinished(part, cue, now) || !fleet.isHeard(vehicle))
    ) {
      if (fleet.isHeard(vehicle)) this.land(member, "it is on another timeline than the rest");
    } else if (cue && isOpenEnded(cue.timeline) && isUnfinished(part, cue, now)) {
      // Its flight ends where it waits, and not where the show does.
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
    else if (this.uploads.hasPart(member)) this.cues.order(member, timeline, isCleared, switchAt);
  }

  private leaveDown(member: Member): void {
    const { id, index } = member.vehicle;
    const text = `${id} stays down: it missed ${this.uploads.hasPart(member) ? "the start" : "its upload"}.`;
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
    this.drones.delete(member);
    dispatcher.assign(vehicle, spot);
  }
}
