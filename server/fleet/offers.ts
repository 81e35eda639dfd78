import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { clamp, distance } from "../../shared/geometry/vector.ts";
import { applyChange, type ChangeTerms, type OwnWay, type ShowRole } from "../../shared/protocol/change.ts";
import { type Change, preprovedAs } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger, Proposal, Reservation, Revision } from "../airspace/airspace-ledger.ts";
import type { Radio } from "./radio.ts";
import type { UnstoredWatch } from "./unstored.ts";

/** A change, and whom it is offered to. */
export interface Offer {
  terms: ChangeTerms;
  vehicles: Vehicle[];
  roleOf?(vehicle: Vehicle, reservation: Reservation): ShowRole | undefined;
  wayOuts?: ReadonlyMap<Vehicle, Trajectory>;
  /** The short form of those `wayOuts` that have one. */
  ownWays?: ReadonlyMap<Vehicle, OwnWay>;
  /** Whether the flights are safe whichever of the vehicles take them, so that one that does not is no danger. */
  isSafeApart?: boolean;
}

interface Delivery {
  offer: Offer;
  message: Change;
  /** Set if most are reached by a broadcast. */
  broadcast?: Change;
  /** Those that have not confirmed, each with its order if its agent is too old to take a change. */
  awaited: Map<Vehicle, { order: number; revision: Revision } | undefined>;
  overdue: Set<Vehicle>;
  /** Seconds that a message takes one way. */
  latency: number;
  confirmBy: number;
  repeatAt: number;
}

/** A change is first sent this many times, so that it arrives even if the coordinator dies at once. */
const COPIES = 4;
/** A change is repeated in every tick until it is overdue, and then with this many seconds between. */
const REPEAT_INTERVAL = 0.25;
/** Seconds to confirm in, besides three times the latency: for a change that is soon, and at most. */
const [SHORTEST_WAIT, LONGEST_WAIT] = [0.4, 5];
/** A change that is further ahead than this many seconds can wait longer. */
const LAST_CALL = 1.5;

export function revisionOf(offer: Offer, vehicle: Vehicle, reservation: Reservation): Revision | undefined {
  const role = offer.roleOf?.(vehicle, reservation);
  const changed = applyChange(reservation, offer.terms, role, offer.wayOuts?.get(vehicle));
  const preproved = role && changed?.cue && preprovedAs({ cue: changed.cue, casting: role.part.casting });
  return changed && { trajectory: changed.trajectory, preproved };
}

const isSameFlight = (a: Trajectory, b: Trajectory): boolean =>
  a.start === b.start &&
  a.tail.kind === b.tail.kind &&
  [...a.times, ...b.times].every((time) => distance(a.positionAt(time), b.positionAt(time)) < 1e-4);

/** Delivers changes: grants that nobody asked for. The ledger holds each vehicle's old and new flights until it answers. */
export class Offers {
  /** The number of the latest change. */
  latest = 0;
  /** Called for a vehicle that has declined a change, or has not confirmed it in time. */
  onMissed?: (vehicle: Vehicle) => void;
  private readonly deliveries = new Set<Delivery>();
  private readonly awaiting = new Map<Vehicle, Delivery>();

  constructor(
    private readonly fleet: Radio,
    private readonly unstored: UnstoredWatch,
    private readonly ledger: AirspaceLedger,
    private readonly vehicles: Vehicle[],
    private readonly clock: Clock,
  ) {}

  /** Whether the vehicle may or may not have taken a change. */
  isAwaited(vehicle: Vehicle): boolean {
    return this.awaiting.has(vehicle);
  }

  /** Whether any vehicle still has time to confirm a change. */
  get isAnyDue(): boolean {
    return [...this.deliveries].some(({ awaited, overdue }) => awaited.size > overdue.size);
  }

  /** Enters the offer in the ledger, and sends it. It is stored afterwards. */
  send(offer: Offer): void {
    const { fleet, clock } = this;
    const { terms, vehicles, wayOuts } = offer;
    const number = ++this.latest;
    for (const vehicle of vehicles) this.ledger.offer(vehicle, number, (held) => revisionOf(offer, vehicle, held));
    const now = clock.now();
    const latency = fleet.latencyOf(vehicles);
    this.unstored.expect(vehicles);
    const message: Change = {
      type: "change",
      epoch: fleet.epoch,
      number,
      notice: this.unstored.standing,
      ...terms,
      authorised: fleet.isAuthorised,
    };
    const alike = new Set(vehicles.filter((one) => fleet.contactOf(one).takesChanges && !wayOuts?.has(one)));
    const except = alike.size > 1 ? this.vehicles.filter((one) => !alike.has(one)).map(({ id }) => id) : undefined;
    const delivery: Delivery = {
      offer,
      message,
      broadcast: except && { ...message, except },
      awaited: new Map(),
      overdue: new Set(),
      latency,
      confirmBy: now + 3 * latency + clamp(terms.at - now - LAST_CALL, SHORTEST_WAIT, LONGEST_WAIT),
      repeatAt: now + 2 * latency + 0.02,
    };
    for (let copy = 0; copy < COPIES; copy++) {
      if (delivery.broadcast) fleet.broadcast(delivery.broadcast);
      for (const vehicle of except ? (wayOuts?.keys() ?? []) : vehicles) this.tell(vehicle, delivery);
    }
    for (const vehicle of vehicles) {
      fleet.cancelOrder(vehicle);
      delivery.awaited.set(vehicle, fleet.contactOf(vehicle).takesChanges ? undefined : this.order(vehicle, offer));
      this.awaiting.set(vehicle, delivery);
    }
    this.deliveries.add(delivery);
  }

  /** An older agent asks for its share of a change with a proposal. Returns what to put to the ledger, if this is one. */
  asProposed(
    vehicle: Vehicle,
    completes: number,
    trajectory?: Trajectory,
  ): Pick<Proposal, "trajectory" | "preproved" | "isOffered"> | undefined {
    const ordered = this.awaiting.get(vehicle)?.awaited.get(vehicle);
    if (ordered?.order !== completes) return undefined;
    const { revision } = ordered;
    const isIt = trajectory ? isSameFlight(trajectory, revision.trajectory) : revision.preproved !== undefined;
    return isIt ? { ...revision, isOffered: true } : undefined;
  }

  update(): void {
    const now = this.clock.now();
    for (const delivery of this.deliveries) {
      for (const vehicle of delivery.awaited.keys()) this.check(vehicle, delivery, now);
      if (delivery.awaited.size === 0) this.deliveries.delete(delivery);
      // Asking again would only add to the answers that wait unread.
      if (this.fleet.isBehind(delivery.latency) && now < delivery.confirmBy + LONGEST_WAIT) continue;
      if (now >= delivery.repeatAt) this.repeat(delivery, now);
      for (const vehicle of now < delivery.confirmBy ? [] : delivery.awaited.keys()) {
        if (delivery.overdue.has(vehicle) || this.hasAnswered(vehicle, delivery.message)) continue;
        delivery.overdue.add(vehicle);
        if (!delivery.offer.isSafeApart) this.onMissed?.(vehicle);
      }
    }
  }

  private check(vehicle: Vehicle, delivery: Delivery, now: number): void {
    const { ledger } = this;
    const { number, at } = delivery.message;
    const ordered = delivery.awaited.get(vehicle);
    if (ordered && now >= at) ledger.withdraw(vehicle);
    const isOpen = ordered ? ledger.reservationsOf(vehicle).length > 1 : false;
    if (isOpen || ledger.hasOffer(vehicle)) return;
    const committed = ledger.committed(vehicle);
    const isTaken = ordered ? committed?.completes === ordered.order : committed?.revision === number;
    if (ordered && !isTaken && now < at) return;
    delivery.awaited.delete(vehicle);
    delivery.overdue.delete(vehicle);
    this.awaiting.delete(vehicle);
    if (!isTaken && !delivery.offer.isSafeApart) this.onMissed?.(vehicle);
  }

  /** The ledger may not have taken the answer yet. */
  private hasAnswered(vehicle: Vehicle, { number }: Change): boolean {
    return (this.fleet.contactOf(vehicle).report?.answered ?? 0) >= number && this.ledger.isFrozen;
  }

  private repeat(delivery: Delivery, now: number): void {
    const { broadcast, message } = delivery;
    const awaited = [...delivery.awaited.keys()].filter((vehicle) => !this.hasAnswered(vehicle, message));
    delivery.repeatAt = now < delivery.confirmBy ? now : now + REPEAT_INTERVAL;
    if (broadcast && now < message.at && awaited.length > delivery.offer.vehicles.length / 4)
      this.fleet.broadcast(broadcast);
    // A silent vehicle may still hear, so it is told for as long as that can stop it.
    const copies = now < delivery.confirmBy && awaited.length < 50 ? COPIES : 1;
    for (const vehicle of awaited) {
      if (now >= message.at && !this.fleet.isHeard(vehicle)) continue;
      for (let copy = 0; copy < copies; copy++) this.tell(vehicle, delivery);
    }
  }

  private tell(vehicle: Vehicle, { message, offer }: Delivery): void {
    const ownWay = offer.ownWays?.get(vehicle);
    const wayOut = ownWay ? undefined : offer.wayOuts?.get(vehicle);
    if (this.fleet.contactOf(vehicle).takesChanges)
      this.fleet.tell(vehicle, { ...message, ownWay, wayOut: wayOut && encodeTrajectory(wayOut) });
  }

  private order(vehicle: Vehicle, offer: Offer): { order: number; revision: Revision } | undefined {
    const revision = revisionOf(offer, vehicle, this.ledger.committed(vehicle) as Reservation);
    if (!revision) return void this.ledger.withdraw(vehicle);
    const { trajectory, preproved } = revision;
    const order = this.fleet.order(
      vehicle,
      preproved
        ? { kind: "show", cue: preproved.cue, switchAt: trajectory.start }
        : { kind: "trajectory", trajectory: encodeTrajectory(trajectory) },
    );
    return { order, revision };
  }
}
