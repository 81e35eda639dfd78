import type { Scenario } from "../../loader/scenario.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { AddSpare } from "../../shared/api/commands.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { listed } from "../../shared/listed.ts";
import { type StoredAccount, storeAccount } from "../fleet/stored-account.ts";
import { missionOf } from "../mission/contract.ts";
import type { CommandContext } from "./command-validation.ts";
import { hasStarted } from "./directives.ts";
import type { Operations } from "./operations.ts";

/** The vehicle whose place a spare is to take, or why it cannot. `unlisted` are the ids that ask to join. */
export function placeForSpare(
  { vehicle: id, replaces }: AddSpare,
  { steps }: Scenario,
  { flight: { directives, time }, vehicles, isDown }: CommandContext,
  unlisted: string[],
): Vehicle | string {
  // Other steps name their vehicles by id, while a show takes whichever stand on its pads.
  if (!steps.every((step) => missionOf(step).preparesOnGround))
    return "Only a mission that is all shows takes a spare that it did not list. Change the scenario, and load it.";
  if (!directives.isManual)
    return "This mission starts by itself. Load it with volery ctl load, or serve it with --manual.";
  if (hasStarted(directives, time)) return "The mission has started, so it is too late for a spare.";
  if (directives.startAt !== undefined) return "The countdown is running. Revoke it first.";
  if (vehicles.some((one) => one.id === id)) return `${id} is in the mission already.`;
  if (!unlisted.includes(id))
    return `No agent has lately asked to join as "${id}". ${unlisted.length > 0 ? `These have: ${listed(unlisted)}.` : "Start it, with a key that NATS admits."}`;
  const removed = directives.vehicles.flatMap((own) => (own.action === "remove" ? own.id : []));
  if (replaces === undefined ? removed.length === 0 : !removed.includes(replaces))
    return `${replaces === undefined ? "No vehicle is" : `${replaces} is not`} off the field. Carry away the one that the spare replaces, and exclude it as removed.`;
  if (replaces === undefined && removed.length > 1) return `Say which vehicle it replaces: ${listed(removed)}.`;
  const airborne = vehicles.filter((one) => !removed.includes(one.id) && !isDown(one));
  if (airborne.length > 0) return `${listed(airborne.map((one) => one.id))} may be in the air. Land them first.`;
  return vehicles.find((one) => one.id === (replaces ?? removed[0])) as Vehicle;
}

/**
 * Where the vehicles stand that may not join the next coordinator, or that have been moved. It would take one that does
 * not join to be at the scenario's start. `inherited` has what this coordinator was told of them.
 */
export function parkedAccounts(
  { vehicles, ledger, fleet, log, clock }: Operations,
  inherited: ReadonlyMap<string, StoredAccount>,
  isRemoved: (vehicle: Vehicle) => boolean,
): [id: string, account: StoredAccount][] {
  return vehicles.flatMap((vehicle): [string, StoredAccount][] => {
    const place = ledger.committed(vehicle)?.flight.endPosition;
    const account = inherited.get(vehicle.id);
    if (isRemoved(vehicle)) return [];
    if (!place) return account ? [[vehicle.id, account]] : [];
    const mayNotJoin = !fleet.isHeard(vehicle) || log.state.vehicles[vehicle.index].withdrawn;
    const isMoved = distance(place, vehicle.position) > vehicle.margin;
    return mayNotJoin || isMoved ? [[vehicle.id, storeAccount(ledger, vehicle, clock.now())]] : [];
  });
}
