import type { Conflict } from "../../planning/airspace/airspace-index.ts";
import { isSensingVehicle, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionLog } from "../../report/log/mission-log.ts";
import { listed } from "../../shared/listed.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { flownAt } from "../../shared/trajectory/flight-plan.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import { encodeBlockers } from "../fleet/briefings.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import { wayOutAmong } from "./change-proof.ts";
import type { JointChanges } from "./joint-changes.ts";

/** Seconds of notice for a way out, besides the latency. An agent that must propose it gets the link's usual lead. */
const NOTICE = 0.4;
/** Seconds between looks at one vehicle, and the most vehicles and seconds of a real clock in one update. */
const [RECHECK_INTERVAL, MAX_CHECKS, LONGEST_UPDATE] = [0.25, 40, 0.06];
/** A conflict that is this many seconds away can no longer be cleared. */
const TOO_LATE = 0.3;

/** Moves others out of the way of a vehicle that may have missed a change, until no flight that it may be on meets one. */
export class WayClearing {
  private readonly watched = new Map<Vehicle, { checkedAt: number; hasTriedItself: boolean; isReported: boolean }>();

  constructor(
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly changes: JointChanges,
    private readonly log: MissionLog,
    private readonly clock: Clock,
  ) {}

  watch(vehicle: Vehicle): void {
    if (!this.watched.has(vehicle))
      this.watched.set(vehicle, { checkedAt: -Infinity, hasTriedItself: false, isReported: false });
  }

  update(): void {
    const { clock, ledger, log } = this;
    if (this.watched.size === 0 || ledger.isFrozen) return;
    const now = clock.now();
    const due = [...this.watched].filter(([, { checkedAt }]) => now >= checkedAt + RECHECK_INTERVAL);
    const unproved: string[] = [];
    for (const [vehicle, state] of due.sort(([, a], [, b]) => a.checkedAt - b.checkedAt || 0).slice(0, MAX_CHECKS)) {
      if (clock.now() > now + LONGEST_UPDATE) break;
      state.checkedAt = now;
      const conflicts = this.conflictsOf(vehicle, now);
      if (conflicts.length === 0) {
        this.watched.delete(vehicle);
        continue;
      }
      // Moving the one is better than moving all in its way, but an agent that declines once will do so again.
      if (!state.hasTriedItself && this.changes.canTake(vehicle)) {
        state.hasTriedItself = true;
        if (this.moveAside(vehicle)) continue;
      }
      for (const { claim, distance } of conflicts) {
        const other = claim.occupant as Vehicle;
        if (!this.changes.canTake(other) || clock.now() > now + LONGEST_UPDATE) continue;
        if (isSensingVehicle(other))
          this.fleet.alert(other, {
            blockers: encodeBlockers(
              ledger.claimsOf(vehicle).map((own) => ({ claim: own, distance })),
              now,
            ),
          });
        else if (this.moveAside(other))
          log.apply({
            kind: "decision",
            about: "way-cleared",
            vehicle: other.index,
            text: `${other.id} moves out of the way of ${vehicle.id}, which may not have heard.`,
          });
      }
      if (state.isReported || conflicts[0].time > now + TOO_LATE) continue;
      state.isReported = true;
      unproved.push(vehicle.id);
    }
    if (unproved.length === 0) return;
    const text = `${listed(unproved)} did not confirm a change of flight, and the way could not be cleared in time. Separation from them is NOT proved.`;
    log.apply({ kind: "failure", about: "separation-unproved", text });
  }

  private conflictsOf(vehicle: Vehicle, now: number): Conflict[] {
    const { ledger } = this;
    return ledger
      .claimsOf(vehicle)
      .flatMap(({ trajectory }) =>
        ledger.reserved.conflicts(vehicle, remainder(trajectory, Math.max(now, trajectory.start)), {
          limit: Infinity,
          mayPart: true,
        }),
      )
      .sort((a, b) => a.time - b.time);
  }

  private moveAside(vehicle: Vehicle): boolean {
    const { ledger, fleet, clock } = this;
    const { takesChanges, latency } = fleet.contactOf(vehicle);
    const at = clock.now() + (takesChanges ? NOTICE + latency : fleet.leadFor(vehicle));
    const current = flownAt(ledger.committed(vehicle) as Reservation, at);
    const wayOut = wayOutAmong(ledger.reserved, ledger, { vehicle: vehicle as Multirotor, current, earliest: at });
    if (!wayOut) return false;
    const offer = { terms: { at }, vehicles: [vehicle], wayOuts: new Map([[vehicle, wayOut]]) };
    fleet.offers.send(offer);
    fleet.enterOffer(vehicle);
    return true;
  }
}
