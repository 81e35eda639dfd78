import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import type { ChangePlan, MissionContext, Pace, Reservation, ShowControls } from "../../server/mission/contract.ts";
import { distance } from "../../shared/geometry/vector.ts";
import type { ShowRole } from "../../shared/protocol/change.ts";
import { isUnfinished } from "../../shared/show/part.ts";
import {
  isOpenEnded,
  isSameTimeline,
  MAX_PAUSES,
  settledAt,
  showTimeAt,
  type Timeline,
} from "../../shared/show/timeline.ts";
import type { WayDownKind } from "../../shared/show/way-down.ts";
import type { Member } from "./member.ts";
import { leased, resumed, stopped } from "./pauses.ts";
import type { Exit, WaysDownPlan } from "./ways-down.ts";

/** A hold expires after this many seconds, so that a show with no link still lands. It is renewed with `RENEW_AT` left. */
const [HOLD_LEASE, RENEW_AT] = [120, 60];
/** Seconds between attempts at a change that was given up: a constant, and a share for each drone. */
const [RETRY_PAUSE, PAUSE_PER_DRONE] = [2, 0.004];
/** Seconds for which a resume waits for its way to clear. Then the drones that are blocked leave the show. */
const RESUME_PATIENCE = 30;
/** The most show seconds that are flown on to reach an exit. */
const FURTHEST_EXIT = 10;

interface Show {
  /** The drones that are still in the show. */
  drones: ReadonlySet<Member>;
  memberOf: ReadonlyMap<Vehicle, Member>;
  world: World;
  waysDown(): WaysDownPlan | undefined;
  hasWaysDown(member: Member): boolean;
  onChange(): void;
}

/** Holds, resumes and brings down a show that is in the air, by changing the timeline that its drones share. */
export class TimelineControl {
  stop?: ShowControls["stop"];
  private pace: Pace = "play";
  private wantedAt = -Infinity;
  private isNews = false;
  private retryAt = -Infinity;
  private hasLeaseFailed = false;
  private exit?: Exit;
  private lastMessage = "";

  constructor(
    public timeline: Timeline,
    private readonly show: Show,
    private readonly context: MissionContext,
  ) {}

  want(pace: Pace): void {
    if (pace === this.pace || this.stop) return;
    Object.assign(this, {
      pace,
      wantedAt: this.context.clock.now(),
      isNews: true,
      retryAt: -Infinity,
      exit: undefined,
    });
  }

  /** Whether the timeline is not yet what is wanted. */
  get isBehind(): boolean {
    const now = this.context.clock.now();
    const { pauses } = this.timeline;
    const resumesIn = pauses.length === 0 ? -Infinity : (pauses.at(-1)?.until ?? Infinity) - now;
    if (this.pace === "play") return resumesIn > RENEW_AT / 2;
    return this.pace === "hold" ? resumesIn <= RENEW_AT / 2 : !this.stop;
  }

  /** Whether every flight that a drone may be on is its part, on this timeline. */
  isOnTimeline({ vehicle }: Member): boolean {
    return this.context.ledger
      .reservationsOf(vehicle)
      .every(({ preproved }) => preproved && isSameTimeline(preproved.cue.timeline, this.timeline));
  }

  update(): void {
    const { changes, clock } = this.context;
    const { pace, isNews } = this;
    const now = clock.now();
    this.isNews = false;
    if (this.stop || (!isNews && (changes.isBusy || now < this.retryAt))) return;
    const { exit } = this;
    if (pace === "land" || pace === "home")
      changes.begin((at) => (exit ? this.descent(at, exit, pace) : this.stopAtExit(at, pace)));
    else if (this.isBehind) changes.begin((at) => (pace === "hold" ? this.hold(at) : this.resume(at)));
    else if (isNews) changes.cancel();
    else if (pace === "hold" && (this.timeline.pauses.at(-1)?.until ?? -Infinity) < now + RENEW_AT)
      changes.begin((at) => (this.hasLeaseFailed && !isOpenEnded(this.timeline) ? this.hold(at) : this.lease(at)));
  }

  /** The hold has no end at first. That is quick to prove, and leaves room to get out of a silent drone's way. */
  private hold(earliest: number): ChangePlan {
    const { to, at } = stopped(this.timeline, earliest, this.hasOldAgents);
    // An older agent would leave a show that is held with no end.
    const plan = this.changeTo(this.hasOldAgents ? leased(to, at + to.ramp + HOLD_LEASE).to : to, at);
    // Reserving the rest of a large show again is slow, and must not hold up the reports of its braking.
    this.retryAt = this.context.clock.now() + PAUSE_PER_DRONE * this.show.drones.size;
    return plan;
  }

  private lease(earliest: number): ChangePlan {
    const { to, at } = leased(this.timeline, earliest + this.timeline.ramp + HOLD_LEASE);
    return {
      ...this.changeTo(to, Math.max(at, earliest)),
      onConflict: "give-up",
      onGivenUp: () => {
        this.hasLeaseFailed = true;
        this.retryLater(isOpenEnded(this.timeline) ? 5 : 0);
      },
    };
  }

  private resume(earliest: number): ChangePlan | undefined {
    const { clock } = this.context;
    // One pause is kept in hand for a hold, and one for reaching an exit.
    if (this.timeline.pauses.length > MAX_PAUSES - 2) return void this.delay("it has been held too often. Land it");
    const { to, at } = resumed(this.timeline, earliest + this.proofTime, this.hasOldAgents);
    return {
      ...this.changeTo(to, at),
      needsStore: true,
      onConflict: clock.now() > this.wantedAt + RESUME_PATIENCE ? "way-out" : "give-up",
      onGivenUp: (obstacle) => this.delay(`${obstacle} would be in the way`),
    };
  }

  private stopAtExit(earliest: number, kind: WayDownKind): ChangePlan | undefined {
    const { vehicles, planner } = this.context;
    // The planned ways down do not allow for drones that have got out of a silent one's way.
    const isAside = (vehicle: Vehicle): boolean =>
      this.show.memberOf.has(vehicle) &&
      !this.show.drones.has(this.show.memberOf.get(vehicle) as Member) &&
      planner.flownBy(vehicle, earliest).tail.kind === "hover";
    if (isOpenEnded(this.timeline) && vehicles.some(isAside)) {
      this.stop = { action: kind, restAt: settledAt(this.timeline) };
      return undefined;
    }
    const soonest = stopped(this.timeline, earliest, this.hasOldAgents);
    const restsAt = showTimeAt(soonest.to, settledAt(soonest.to));
    const exits = this.hasOldAgents ? [] : (this.show.waysDown()?.exits ?? []);
    const exit = exits.find(
      ({ time, kinds }) => time >= restsAt - 1e-6 && time <= restsAt + FURTHEST_EXIT && kinds.includes(kind),
    );
    const { to, at } = exit ? stopped(this.timeline, earliest, false, Math.max(0, exit.time - restsAt)) : soonest;
    const plan = this.changeTo(to, at);
    return {
      ...plan,
      onSent: (offer) => {
        plan.onSent?.(offer);
        this.exit = exit;
        if (!exit) this.stop = { action: kind, restAt: settledAt(to) };
      },
    };
  }

  /** If anything is in the way of the planned ways down, the coordinator plans others from where the drones are. */
  private descent(earliest: number, { index, time }: Exit, kind: WayDownKind): ChangePlan {
    const { ledger } = this.context;
    const { plan } = this.show.waysDown() as WaysDownPlan;
    const at = Math.max(earliest, settledAt(this.timeline));
    const isAtExit = ({ vehicle, part }: Member): boolean =>
      ledger
        .reservationsOf(vehicle)
        .every(({ flight }) => distance(flight.endPosition, part.flight.positionAt(time)) < 1e-3);
    const end = (): void => {
      this.stop = { action: kind, restAt: at };
    };
    return {
      terms: { at, wayDown: { plan, exit: index, time, kind } },
      vehicles: this.performers
        .filter((one) => this.show.hasWaysDown(one) && isAtExit(one))
        .map(({ vehicle }) => vehicle),
      roleOf: this.roleOf,
      provedIn: this.show.world,
      onConflict: "give-up",
      onSent: end,
      onGivenUp: end,
    };
  }

  private changeTo(to: Timeline, at: number): ChangePlan {
    const { vehicles, changes, ledger } = this.context;
    const from = this.timeline;
    const last = to.pauses.at(-1);
    // From full speed, a pause is the same as the braking of any other vehicle, so those can stop with the show.
    const isPlainBraking = last?.at === at && last.until === undefined && !isOpenEnded(from) && settledAt(from) <= at;
    const mayBrake = (vehicle: Vehicle): boolean =>
      changes.canTake(vehicle) &&
      ledger.reservationsOf(vehicle).every(({ preproved }) => !preproved) &&
      changes.mayBrake(vehicle, at, to.ramp);
    const isSamePlace = isOpenEnded(to) && showTimeAt(to, settledAt(to)) <= showTimeAt(from, settledAt(from)) + 1e-6;
    return {
      terms: { at, timeline: to, ramp: isPlainBraking ? to.ramp : undefined },
      vehicles: [
        ...this.performers.map(({ vehicle }) => vehicle),
        ...(isPlainBraking ? vehicles.filter(mayBrake) : []),
      ],
      roleOf: this.roleOf,
      // A hold with no end has given up the rest of the show's airspace.
      provedIn: isOpenEnded(from) && !isSamePlace ? this.show.world : undefined,
      onConflict: "way-out",
      onSent: () => {
        this.timeline = to;
        this.hasLeaseFailed = false;
        this.show.onChange();
      },
    };
  }

  private readonly roleOf = (vehicle: Vehicle, { preproved }: Reservation): ShowRole | undefined => {
    const member = this.show.memberOf.get(vehicle);
    const waysDown = member && this.show.waysDown()?.of(member)?.ways;
    return member && preproved && { part: member.part, cue: preproved.cue, waysDown };
  };

  private get performers(): Member[] {
    const { changes, ledger, clock } = this.context;
    return [...this.show.drones].filter((member) => {
      const cue = ledger.committed(member.vehicle)?.preproved?.cue;
      return (
        cue &&
        this.isOnTimeline(member) &&
        changes.canTake(member.vehicle) &&
        isUnfinished(member.part, cue, clock.now())
      );
    });
  }

  private get hasOldAgents(): boolean {
    return this.performers.some(({ vehicle }) => !this.context.fleet.contactOf(vehicle).takesChanges);
  }

  /** A first guess at the seconds needed to prove the rest of the show. */
  private get proofTime(): number {
    return Math.min(4, 0.0008 * this.show.drones.size);
  }

  private retryLater(pauses = 1): void {
    this.retryAt = this.context.clock.now() + pauses * (RETRY_PAUSE + PAUSE_PER_DRONE * this.show.drones.size);
  }

  private delay(why: string): void {
    const text = `The show cannot resume yet: ${why}.`;
    this.retryLater();
    if (text !== this.lastMessage) this.context.log.apply({ kind: "decision", about: "show-change-delayed", text });
    this.lastMessage = text;
  }
}
