import { Type } from "typebox";
import { CLOSED, Point2, Positive, tagged, VehicleId } from "../schema.ts";

const { Optional, Literal } = Type;

export const MAX_ZONES = 100;
export const Name = Type.String({ minLength: 1, maxLength: 64 });
const Vehicles = Type.Array(VehicleId, { minItems: 1, maxItems: 50_000 });

const ZoneShape = { polygon: Type.Array(Point2, { minItems: 3, maxItems: 100 }), height: Optional(Positive) };
export const Zone = Type.Object({ name: Name, ...ZoneShape }, CLOSED);
export type Zone = Type.Static<typeof Zone>;

export const Spare = Type.Object({ id: VehicleId, replaces: VehicleId });
export type Spare = Type.Static<typeof Spare>;

const command = <Kind extends string, Keys extends Type.TProperties>(type: Kind, description: string, keys: Keys) =>
  Type.Object({ id: Name, type: Literal(type), ...keys }, { ...CLOSED, description });
const optionalVehicles = { vehicles: Optional(Vehicles) };

/** Every operator command. Sending an `id` again returns the first answer, and has no other effect. */
export const Command = tagged("type", [
  command("load", "Make a stored mission the one to fly.", { mission: Name }),
  command("map", "Map the vehicles to the show's pads again, by where they now stand.", {}),
  command("exclude", "Fly without these vehicles. If `removed`, they have been taken off the field.", {
    vehicles: Vehicles,
    removed: Optional(Type.Boolean()),
  }),
  command(
    "add-spare",
    "Before a show, take in a vehicle that it did not list, in place of one that is off the field.",
    {
      vehicle: VehicleId,
      replaces: Optional(VehicleId),
    },
  ),
  command("authorise", "Allow the start. Every pre-flight check must pass.", {}),
  command("revoke", "Withdraw the authorisation, and stop the countdown.", {}),
  command("start", "Count down from `in` seconds, 10 by default, and start.", {
    in: Optional(Type.Number({ minimum: 0, maximum: 86_400 })),
  }),
  command("hold", "Slow to a hover.", optionalVehicles),
  command("resume", "Go on after a hold, or take back an exclusion.", optionalVehicles),
  command("home", "Fly home and land.", optionalVehicles),
  command("land", "Land on the nearest free ground.", optionalVehicles),
  command(
    "stop-motors",
    "Stop the motors at once. Send it a second time with the `confirmation` that it is answered with.",
    {
      ...optionalVehicles,
      confirmation: Optional(Name),
    },
  ),
  command("add-zone", "Add a no-fly zone.", Zone.properties),
  command("remove-zone", "Remove a no-fly zone.", { name: Name }),
]);
export type Command = Type.Static<typeof Command>;

type WithoutId<Each> = Each extends unknown ? Omit<Each, "id"> : never;
export type CommandBody = WithoutId<Command>;
/** The commands that act on the loaded flight. The other two replace it. */
export type FlightCommand = Exclude<CommandBody, { type: "load" | "add-spare" }>;
export type AddSpare = Extract<CommandBody, { type: "add-spare" }>;

export const Outcome = Type.Object({
  ok: Type.Boolean(),
  error: Optional(Type.String()),
  /** Names vehicles that an accepted command cannot reach now. */
  warning: Optional(Type.String()),
  /** The code to send back within 30 s, to confirm a motor stop. */
  confirmation: Optional(Type.String()),
  /** Set if the id had been seen before. */
  repeated: Optional(Type.Boolean()),
});
export type Outcome = Type.Static<typeof Outcome>;
