import type { Conflict } from "../../planning/airspace/airspace-index.ts";
import { isFlyable } from "../../planning/airspace/flyability.ts";
import { isSensingVehicle, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionLog } from "../../report/log/mission-log.ts";
import { distance } from "../../shared/geometry/vector.ts";
import {
  type Alert,
  type Change,
  type Chunk,
  type Dodge,
  type Downlink,
  type Instruction,
  type Join,
  mayVouch,
  type Notice,
  type Perform,
  type Propose,
  type Rejection,
  type Report,
  type RollCall,
  type Uplink,
} from "../../shared/protocol/messages.ts";
import { broadcastSubjectOf, decodeUplink, encodeMessage, subjectOf } from "../../shared/protocol/wire.ts";
import type { Bus } from "../../shared/runtime/bus.ts";
import type { Cancel } from "../../shared/runtime/clock.ts";
import { decodeTrajectory, encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import { TOUCHING, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AutopilotProfile } from "../../shared/vehicle/autopilot-profile.ts";
import { distanceToColumns } from "../../shared/vehicle/columns.ts";
import { NAVIGATION_FAULTS } from "../../shared/vehicle/navigation-drift.ts";
import { RAISED_LIMITS, SLAB } from "../../shared/vehicle/vehicle-type.ts";
import { isReportOf, type Proposal, type Reservation } from "../airspace/airspace-ledger.ts";
import { Admission, type AdmissionOptions } from "./admission.ts";
import { encodeBlockers, neighboursOf, obstaclesAround } from "./briefings.ts";
import { Contact } from "./contact.ts";
import { Offers } from "./offers.ts";
import { type StoreAccess, UnstoredWatch } from "./unstored.ts";

interface FleetLinkOptions extends AdmissionOptions, StoreAccess {
  fleet: string;
  bus: Bus;
  vehicles: Vehicle[];
  log?: MissionLog;
  epoch?: number;
  /** A real vehicle has joined. It arms only for orders that an operator has authorised. */
  onRealVehicle?(vehicle: Vehicle): void;
  /** A real vehicle has reported its autopilot's profile, on joining or while disarmed. */
  onProfile?(vehicle: Vehicle, profile: AutopilotProfile): void;
  onGrant?(vehicle: Vehicle, trajectory: Trajectory): void;
  isAuthorised?(): boolean;
  /** The vehicle's agent has restarted and joined again. */
  onRejoin?(vehicle: Vehicle): void;
  /** An agent whose id the scenario does not have has asked to join, on this subject. */
  onUnlisted?(subject: string): void;
  onPerform?(vehicle: Vehicle, request: Perform): void;
  onRefusal?(vehicle: Vehicle, order: number, reason: string): void;
  /** `crossed` are the vehicles whose reservations the deviation conflicts with. */
  onDeviation?(vehicle: Vehicle, crossed: Vehicle[]): void;
}

/** Seconds between repeats of an order that has not been acknowledged. */
const RESEND_INTERVAL = 0.19;
const ALERT_COPIES = 4;
/** A gap between two reports of more than this many seconds counts as a silence. */
const SILENCE = 0.9;

/** The coordinator's end of the protocol: it admits agents, puts their proposals to the ledger, and delivers orders. */
export class FleetLink {
  /** Messages that were malformed, and dropped. */
  malformed = 0;
  readonly counts = { received: 0, grants: 0, refusals: 0, overRate: 0 };
  /**
   * Vehicles that are real, or have reported a fault on board. Only these can leave their reservations without a
   * deviation report.
   */
  readonly watched = new Set<Vehicle>();
  readonly stop: Cancel;
  readonly epoch: number;
  readonly offers: Offers;
  readonly unstored: UnstoredWatch;
  /** The age in seconds of the last report that was read. It grows when reports arrive faster than they are read. */
  private delay = 0;
  private updatedAt = Infinity;
  private stalledAt = -Infinity;
  private hasSeenLaterEpoch = false;
  private readonly admission: Admission;
  private readonly contacts: Contact[];
  private readonly byUplink = new Map<string, Contact>();

  constructor(private readonly options: FleetLinkOptions) {
    const { fleet, bus, clock, vehicles } = options;
    this.epoch = options.epoch ?? clock.now();
    this.admission = new Admission(options, this.epoch);
    this.unstored = new UnstoredWatch(this, vehicles, options, clock);
    this.offers = new Offers(this, this.unstored, options.ledger, vehicles, clock);
    this.contacts = vehicles.map((vehicle) => new Contact(vehicle, subjectOf(fleet, "down", vehicle.id)));
    for (const contact of this.contacts) this.byUplink.set(subjectOf(fleet, "up", contact.vehicle.id), contact);
    for (const vehicle of vehicles) if (vehicle.profile) this.watched.add(vehicle);
    this.stop = bus.subscribe(subjectOf(fleet, "up"), (payload, subject) => this.receive(payload, subject));
  }

  contactOf({ index }: Vehicle): Readonly<Contact> {
    return this.contacts[index];
  }

  /** Seconds since the vehicle last spoke. */
  silenceOf(vehicle: Vehicle): number {
    return this.options.clock.now() - this.contactOf(vehicle).lastHeard;
  }

  /** Whether an order sent now is likely to arrive. */
  isHeard(vehicle: Vehicle): boolean {
    return this.silenceOf(vehicle) < 1 + 3 / this.options.rules.reportRate;
  }

  /** Takes an operator's word that a vehicle which has never joined is at its start, and stays there. */
  assumeDown(vehicle: Vehicle): void {
    const { ledger, recoveredFor, expectedOf } = this.options;
    ledger.restore(vehicle, recoveredFor?.(vehicle) ?? [{ number: 0, completes: 0, flight: expectedOf(vehicle) }]);
  }

  leadFor(vehicle: Vehicle): number {
    return this.contactOf(vehicle).lead;
  }

  /** Whether messages wait unread, so that an answer that has not been seen may not be missing. */
  isBehind(latency: number): boolean {
    return this.delay > 0.3 + 2 * latency || this.options.clock.now() < this.stalledAt + 0.1;
  }

  /** To be called at the start of each tick. */
  update(): void {
    const now = this.options.clock.now();
    if (now > this.updatedAt + 0.3) this.stalledAt = now;
    this.updatedAt = now;
    this.offers.update();
  }

  /** The seconds in which a message reaches nine in ten of these vehicles. */
  latencyOf(vehicles: Vehicle[]): number {
    const latencies = Float64Array.from(vehicles, (vehicle) => this.contactOf(vehicle).latency).sort();
    return latencies[Math.floor(0.9 * latencies.length)] ?? 0;
  }

  /** Whether a successor seems to have taken over. While the store takes this coordinator's writes, there is none. */
  get isSuperseded(): boolean {
    return this.hasSeenLaterEpoch && this.options.isStoreAway?.() === true;
  }

  get isAuthorised(): true | undefined {
    return this.options.isAuthorised?.() || undefined;
  }

  allowMoreTime({ index }: Vehicle): void {
    this.contacts[index].leadFactor = Math.min(8, this.contacts[index].leadFactor * 1.5);
  }

  /** How far the vehicle last said it was from its committed trajectory, or from a column that it holds. */
  trackingErrorOf(vehicle: Vehicle): number | undefined {
    const { report } = this.contactOf(vehicle);
    const committed = this.options.ledger.committed(vehicle);
    if (!report || !committed || !isReportOf(report, committed)) return undefined;
    const error = distance(report.position, flownAt(committed, report.time).positionAt(report.time));
    if (!vehicle.profile) return error;
    return Math.min(error, distanceToColumns(this.options.ledger.columnsOf(vehicle), report.position, report.time));
  }

  /** Whether it was on the ground at its last report. An armed autopilot may have taken another height for the ground. */
  isOnGround(vehicle: Vehicle): boolean {
    const { report } = this.contactOf(vehicle);
    return report !== undefined && (report.autopilot ? !report.autopilot.armed : report.position[2] <= TOUCHING);
  }

  /** Whether the vehicle has reported itself on its trajectory at or after `time`. */
  hasFlown(vehicle: Vehicle, time: number): boolean {
    const { report } = this.contactOf(vehicle);
    if (!report || report.time < time) return false;
    // A landing is over when the autopilot says so.
    if (report.autopilot?.armed && this.options.ledger.committed(vehicle)?.flight.tail.kind === "ground") return false;
    return (this.trackingErrorOf(vehicle) ?? Infinity) <= vehicle.margin;
  }

  /** Replaces the vehicle's order, and returns the new one's number. */
  order({ index }: Vehicle, instruction: Instruction): number {
    const contact = this.contacts[index];
    contact.order = { number: (contact.order?.number ?? 0) + 1, instruction };
    this.sendOrder(contact);
    return contact.order.number;
  }

  /** Stops a vehicle from proposing the rest of its order. It keeps what has been granted. */
  cancelOrder(vehicle: Vehicle): void {
    const { order } = this.contactOf(vehicle);
    const isOpen =
      order && order.instruction.kind !== "none" && this.options.ledger.committed(vehicle)?.completes !== order.number;
    if (isOpen) this.order(vehicle, { kind: "none" });
  }

  /** Tells a vehicle that its committed trajectory is no longer clear. Nothing acknowledges that, so it is sent a few times. */
  alert(vehicle: Vehicle, danger: Pick<Alert, "blockers" | "obstacles">): void {
    const { downlink, boot = 0 } = this.contactOf(vehicle);
    for (let copy = 0; copy < ALERT_COPIES; copy++)
      this.send(downlink, { type: "alert", epoch: this.epoch, boot, ...danger });
  }

  tell(vehicle: Vehicle, message: Omit<Chunk, "epoch" | "boot"> | Change | Notice | RollCall): void {
    const { downlink, boot = 0 } = this.contactOf(vehicle);
    this.send(downlink, { ...message, epoch: this.epoch, boot });
  }

  broadcast(message: Change | Notice | RollCall): void {
    this.send(broadcastSubjectOf(this.options.fleet), message);
  }

  repeatOrders(): void {
    const now = this.options.clock.now();
    for (const contact of this.contacts) {
      if (contact.isOrderUnheard && now >= contact.orderSentAt + RESEND_INTERVAL && this.isHeard(contact.vehicle))
        this.sendOrder(contact);
    }
  }

  private sendOrder(contact: Contact): void {
    const { order, boot } = contact;
    contact.orderSentAt = this.options.clock.now();
    const authorised = this.isAuthorised;
    if (order && boot !== undefined)
      this.send(contact.downlink, { type: "order", epoch: this.epoch, boot, ...order, authorised });
  }

  private receive(payload: Uint8Array, subject: string): void {
    const contact = this.byUplink.get(subject);
    this.counts.received++;
    if (contact && !contact.isAllowed(this.options.clock.now())) {
      this.counts.overRate++;
      return;
    }
    const message = decodeUplink(payload);
    if (!message) this.malformed++;
    else if (contact) this.handle(contact, message);
    else if (message.type === "hello") {
      this.options.onUnlisted?.(subject);
      this.reject(subject.replace(/\.up\.([^.]+)$/, ".down.$1"), message.boot, "unknown-vehicle");
    }
  }

  private handle(contact: Contact, message: Uplink): void {
    if (message.boot !== contact.boot) {
      this.admit(contact, message);
    } else if (message.type !== "hello" && message.epoch > this.epoch) {
      this.hasSeenLaterEpoch = true;
    } else if (message.type !== "hello" && message.epoch === this.epoch) {
      contact.lastHeard = this.options.clock.now();
      if (message.type === "report") this.onReport(contact, message);
      else if (message.type === "propose" || message.type === "perform") this.onProposal(contact, message);
      else if (message.type === "dodge") this.onDeviation(contact, message);
    }
  }

  private onProposal({ vehicle, order, isOrderUnheard }: Contact, message: Propose | Perform): void {
    // The proposal is for an order that has been cancelled.
    if (isOrderUnheard && order?.instruction.kind === "none") return;
    const { number, flying, revision, completes } = message;
    const trajectory = message.type === "propose" ? decodeTrajectory(message.trajectory) : undefined;
    const offered = this.offers.asProposed(vehicle, completes, trajectory);
    if (offered) this.decide(vehicle, { number, flying, completes, ...offered });
    else if (message.type === "perform") this.options.onPerform?.(vehicle, message);
    else if (trajectory)
      this.decide(vehicle, { number, flying, revision, completes, edges: message.edges, trajectory });
  }

  /** Deals with an agent that has not joined this coordinator. */
  private admit(contact: Contact, message: Uplink): void {
    const { vehicle, downlink } = contact;
    const isRejoin = contact.boot !== undefined;
    if (isRejoin && (contact.retired.has(message.boot) || this.isHeard(vehicle))) {
      this.reject(downlink, message.boot, "id-in-use");
    } else if (message.type === "hello" || message.type === "report") {
      const welcome = this.admission.welcome(contact, message);
      if (welcome)
        this.send(downlink, { ...welcome, changes: this.offers.latest || undefined, notice: this.unstored.standing });
    } else if (message.type === "join" && message.epoch === this.epoch) {
      const wasRestored = !isRejoin && this.options.ledger.isComplete;
      const objection = this.admission.join(contact, message);
      // It may be on another flight than the store had.
      if (wasRestored && !objection) this.offers.onMissed?.(vehicle);
      if (objection === "malformed") this.malformed++;
      else if (objection) this.reject(downlink, message.boot, objection);
      else this.onJoined(vehicle, isRejoin, message);
    }
  }

  private onJoined(vehicle: Vehicle, isRejoin: boolean, join: Join): void {
    const { ledger, clock, onRejoin, log } = this.options;
    const { needsAuthorisation, profile, flying } = join;
    this.unstored.onJoin(vehicle, join);
    this.unstored.store(vehicle);
    if (needsAuthorisation) {
      this.watched.add(vehicle);
      // A restarted agent has yet to read the autopilot's parameters, so the earlier profile is kept.
      this.options.onProfile?.(vehicle, (profile?.braking ? profile : vehicle.profile) ?? profile ?? { ground: 0 });
      this.options.onRealVehicle?.(vehicle);
    }
    if (isRejoin || (join.takesChanges ? join.isFirst : flying === 0))
      log?.apply({ kind: "doubt", vehicle: vehicle.index, why: "it had no agent" });
    if (!isRejoin) return;
    onRejoin?.(vehicle);
    // Without an agent, the vehicle may have stopped where others were to pass.
    const flight = flownAt(ledger.committed(vehicle) as Reservation, clock.now());
    const rest = remainder(flight, Math.max(flight.start, clock.now()));
    const conflicts = ledger.reserved.conflicts(vehicle, rest, { limit: Infinity });
    if (conflicts.length > 0) this.clearAround(vehicle, flight, conflicts);
  }

  /** Works out a vehicle's flights after a change, and stores them. Its answer may have come first. */
  enterOffer(vehicle: Vehicle): void {
    const contact = this.contacts[vehicle.index];
    this.options.ledger.enterOffer(vehicle);
    if (contact.report) this.settle(contact, contact.report);
    this.unstored.catchUp(vehicle);
  }

  private settle(contact: Contact, report: Report): void {
    const { flying, decided, revision, answered } = report;
    const { settled } = contact;
    // Nearly every report repeats the last one's numbers, and the ledger can be skipped.
    if (flying === settled?.flying && decided === settled.decided && answered === settled.answered) return;
    if (this.options.ledger.settle(contact.vehicle, flying, decided, revision, answered)) contact.settled = report;
  }

  private onReport(contact: Contact, report: Report): void {
    this.settle(contact, report);
    if (report.sightings)
      this.options.ledger.known.sight(report.sightings, report.position[2], report.position[2] + SLAB);
    // A report from the future would hide every real one until then.
    if (report.time < (contact.report?.time ?? -Infinity) || report.time > contact.lastHeard + 1) return;
    if (report.autopilot || report.navigation || report.failsafe || contact.report?.navigation)
      this.noteOnboardStatus(contact.vehicle, report, contact.report);
    contact.take(report, contact.lastHeard);
    this.delay = contact.lastHeard - report.time;
    if (!contact.claimTimeCheck(contact.lastHeard, this.options.rules.clockError)) return;
    this.send(contact.downlink, {
      type: "time",
      epoch: this.epoch,
      boot: report.boot,
      time: contact.lastHeard,
      echo: report.time,
    });
  }

  private noteOnboardStatus(
    vehicle: Vehicle,
    { autopilot, navigation, time }: Report,
    before: Report | undefined,
  ): void {
    const { log, onProfile } = this.options;
    const { index } = vehicle;
    this.watched.add(vehicle);
    if (navigation?.fault !== before?.navigation?.fault) {
      const why = navigation && NAVIGATION_FAULTS[navigation.fault];
      log?.apply({ kind: "navigation", vehicle: index, why, seconds: navigation?.seconds ?? 0 });
    }
    if (!autopilot) return;
    const { profile, armed, strayedAt = -Infinity } = autopilot;
    if (profile?.braking && (!armed || !vehicle.profile?.braking)) onProfile?.(vehicle, profile);
    const since = before?.time ?? -Infinity;
    // An agent that sends no profile does not record when it strayed either.
    if (time > since + SILENCE && (strayedAt > since || !profile))
      log?.apply({ kind: "doubt", vehicle: index, why: "it was silent, and its agent cannot vouch for that time" });
  }

  /** Puts a proposal to the ledger, and sends the answer. */
  decide(vehicle: Vehicle, proposal: Proposal): void {
    const { ledger, clock } = this.options;
    const { downlink, boot = 0 } = this.contactOf(vehicle);
    const now = clock.now();
    const { trajectory } = proposal;
    const verdict = ledger.request(vehicle, proposal, now);
    const answer = { epoch: this.epoch, boot, number: proposal.number };
    if (!verdict) return;
    if (verdict.granted) {
      const { flight, landing } = verdict.granted;
      const nearby = isSensingVehicle(vehicle) ? neighboursOf(ledger, vehicle, flight, now) : undefined;
      const grant = (): void =>
        this.send(downlink, { type: "grant", ...answer, landing: landing && encodeTrajectory(landing), nearby });
      this.counts.grants++;
      if (!proposal.preproved) this.options.onGrant?.(vehicle, trajectory);
      this.unstored.grant(vehicle, grant);
      return;
    }
    this.counts.refusals++;
    const { reason, time, conflicts } = verdict;
    const obstacles =
      reason === "obstacle" ? obstaclesAround(ledger.known.worldOf(vehicle), trajectory, time) : undefined;
    this.send(downlink, {
      type: "refusal",
      ...answer,
      reason,
      time,
      blockers: encodeBlockers(conflicts, now),
      obstacles,
    });
    if (reason !== "late") this.options.onRefusal?.(vehicle, proposal.completes, reason);
  }

  private onDeviation({ vehicle, downlink }: Contact, { boot, number, revision, trajectory }: Dodge): void {
    const { ledger, clock } = this.options;
    const flight = decodeTrajectory(trajectory);
    if (!isFlyable(vehicle.type, flight, RAISED_LIMITS)) {
      this.malformed++;
      return;
    }
    const conflicts = ledger.recordDeviation(vehicle, number, flight, revision);
    const now = clock.now();
    if (ledger.committed(vehicle)?.number === number)
      this.send(downlink, {
        type: "grant",
        epoch: this.epoch,
        boot,
        number,
        nearby: neighboursOf(ledger, vehicle, flight, now),
        changes: this.offers.latest || undefined,
      });
    if (!conflicts) return;
    this.unstored.store(vehicle);
    this.clearAround(vehicle, flight, conflicts);
  }

  private clearAround(vehicle: Vehicle, flight: Trajectory, conflicts: Conflict[]): void {
    const { ledger, clock, onDeviation } = this.options;
    const now = clock.now();
    for (const { claim, distance: needed } of conflicts) {
      const deviator = encodeBlockers([{ claim: { occupant: vehicle, trajectory: flight }, distance: needed }], now);
      // A vehicle that must evade has to know who else is around.
      const around = neighboursOf(ledger, claim.occupant, claim.trajectory, now).filter(
        (other) => other.vehicle !== vehicle.id,
      );
      this.alert(claim.occupant as Vehicle, { blockers: [...deviator, ...around] });
    }
    onDeviation?.(vehicle, [...new Set(conflicts.map(({ claim }) => claim.occupant as Vehicle))]);
  }

  private reject(subject: string, boot: number, reason: Rejection["reason"]): void {
    this.send(subject, { type: "rejection", boot, reason });
  }

  private send(subject: string, message: Downlink): void {
    if (message.type === "change" && this.isSuperseded) return;
    const vouches = mayVouch(message) && this.options.ledger.isComplete;
    this.options.bus.publish(subject, encodeMessage(vouches ? { ...message, notice: this.unstored.current } : message));
  }
}
