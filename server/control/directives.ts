import type { FlightCommand } from "../../shared/api/commands.ts";
import type { Directives, VehicleAction } from "../../shared/api/flight-view.ts";

const DEFAULT_COUNTDOWN = 10;
/** Seconds after which a motor stop that has not arrived lapses. */
const MOTOR_STOP_LIFE = 5;

export const firstDirectives = (isManual: boolean): Directives => ({
  isManual,
  isAuthorised: !isManual,
  vehicles: [],
  zones: [],
});

/** An automatic mission starts at once, and a manual one when its countdown ends. */
export const hasStarted = ({ isManual, startAt }: Directives, now: number): boolean =>
  !isManual || (startAt !== undefined && startAt <= now);

/** The directives after a validated command. `fleet` has every vehicle's id. */
export function directedBy(directives: Directives, command: FlightCommand, now: number, fleet: string[]): Directives {
  const stoodDown = hasStarted(directives, now)
    ? directives
    : { ...directives, isAuthorised: false, startAt: undefined };
  const without = (...actions: VehicleAction[]): Directives["vehicles"] =>
    directives.vehicles.filter(({ action }) => !actions.includes(action));
  const set = (ids: string[], action?: VehicleAction, reason?: string): Directives["vehicles"] => {
    const stopped = new Set(directives.vehicles.flatMap((own) => (own.action === "stop-motors" ? own.id : [])));
    const named = new Set(
      ids.filter((id) => !stopped.has(id) || action === "remove" || action === "stop-motors" || !action),
    );
    const until = action === "stop-motors" && { until: now + MOTOR_STOP_LIFE };
    const kept = directives.vehicles.filter(({ id }) => !named.has(id));
    return action ? [...kept, ...[...named].map((id) => ({ id, action, ...(reason && { reason }), ...until }))] : kept;
  };
  switch (command.type) {
    case "exclude":
      return {
        ...directives,
        vehicles: set(command.vehicles, command.removed ? "remove" : "exclude", "an operator said so"),
      };
    case "authorise":
      return { ...directives, isAuthorised: true };
    case "map":
    case "revoke":
      return stoodDown;
    case "start":
      return { ...directives, startAt: now + (command.in ?? DEFAULT_COUNTDOWN) };
    case "stop-motors":
      return { ...(command.vehicles ? directives : stoodDown), vehicles: set(command.vehicles ?? fleet, command.type) };
    case "add-zone": {
      const { name, polygon, height } = command;
      return { ...directives, zones: [...directives.zones, { name, polygon, height }] };
    }
    case "remove-zone":
      return { ...directives, zones: directives.zones.filter(({ name }) => name !== command.name) };
    case "resume":
      // A vehicle that is resumed before the start has not been checked, so the authorisation is revoked.
      if (command.vehicles) return { ...stoodDown, vehicles: set(command.vehicles) };
      return { ...directives, fleet: undefined, vehicles: without("hold") };
    default: {
      if (command.vehicles) return { ...directives, vehicles: set(command.vehicles, command.type) };
      const outranked = { hold: [], home: ["hold"], land: ["hold", "home"] } satisfies Record<string, VehicleAction[]>;
      return { ...stoodDown, fleet: command.type, vehicles: without(...outranked[command.type]) };
    }
  }
}
