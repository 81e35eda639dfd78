import type { LedgerRules } from "../../loader/setting.ts";
import { AirspaceIndex, type Claim, type Conflict } from "../../planning/airspace/airspace-index.ts";
import { isFlyable } from "../../planning/airspace/flyability.ts";
import { isSensingVehicle, type Occupant, requiredDistance } from "../../planning/airspace/vehicle.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import type { Clearances, World } from "../../planning/world/world.ts";
import { atHeight, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Preproved, Refusal, Report } from "../../shared/protocol/messages.ts";
import { meetAt } from "../../shared/trajectory/continuity.ts";
import { afterSwitch, type FlightPlan, flownAt } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { LANDING_SPEED } from "../../shared/vehicle/autopilot-profile.ts";
import type { Column } from "../../shared/vehicle/columns.ts";
import { KnownWorld } from "./known-world.ts";
import { landingsAfter } from "./lost-link-landing.ts";

export interface Reservation extends FlightPlan {
  /** The number of the proposal that was granted. */
  number: number;
  /** The number of the last change that it includes, if any. */
  revision?: number;
  /** Set if it comes from a change, and not from a proposal. */
  isRevised?: boolean;
  /** The number of the order that this flight completes, or 0. */
  completes: number;
  preproved?: Preproved;
  edges?: Clearances["edges"];
}

export const isReportOf = (report: Report, { number, revision = 0 }: Reservation): boolean =>
  report.flying === number && (report.revision ?? 0) === revision;

/** What a change makes of a reservation, from the time of the change. */
export interface Revision {
  trajectory: Trajectory;
  preproved?: Preproved;
}

export interface Proposal {
  number: number;
  /** The number of the reservation that the vehicle switches from, at the start of `trajectory`. */
  flying: number;
  revision?: number;
  trajectory: Trajectory;
  completes: number;
  edges?: Clearances["edges"];
  /**
   * Set for a flight that was proved in advance against the vehicle's limits, and against every claim except those that
   * `unproved` selects.
   */
  preproved?: Preproved;
  unproved?(claim: Claim): boolean;
  /** Set if it is the very flight that a change offers the vehicle, which has been proved. */
  isOffered?: boolean;
}

export type Verdict =
  { granted: Reservation } | { granted?: undefined; reason: Refusal["reason"]; time: number; conflicts: Conflict[] };

interface Held extends Reservation {
  flightClaim?: Claim;
  landingClaim?: Claim;
}

interface Account {
  /** Every trajectory that the vehicle may be on. */
  held: Held[];
  /** The reservation that the vehicle last reported flying. */
  committed: Held;
  /** The vehicle will never switch to a proposal up to this number, other than the one that it already flies. */
  decided: number;
  /** The change that it has yet to answer. `revise` is kept until the new flights have been worked out. */
  offer?: { number: number; revise?(reservation: Reservation): Revision | undefined };
}

/** Seconds between a hovering vehicle's renewals of its lost-link landing. */
const RENEWAL_PERIOD = 8;
/** Seconds of the past that a reservation keeps, so that late reports can be checked against it. */
const HISTORY = 5;
const MAX_BLOCKERS = 4;
/** How far a lost-link landing may move sideways when the ground below is taken, in multiples of the spacing. */
const SIDESTEPS = [1.2, 2.4, 5];
/** A proposal cannot switch further ahead than this many seconds. */
const MAX_NOTICE = 86_400;

/**
 * The one authority on who may be where and when. Its invariant: any two reservations of different vehicles keep
 * `separation` plus both error margins for ever, and every vehicle is on one of its own reservations. The exception is
 * a joint change that has not been confirmed: its flights keep clear of each other, but not of those that they replace.
 */
export class AirspaceLedger {
  readonly known: KnownWorld;
  readonly reserved: AirspaceIndex;
  /** Space that vehicles intend to use. It does not block proposals, but lost-link landings are kept out of it. */
  readonly softReservations: AirspaceIndex[] = [];
  /** Paths on which vehicles may stop at any time. Lost-link landings from above are kept off them. */
  readonly lanes = new Map<Occupant, Vec3[]>();
  /** Set while a joint change is being proved or entered. Proposals then go unanswered, and are repeated. */
  isFrozen = false;
  private readonly accounts = new Map<Occupant, Account>();
  /** Reservations that no agent answers for any more. */
  private readonly orphans = new Map<Occupant, Held[]>();
  /** The earliest end of any lost-link landing that `expire` has yet to handle. */
  private nextLandingEnd = Infinity;
  /** The latest time that it has been told. */
  private now = -Infinity;

  constructor(
    world: World,
    readonly rules: LedgerRules,
    private readonly fleetSize: number,
  ) {
    this.known = new KnownWorld(world);
    this.reserved = new AirspaceIndex(rules.separation);
  }

  /** Whether every vehicle has declared its trajectory. Until then, any space might be occupied. */
  get isComplete(): boolean {
    return this.accounts.size === this.fleetSize;
  }

  /** Records the trajectory that a vehicle is already flying, without checking it for conflicts. */
  declare(occupant: Occupant, number: number, plan: Omit<Reservation, "number" | "completes">): void {
    this.restore(occupant, [{ ...plan, number, completes: 0 }]);
  }

  /** Replaces all of a vehicle's reservations. The committed one must come first. */
  restore(occupant: Occupant, reservations: Reservation[]): void {
    for (const held of this.accounts.get(occupant)?.held ?? []) this.release(held);
    const held = reservations.map((reservation) => this.hold(occupant, reservation));
    this.accounts.set(occupant, { held, committed: held[0], decided: held[0].number });
  }

  /** Like `declare`, but the old reservations stay, in case this is a second vehicle with the same id. */
  declareBeside(occupant: Occupant, number: number, plan: Omit<Reservation, "number" | "completes">): void {
    this.orphans.set(occupant, [...(this.orphans.get(occupant) ?? []), ...(this.accounts.get(occupant)?.held ?? [])]);
    this.accounts.delete(occupant);
    this.declare(occupant, number, plan);
  }

  /** To be called when a vehicle's margin or profile has changed. */
  remeasure(occupant: Occupant): void {
    for (const held of this.accounts.get(occupant)?.held ?? []) {
      this.release(held);
      Object.assign(held, this.hold(occupant, held));
    }
  }

  /** The columns of what a vehicle flies now. */
  columnsOf(occupant: Occupant): Column[] {
    const { flightClaim, landingClaim } = this.accounts.get(occupant)?.committed ?? {};
    return [...(flightClaim?.columns ?? []), ...(landingClaim?.columns ?? [])];
  }

  /** Frees all the space of a vehicle that an operator has taken off the field. */
  vacate(occupant: Occupant): void {
    for (const held of [...(this.accounts.get(occupant)?.held ?? []), ...(this.orphans.get(occupant) ?? [])])
      this.release(held);
  }

  committed(occupant: Occupant): Reservation | undefined {
    return this.accounts.get(occupant)?.committed;
  }

  /** The clearances that a vehicle needs on its committed reservation. */
  clearancesOf(occupant: Occupant): Clearances {
    const edges = this.committed(occupant)?.edges;
    return edges ? { ...occupant, edges } : occupant;
  }

  reservationsOf(occupant: Occupant): readonly Reservation[] {
    return this.accounts.get(occupant)?.held ?? [];
  }

  /** A vehicle's reservations, in the order that `restore` takes. */
  committedFirst(occupant: Occupant): Reservation[] {
    this.enterOffer(occupant);
    const committed = this.committed(occupant);
    return committed ? [committed, ...this.reservationsOf(occupant).filter((other) => other !== committed)] : [];
  }

  /** All the space that is held under a vehicle's id. */
  claimsOf(occupant: Occupant): Claim[] {
    return [...(this.accounts.get(occupant)?.held ?? []), ...(this.orphans.get(occupant) ?? [])]
      .flatMap(({ flightClaim, landingClaim }) => [flightClaim ?? [], landingClaim ?? []].flat())
      .filter((claim) => this.reserved.has(claim));
  }

  /**
   * Holds, beside each of a vehicle's reservations, what a change makes of it. The work is put off until `enterOffer`, so
   * that a broadcast need not wait for it.
   */
  offer(occupant: Occupant, number: number, revise: (reservation: Reservation) => Revision | undefined): void {
    (this.accounts.get(occupant) as Account).offer = { number, revise };
  }

  hasOffer(occupant: Occupant): boolean {
    return this.accounts.get(occupant)?.offer !== undefined;
  }

  enterOffer(occupant: Occupant): void {
    const account = this.accounts.get(occupant);
    const { number, revise } = account?.offer ?? {};
    if (!account || !number || !revise) return;
    account.offer = { number };
    for (const held of [...account.held]) {
      const { trajectory, preproved } = revise(held) ?? {};
      if (!trajectory) continue;
      const from = Math.min(trajectory.start, this.now) - HISTORY;
      const revised = { number: held.number, revision: number, isRevised: true, completes: 0, preproved };
      account.held.push(
        this.hold(
          occupant,
          { ...revised, flight: afterSwitch(held, trajectory, from) },
          this.begunBy(held, trajectory),
        ),
      );
    }
  }

  /** Takes back an offer that the vehicle cannot have taken. */
  withdraw(occupant: Occupant): void {
    const account = this.accounts.get(occupant);
    const number = account?.offer?.number;
    if (!account || !number) return;
    account.offer = undefined;
    this.keepOnly(account, ({ revision }) => revision !== number);
  }

  /**
   * Frees the reservations that a vehicle reports it will never fly. A stale or repeated report frees nothing that it
   * might still fly. Returns false for a stale report, and for one of a change that has yet to be entered.
   */
  settle(occupant: Occupant, flying: number, decided: number, revision = 0, answered = revision): boolean {
    const account = this.accounts.get(occupant);
    if (!account) return false;
    const committed = account.held.find((held) => held.number === flying && (held.revision ?? 0) === revision);
    if (!committed || decided < account.decided || flying > decided) return false;
    account.committed = committed;
    account.decided = decided;
    if (account.offer && answered >= account.offer.number) account.offer = undefined;
    if (account.held.length === 1) return true;
    const mayBeRevised = (held: Held): boolean =>
      held.revision !== undefined && held.revision === account.offer?.number;
    this.keepOnly(
      account,
      (held) =>
        (held.number === flying || held.number > decided) && ((held.revision ?? 0) === revision || mayBeRevised(held)),
    );
    return true;
  }

  /** Grants or refuses a proposal. Returns undefined if the proposal is obsolete, or must wait for a change. */
  request(occupant: Occupant, proposal: Proposal, now: number): Verdict | undefined {
    const { number, flying, revision, trajectory, completes, edges, preproved, isOffered } = proposal;
    this.now = now;
    const isCurrent = this.settle(occupant, flying, number - 1, revision);
    const account = this.accounts.get(occupant);
    if (!account || !isCurrent) return undefined;
    const repeated = account.held.find(
      (held) => held.number === number && held.revision === account.committed.revision,
    );
    if (repeated) return { granted: repeated };
    if (isOffered ? trajectory.start <= now : this.isFrozen || account.offer) return undefined;

    const refusal = isOffered ? undefined : this.validate(occupant, account.committed, proposal, now);
    if (refusal) return refusal;
    this.withdraw(occupant);
    const flight = afterSwitch(account.committed, trajectory, now - HISTORY);
    const landing = preproved || isOffered ? undefined : this.landingFor(occupant, flight, now);
    const reservation = { number, revision: account.committed.revision, completes, flight, landing, edges, preproved };
    const granted = this.hold(occupant, reservation, this.begunBy(account.committed, trajectory));
    account.held.push(granted);
    return { granted };
  }

  /**
   * Records a deviation report without checking it, since the vehicle already flies it. Returns the reservations that
   * it conflicts with, or undefined if the report is a repeat or obsolete.
   */
  recordDeviation(occupant: Occupant, number: number, flight: Trajectory, revision?: number): Conflict[] | undefined {
    if (number <= (this.accounts.get(occupant)?.decided ?? Infinity)) return undefined;
    this.declare(occupant, number, { flight, revision });
    return this.reserved.conflicts(occupant, flight, { limit: Infinity });
  }

  /**
   * Frees the flight of each reservation whose lost-link landing has ended. Its vehicle is down, or has switched to
   * another.
   */
  expire(now: number): void {
    this.now = now;
    if (now <= this.nextLandingEnd + this.rules.clockError) return;
    this.nextLandingEnd = Infinity;
    for (const held of [...Array.from(this.accounts.values(), (account) => account.held), ...this.orphans.values()]) {
      for (const reservation of held) {
        if (!reservation.landing || !reservation.flightClaim) continue;
        if (now <= reservation.landing.end + this.rules.clockError) {
          this.nextLandingEnd = Math.min(this.nextLandingEnd, reservation.landing.end);
          continue;
        }
        this.reserved.remove(reservation.flightClaim);
        reservation.flightClaim = undefined;
      }
    }
  }

  private validate(
    occupant: Occupant,
    base: Reservation,
    { trajectory, edges, preproved, unproved }: Proposal,
    now: number,
  ): Verdict | undefined {
    const switchAt = trajectory.start;
    const refuse = (reason: Refusal["reason"], time = switchAt, conflicts: Conflict[] = []): Verdict => ({
      reason,
      time,
      conflicts,
    });
    if (!this.isComplete) return refuse("not-ready");
    if (switchAt <= now) return refuse("late");
    const joins = switchAt < now + MAX_NOTICE && meetAt(flownAt(base, switchAt), trajectory, switchAt);
    if (!joins || !(preproved || isFlyable(occupant.type, trajectory))) return refuse("unflyable");
    const violation = firstViolation(
      this.known.worldOf(occupant),
      trajectory,
      edges ? { ...occupant, edges } : occupant,
      preproved !== undefined,
    );
    if (violation) return refuse(violation.reason, violation.time);
    const others = preproved && unproved ? this.reserved.narrowedTo(unproved, preproved.batch) : this.reserved;
    const conflicts = others.conflicts(occupant, trajectory, {
      limit: MAX_BLOCKERS,
      among: unproved,
      mayPart: true,
    });
    return conflicts.length > 0
      ? refuse("traffic", Math.min(...conflicts.map(({ time }) => time)), conflicts)
      : undefined;
  }

  private landingFor(occupant: Occupant, flight: Trajectory, now: number): Trajectory | undefined {
    const action = this.rules.failsafes?.lostLink;
    if (occupant.type.kind !== "multirotor" || flight.tail.kind !== "hover" || action === "hover") return undefined;
    const earliest = Math.max(now, flight.end) + this.rules.landAfter + RENEWAL_PERIOD;
    const spacing = requiredDistance(this.rules.separation, occupant, occupant);
    const hover = flight.endPosition;
    const below = [...this.lanes].flatMap(([other, lane]) =>
      other === occupant ? [] : [lane.filter(([, , z]) => z < hover[2] - spacing / 2)],
    );
    const crossesLane = (spot: Vec3): boolean =>
      below.some(
        (lane) =>
          distanceToPath(
            spot,
            lane.map((point) => atHeight(point, 0)),
          ) <
          1.1 * spacing,
      );
    // A sensing vehicle lands straight down, because it has not sensed the space to either side.
    for (const landing of landingsAfter(
      flight,
      occupant.type,
      earliest,
      isSensingVehicle(occupant) ? [] : SIDESTEPS.map((steps) => steps * spacing),
      action === "home" && !isSensingVehicle(occupant) ? occupant.position : undefined,
      occupant.profile && LANDING_SPEED,
    )) {
      if (crossesLane(landing.endPosition)) continue;
      // A soft reservation that already overlaps the hover is ignored: its owner is better served by a landing than by
      // none.
      const keepsOutOf = (index: AirspaceIndex): boolean =>
        index.conflicts(occupant, landing, { limit: MAX_BLOCKERS }).every(({ time }) => time <= landing.start);
      const isFree = this.reserved.conflicts(occupant, landing).length === 0 && this.softReservations.every(keepsOutOf);
      if (isFree && !firstViolation(this.known.fullWorldOf(occupant), landing, occupant)) return landing;
    }
    return undefined;
  }

  /** A take-off that is under way keeps its column, even if the trajectory after it changes. */
  private begunBy({ flightClaim }: Held, next: Trajectory): Column[] | undefined {
    return flightClaim?.columns.filter(({ from, until }) => from < next.start && until > this.now && until < Infinity);
  }

  private keepOnly(account: Account, isLive: (held: Held) => boolean): void {
    for (const held of account.held) if (!isLive(held)) this.release(held);
    account.held = account.held.filter(isLive);
  }

  /** Holds both the hover and the landing, so that a renewal that arrives in time can always be granted. */
  private hold(occupant: Occupant, reservation: Reservation, begun?: Column[]): Held {
    const { number, revision, isRevised, completes, flight, landing, preproved, edges } = reservation;
    this.nextLandingEnd = Math.min(this.nextLandingEnd, landing?.end ?? Infinity);
    return {
      number,
      revision,
      isRevised,
      completes,
      flight,
      landing,
      preproved,
      edges,
      flightClaim: this.reserved.add(occupant, flight, preproved, begun),
      landingClaim: landing && this.reserved.add(occupant, landing),
    };
  }

  private release({ flightClaim, landingClaim }: Held): void {
    this.reserved.remove(flightClaim);
    this.reserved.remove(landingClaim);
  }
}
