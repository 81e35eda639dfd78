import type { Scenario } from "../../loader/scenario.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { circling } from "../../shared/motion/wing-route.ts";
import type { Performance } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { loiterAfter } from "../../shared/trajectory/loiter.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import { readAccount, type StoredAccount } from "../fleet/stored-account.ts";
import { missionOf } from "../mission/contract.ts";

/** What is known of a vehicle before it has joined: what an earlier coordinator granted it, or else the scenario's start. */
export class RecoveredState {
  constructor(
    private readonly scenario: Scenario,
    readonly accounts: ReadonlyMap<string, StoredAccount>,
    private readonly startsAt: number,
    private readonly ledger: AirspaceLedger,
    private readonly clock: Clock,
  ) {}

  /** The trajectory that a vehicle is expected to start on. A fixed-wing passes its starting point at `startsAt`. */
  readonly expectedOf = ({ index, position }: Vehicle): Trajectory => {
    const { tail } = this.scenario.startStates[index];
    const time = this.clock.now() - 1;
    return tail.kind === "loiter"
      ? circling(loiterAfter(tail, time - this.startsAt), time)
      : Trajectory.resting(position, time);
  };

  readonly rebuildFlight = (vehicle: Vehicle, performance: Performance): Trajectory | undefined => {
    const step = this.scenario.steps.at(performance.casting.step);
    return step && missionOf(step).rebuildFlight?.(step.spec, vehicle, performance);
  };

  readonly recoveredFor = (vehicle: Vehicle): Reservation[] | undefined => {
    const account = this.accounts.get(vehicle.id);
    return account && readAccount(account, this.clock.now(), (performance) => this.rebuildFlight(vehicle, performance));
  };

  /**
   * Restores the stored reservations of the vehicles that have not joined by now. Returns those for which the store may
   * be behind.
   */
  fillLedger(isStored: (vehicle: Vehicle, isParked: boolean) => boolean): Vehicle[] {
    return this.scenario.vehicles.filter((vehicle) => {
      if (this.ledger.committed(vehicle) || !this.accounts.has(vehicle.id)) return false;
      const isParked = (this.accounts.get(vehicle.id) as StoredAccount).every(
        (held) =>
          "flight" in held && held.flight.tail.kind === "ground" && held.flight.times[0] === held.flight.times.at(-1),
      );
      if (!isStored(vehicle, isParked)) return true;
      const reservations = this.recoveredFor(vehicle);
      if (reservations) this.ledger.restore(vehicle, reservations);
      return false;
    });
  }

  /** Whether a vehicle is on the ground, as far as anyone knows, with no grant to leave it. */
  isDown(vehicle: Vehicle): boolean {
    const { ledger, clock } = this;
    const held = ledger.committed(vehicle) ? ledger.reservationsOf(vehicle) : (this.recoveredFor(vehicle) ?? []);
    return held.every(({ flight, landing = flight }) => landing.tail.kind === "ground" && landing.end <= clock.now());
  }
}
