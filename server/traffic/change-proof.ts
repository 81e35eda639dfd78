import { AirspaceIndex, type Claim } from "../../planning/airspace/airspace-index.ts";
import {
  isSensingVehicle,
  type Multirotor,
  type Occupant,
  PLANNING_SLACK,
  type Vehicle,
} from "../../planning/airspace/vehicle.ts";
import { findWayOut } from "../../planning/schedules/way-out.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import type { World } from "../../planning/world/world.ts";
import { remainder, splice } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import { type Offer, revisionOf } from "../fleet/offers.ts";

/** The caller vouches that the new flights of `vehicles` keep clear of each other. The rest is proved here. */
export interface ChangePlan extends Offer {
  /**
   * The world that the new flights are known to be clear of. Without it, they only retime paths that are reserved, and
   * so are clear of all that stands still.
   */
  provedIn?: World;
  /** For a vehicle whose new flight meets something: find it a way out, leave it on its old flight, or make no change. */
  onConflict: "way-out" | "leave-out" | "give-up";
  /** Set for a change that is no stop, and so is not made while the store is away. */
  needsStore?: boolean;
  onSent?(offer: Offer): void;
  onGivenUp?(obstacle: string): void;
}

/** Braking along a path that is already at a limit can pass it by this factor. */
export const BRAKING_RAISE = 1.35;

interface Setting {
  vehicles: Vehicle[];
  ledger: AirspaceLedger;
}

/** A way out for a vehicle, among the claims of `index`. */
export function wayOutAmong(
  index: AirspaceIndex,
  ledger: AirspaceLedger,
  request: { vehicle: Multirotor; current: Trajectory; earliest: number },
): Trajectory | undefined {
  const { vehicle } = request;
  // A sensing vehicle has not seen the space to either side.
  if (isSensingVehicle(vehicle) || ledger.reservationsOf(vehicle).length > 1) return undefined;
  return findWayOut(request, {
    world: ledger.known.worldOf(vehicle),
    separation: ledger.rules.separation,
    raise: BRAKING_RAISE,
    conflictOf: (trajectory) => index.conflicts(vehicle, trajectory, { slack: PLANNING_SLACK / 4, mayPart: true })[0],
  });
}

/**
 * Proves a change against the vehicles that will not take it, and settles what to do with each vehicle that is in their
 * way. It yields between vehicles, and the ledger must grant nothing meanwhile.
 */
export function* proveChange(plan: ChangePlan, { vehicles, ledger }: Setting): Generator<undefined, Offer | undefined> {
  const { terms, provedIn, onConflict } = plan;
  const taking = new Set<Occupant>(plan.vehicles);
  const index = new AirspaceIndex(ledger.rules.separation);
  const ahead = (trajectory: Trajectory): Trajectory => remainder(trajectory, Math.max(terms.at, trajectory.start));
  const keptFlights = (vehicle: Vehicle): Trajectory[] =>
    ledger.claimsOf(vehicle).map(({ trajectory }) => ahead(trajectory));
  const kept = plan.isSafeApart && !provedIn ? [] : vehicles.filter((vehicle) => !taking.has(vehicle));
  const isMoving = (vehicle: Vehicle): boolean =>
    ledger.claimsOf(vehicle).some(({ trajectory }) => trajectory.end > terms.at || trajectory.tail.kind === "loiter");
  const addKept = (vehicle: Vehicle): void => {
    for (const { trajectory, columns } of ledger.claimsOf(vehicle))
      index.add(vehicle, ahead(trajectory), undefined, columns);
  };
  const still = new Set(provedIn ? [] : kept.filter((vehicle) => !isMoving(vehicle)));
  for (const vehicle of kept) if (!still.has(vehicle)) addKept(vehicle);

  const isKnownWorld = knownWorldTest(provedIn);
  const hasColumns = plan.vehicles.some(({ profile }) => profile);
  const hasTraffic = kept.length > still.size || hasColumns;
  const changed = new Map<Vehicle, Trajectory[]>();
  const claims = new Map<Vehicle, Claim[]>();
  const flightsOf = (vehicle: Vehicle): Trajectory[] =>
    changed.get(vehicle) ??
    ledger.reservationsOf(vehicle).flatMap((held) => revisionOf(plan, vehicle, held)?.trajectory ?? []);
  const claim = (vehicle: Vehicle, flights: Trajectory[]): void => {
    for (const old of claims.get(vehicle) ?? []) index.remove(old);
    claims.set(
      vehicle,
      flights.map((flight) => index.add(vehicle, flight)),
    );
  };
  const query = { mayPart: true, isPathProved: ({ occupant }: Claim) => taking.has(occupant) };
  const blocked = new Set<Vehicle>();
  for (const vehicle of plan.vehicles) {
    const world = ledger.known.worldOf(vehicle);
    const checksWorld = provedIn !== undefined && (vehicle.profile !== undefined || !isKnownWorld(world));
    if (!hasTraffic && !checksWorld) continue;
    const flights = flightsOf(vehicle);
    if (onConflict !== "give-up") changed.set(vehicle, flights);
    for (const flight of flights) {
      const obstacle =
        index.conflicts(vehicle, flight, query)[0]?.claim.occupant.id ??
        (checksWorld && firstViolation(world, flight, vehicle, true) ? "an obstacle or a zone" : undefined);
      if (obstacle && onConflict === "give-up") return void plan.onGivenUp?.(obstacle);
      if (obstacle) blocked.add(vehicle);
    }
    if (hasColumns) claim(vehicle, flights);
    yield;
  }
  if (blocked.size === 0) return plan;

  for (const vehicle of still) addKept(vehicle);
  for (const vehicle of plan.vehicles) {
    if (!claims.has(vehicle)) claim(vehicle, flightsOf(vehicle));
    yield;
  }
  const wayOuts = new Map(plan.wayOuts);
  // A set is walked in order of insertion, so those that are added on the way get their turn.
  for (const vehicle of blocked) {
    blocked.delete(vehicle);
    const [current] = flightsOf(vehicle);
    const request = { vehicle: vehicle as Multirotor, current, earliest: terms.at };
    const wayOut = onConflict === "way-out" && current ? wayOutAmong(index, ledger, request) : undefined;
    if (wayOut) {
      wayOuts.set(vehicle, wayOut);
      claim(vehicle, [splice([current, wayOut])]);
    } else {
      // It stays on its old flight, so those in the way of that are blocked in turn.
      wayOuts.delete(vehicle);
      taking.delete(vehicle);
      claim(vehicle, []);
      addKept(vehicle);
      for (const flight of keptFlights(vehicle)) {
        for (const conflict of index.conflicts(vehicle, flight, { limit: Infinity, mayPart: true }))
          if (taking.has(conflict.claim.occupant)) blocked.add(conflict.claim.occupant as Vehicle);
      }
    }
    yield;
  }
  return { ...plan, vehicles: plan.vehicles.filter((vehicle) => taking.has(vehicle)), wayOuts };
}

/** Tests whether a world has no obstacle that `proved` lacks. */
function knownWorldTest(proved: World | undefined): (world: World) => boolean {
  const obstacles = new Set(proved?.obstacles);
  const known = new Map<World, boolean>();
  return (world) => {
    if (!known.has(world))
      known.set(
        world,
        world.obstacles.every((obstacle) => obstacles.has(obstacle)),
      );
    return known.get(world) as boolean;
  };
}
