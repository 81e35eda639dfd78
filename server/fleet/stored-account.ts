import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { type Performance, preprovedAs } from "../../shared/protocol/messages.ts";
import { decodeTrajectory, encodeTrajectory, type WireTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";

type StoredReservation = { number: number } & (
  | { flight: WireTrajectory; landing?: WireTrajectory }
  | { performance: Performance; end: number; endsAt: Vec3 }
);

/** Every reservation that one vehicle may be flying, as JSON, with the committed one first. */
export type StoredAccount = StoredReservation[];

export function storeAccount(ledger: AirspaceLedger, vehicle: Vehicle, now: number): StoredAccount {
  return ledger.committedFirst(vehicle).map(({ number, flight, landing, preproved }) =>
    preproved
      ? {
          number,
          performance: { cue: preproved.cue, casting: preproved.casting },
          end: flight.end,
          endsAt: flight.endPosition,
        }
      : {
          number,
          flight: encodeTrajectory(remainder(flight, Math.max(flight.start, now - 1))),
          landing: landing && encodeTrajectory(landing),
        },
  );
}

/** Returns undefined if the account names a part of a show that cannot be rebuilt. */
export function readAccount(
  account: StoredAccount,
  now: number,
  rebuildFlight: (performance: Performance) => Trajectory | undefined,
): Reservation[] | undefined {
  const reservations = account.flatMap((stored): Reservation | [] => {
    const numbers = { number: stored.number, completes: 0 };
    if ("flight" in stored)
      return {
        ...numbers,
        flight: decodeTrajectory(stored.flight),
        landing: stored.landing && decodeTrajectory(stored.landing),
      };
    if (stored.end < now) return { ...numbers, flight: Trajectory.resting(stored.endsAt, stored.end) };
    const flight = rebuildFlight(stored.performance);
    return flight ? { ...numbers, flight, preproved: preprovedAs(stored.performance) } : [];
  });
  return reservations.length === account.length && account.length > 0 ? reservations : undefined;
}
