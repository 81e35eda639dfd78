import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { type FlightCommand, MAX_ZONES } from "../../shared/api/commands.ts";
import type { FlightView, VehicleChecks } from "../../shared/api/flight-view.ts";
import type { MissionState } from "../../shared/api/mission-state.ts";
import { crossesItself, signedArea } from "../../shared/geometry/polygon.ts";
import { listed } from "../../shared/listed.ts";
import { hasStarted } from "./directives.ts";

export interface CommandContext {
  flight: Pick<FlightView, "stage" | "directives" | "time"> & { hasShow: boolean };
  mission: MissionState;
  vehicles: Vehicle[];
  checks(): VehicleChecks[];
  /** Whether the vehicle is on the ground as far as is known, with no grant to take off. */
  isDown(vehicle: Vehicle): boolean;
  isHeard(vehicle: Vehicle): boolean;
  /** Whether the vehicle is simulated in a fleet with real ones, or the reverse, and the scenario does not allow that. */
  isOddOneOut(vehicle: Vehicle): boolean;
}

/** Why a command cannot be carried out now, if it cannot. */
export function validateCommand(command: FlightCommand, context: CommandContext): string | undefined {
  const { flight, mission, vehicles, isDown, isHeard } = context;
  const { directives } = flight;
  const ids = ("vehicles" in command && command.vehicles) || [];
  const wanted = new Set(ids);
  const byId = new Map(vehicles.filter(({ id }) => wanted.has(id)).map((vehicle) => [vehicle.id, vehicle]));
  const unknown = ids.filter((id) => !byId.has(id));
  if (unknown.length > 0) return `The mission has no vehicle ${listed(unknown)}.`;
  const named = ids.map((id) => byId.get(id) as Vehicle);
  const namedWhere = (test: (vehicle: Vehicle) => boolean): string => listed(named.filter(test).map(({ id }) => id));
  const isStarted = hasStarted(directives, flight.time);
  const [piloted, failing] = ["pilot", "failsafe"].map((action) =>
    namedWhere(({ id }) => directives.vehicles.some((own) => own.id === id && own.action === action)),
  );
  if ((piloted || failing) && command.type !== "stop-motors" && !(command.type === "exclude" && command.removed))
    return piloted
      ? `${piloted} is with its pilot, who must land and disarm it first.`
      : `${failing} is flown by its failsafe, and takes no orders until it is down.`;

  switch (command.type) {
    case "map":
    case "revoke":
      if (isStarted) return "The mission has started. Use hold, home or land.";
      return command.type === "map" && !flight.hasShow && flight.stage !== "preparing" && mission.failures.length === 0
        ? "There is no show to map: the mission does not begin with one, or vehicles have yet to join."
        : undefined;
    case "authorise":
    case "start":
      if (isStarted) return "The mission has started. To fly it again, load it again.";
      if (command.type === "start" && !directives.isAuthorised)
        return "The mission is not authorised. Authorise it first.";
      if (command.type === "start" && directives.startAt !== undefined)
        return "The countdown is running. Revoke it to set another.";
      return objectionToLaunch(context);
    case "exclude":
      if (namedWhere((vehicle) => !isDown(vehicle) && (isHeard(vehicle) || !command.removed)))
        return `${namedWhere((vehicle) => !isDown(vehicle))} may be in the air, or about to be. Land it, or revoke the start.`;
      return command.removed && namedWhere(isHeard)
        ? `${namedWhere(isHeard)} is still reporting. Switch it off when it is off the field, or exclude it where it stands.`
        : undefined;
    case "resume":
      if (!command.vehicles) {
        if (mission.phase === "aborted") return "The mission was called off. To fly it again, load it again.";
        const isHeld = directives.fleet !== undefined || directives.vehicles.some(({ action }) => action === "hold");
        return isHeld ? undefined : "Nothing is on hold.";
      }
      if (isStarted && namedWhere(context.isOddOneOut))
        return `With ${namedWhere(context.isOddOneOut)}, real and simulated vehicles would fly together. Check its agent's --mavlink.`;
      return directives.fleet === "hold" ? "The whole fleet is on hold. Resume it as a whole." : undefined;
    case "add-zone":
      if (directives.zones.some(({ name }) => name === command.name))
        return `There is a zone "${command.name}" already. Remove it first, or choose another name.`;
      if (directives.zones.length >= MAX_ZONES) return `There are ${MAX_ZONES} zones, which is the limit.`;
      return crossesItself(command.polygon) || Math.abs(signedArea(command.polygon)) < 1e-9
        ? "The polygon crosses itself, or has no area. List its corners in order around it."
        : undefined;
    case "remove-zone":
      return directives.zones.some(({ name }) => name === command.name)
        ? undefined
        : `There is no zone "${command.name}".`;
    case "stop-motors":
      return undefined;
    default: {
      const cannotLand = ({ type }: Vehicle): boolean => type.kind !== "multirotor";
      if (command.type === "land" && namedWhere(cannotLand))
        return `${namedWhere(cannotLand)} cannot land here. Send it home, where it waits.`;
      return command.vehicles && !isStarted && command.type !== "land"
        ? "The mission has not started. To keep a vehicle down, exclude it."
        : undefined;
    }
  }
}

/** For an accepted command: a warning that names the vehicles which it cannot reach now. */
export function warningOn(
  command: FlightCommand,
  { flight, vehicles, isDown, isHeard }: CommandContext,
): string | undefined {
  if (!["hold", "home", "land", "stop-motors"].includes(command.type)) return undefined;
  const named = "vehicles" in command && command.vehicles ? new Set(command.vehicles) : undefined;
  const actions = new Map(flight.directives.vehicles.map(({ id, action }) => [id, action]));
  const meant = vehicles.filter(({ id }) => (named?.has(id) ?? true) && actions.get(id) !== "remove");
  const silent = meant.filter((vehicle) => !isHeard(vehicle) && !isDown(vehicle)).map(({ id }) => id);
  const taken = meant.filter(({ id }) => ["pilot", "failsafe"].includes(actions.get(id) ?? "")).map(({ id }) => id);
  const warnings = [
    silent.length > 0 &&
      `Silent, and may be in the air: ${listed(silent)}. ${command.type === "stop-motors" ? "The stop lapses unless it arrives within a few seconds" : "Each is told when it is heard again"}.`,
    taken.length > 0 && `Flown by a pilot or a failsafe, and not told: ${listed(taken)}.`,
  ];
  return warnings.filter(Boolean).join(" ") || undefined;
}

function objectionToLaunch({ flight, mission, checks }: CommandContext): string | undefined {
  if (mission.failures.length > 0) return mission.failures[0];
  if (flight.directives.fleet) return "The fleet has been told to hold or to land. Resume it first.";
  if (flight.stage === "preparing") return "The show is still being proved for where the drones stand.";
  const vehicleChecks = checks();
  const failed = vehicleChecks.flatMap(({ id, flies, checks: own }) =>
    own.flatMap(({ name, ok, detail }) => (ok || !flies ? [] : `${id}, ${name}: ${detail}`)),
  );
  if (failed.length > 0)
    return `${failed.length} pre-flight checks fail. ${listed(failed, "; ")}. Mend them, or exclude those vehicles.`;
  if (flight.stage === "joining") return "Not every vehicle has joined.";
  return vehicleChecks.some(({ flies }) => flies) ? undefined : "No vehicle is left to fly.";
}
