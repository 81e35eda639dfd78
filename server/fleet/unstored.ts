import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Join, Notice, Unstored } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Radio } from "./radio.ts";

export interface StoreAccess {
  /** Stores the vehicle's reservations, and calls back once they would outlive this process. */
  keep?(vehicle: Vehicle, then: () => void): void;
  isStoreAway?(): boolean;
  /** What the fleet has been told to do, and whether a vehicle has been told to hold, land or go home. */
  fleetAction?(): Unstored["fleet"];
  isStopping?(vehicle: Vehicle): boolean;
}

/** Seconds between repeats of a notice. */
const REPEAT_INTERVAL = 0.3;
/** Seconds for which a notice outlasts an outage of the store, so that the command that it names is stored first. */
const JOURNAL_TIME = 2;

/**
 * Keeps the store out of the way of a stop, without misleading a successor. While anything that a vehicle may fly is
 * not stored, the vehicles carry a notice that says so, and show it to the next coordinator. A grant goes out unstored
 * only once three quarters of the fleet have the notice. A successor believes the store only once more than a quarter
 * have joined, so one of them would have it.
 */
export class UnstoredWatch {
  /** The notice of an earlier coordinator, as joining vehicles have shown it. */
  inherited?: Unstored;
  private notice: Notice;
  private spared = new Set<Vehicle>();
  private hasQuorum = false;
  private repeatedAt = -Infinity;
  private neededUntil = -Infinity;
  private isCarried = false;
  private readonly witnesses = new Set<Vehicle>();
  /** The vehicles whose latest flights are not stored, each with a token for the write that will mend that. */
  private readonly behind = new Map<Vehicle, object | undefined>();

  constructor(
    private readonly fleet: Radio,
    private readonly vehicles: Vehicle[],
    private readonly access: StoreAccess,
    private readonly clock: Clock,
  ) {
    this.notice = { type: "notice", epoch: fleet.epoch, number: 0 };
  }

  get isStoreAway(): boolean {
    return this.access.isStoreAway?.() === true;
  }

  /** Stores a vehicle's reservations, and then calls back. */
  store(vehicle: Vehicle, then?: () => void): void {
    const { keep } = this.access;
    if (!keep) return void then?.();
    const token = this.behind.has(vehicle) ? {} : undefined;
    if (token) this.behind.set(vehicle, token);
    keep(vehicle, () => {
      if (token && this.behind.get(vehicle) === token) this.behind.delete(vehicle);
      then?.();
    });
  }

  /** Calls `send` once the vehicle's reservations are stored, or at once if it is stopping and the store is away. */
  grant(vehicle: Vehicle, send: () => void): void {
    const { isStopping, isStoreAway } = this.access;
    if (
      !(
        this.hasQuorum &&
        !this.fleet.isSuperseded &&
        !this.spared.has(vehicle) &&
        isStopping?.(vehicle) &&
        isStoreAway?.()
      )
    ) {
      this.store(vehicle, send);
      return;
    }
    this.behind.set(vehicle, undefined);
    this.store(vehicle);
    send();
  }

  /** To be called before a change is sent to these vehicles. `catchUp` must follow for each. */
  expect(vehicles: Vehicle[]): void {
    for (const vehicle of this.access.keep ? vehicles : []) this.behind.set(vehicle, undefined);
    this.announce(true);
  }

  catchUp(vehicle: Vehicle): void {
    if (this.behind.has(vehicle) && !this.behind.get(vehicle)) this.store(vehicle);
  }

  /** The notice, while it says that something is not stored. */
  get standing(): Pick<Notice, "number" | "unstored"> | undefined {
    const { number, unstored } = this.notice;
    return unstored && { number, unstored };
  }

  /** What a coordinator whose ledger is complete knows of the store. */
  get current(): Pick<Notice, "number" | "unstored"> {
    const { number, unstored } = this.notice;
    return { number, unstored: number === 0 ? this.inherited : unstored };
  }

  onJoin(vehicle: Vehicle, { unstored, isFirst }: Join): void {
    if (!isFirst) this.witnesses.add(vehicle);
    if (!unstored || !this.access.keep || this.notice.number > 0) return;
    const spared = this.inherited?.spared.filter((id) => unstored.spared.includes(id)) ?? unstored.spared;
    this.inherited = { fleet: this.inherited?.fleet ?? unstored.fleet, spared };
  }

  /**
   * Whether the store is known to have all that a vehicle, which has not joined, may be flying. One that it has on the
   * ground needs no witnesses, or a fleet that has been switched off and on could never be believed.
   */
  isStored({ id }: Vehicle, isParked: boolean): boolean {
    return (
      (isParked || this.witnesses.size > this.vehicles.length / 4) && (this.inherited?.spared.includes(id) ?? true)
    );
  }

  /** Must not be called until the ledger is complete, because an inherited notice stands until then. */
  update(): void {
    const { fleet, vehicles, access, clock } = this;
    if (!access.keep) return;
    if (this.inherited && this.notice.number === 0) {
      this.expect(vehicles);
      for (const vehicle of vehicles) this.store(vehicle);
    }
    if (this.isStoreAway && vehicles.some((one) => access.isStopping?.(one)))
      this.neededUntil = clock.now() + JOURNAL_TIME;
    this.announce(this.behind.size > 0 || clock.now() < this.neededUntil);
    const { number, unstored } = this.notice;
    if (!this.isCarried || clock.now() < this.repeatedAt + REPEAT_INTERVAL) return;
    this.repeatedAt = clock.now();
    const others = vehicles.filter((one) => fleet.contactOf(one).report?.unstored !== (unstored && number));
    this.hasQuorum = unstored !== undefined && others.length <= vehicles.length / 4;
    this.isCarried = unstored !== undefined || others.length > 0;
    const heard = others.filter((one) => fleet.isHeard(one) && fleet.contactOf(one).takesChanges);
    if (heard.length > vehicles.length / 4) fleet.broadcast(this.notice);
    // Some keys do not allow broadcasts.
    for (const vehicle of heard.slice(0, 200)) fleet.tell(vehicle, this.notice);
  }

  private announce(isUnstored: boolean): void {
    const { fleet, vehicles, access, notice } = this;
    if (!access.keep) return;
    const action = access.fleetAction?.();
    const isSparedStill = (vehicle: Vehicle): boolean => !fleet.isHeard(vehicle) && !this.behind.has(vehicle);
    const isSame = notice.unstored
      ? isUnstored && notice.unstored.fleet === action && [...this.spared].every(isSparedStill)
      : !isUnstored;
    if (isSame) return;
    this.spared = new Set(isUnstored ? vehicles.filter(isSparedStill) : []);
    const unstored = isUnstored ? { fleet: action, spared: [...this.spared].map(({ id }) => id) } : undefined;
    this.notice = { ...notice, number: notice.number + 1, unstored };
    this.hasQuorum = false;
    this.isCarried = true;
    this.repeatedAt = this.clock.now();
    fleet.broadcast(this.notice);
  }
}
