import { Type } from "typebox";
import { CLOSED } from "../schema.ts";
import { Command, Name, Spare } from "./commands.ts";
import type { FlightView } from "./flight-view.ts";
import type { MissionState } from "./mission-state.ts";

const { Optional } = Type;

const ByName = <Value extends Type.TSchema>(value: Value, description: string) =>
  Optional(Type.Record(Type.String(), value, { maxProperties: 100, description }));

export const MissionUpload = Type.Object(
  {
    scenario: Type.String({ description: "The text of a scenario, in YAML or JSON." }),
    name: Optional(Type.String({ minLength: 1, maxLength: 200, description: "What to call the file in messages." })),
    maps: ByName(Type.String(), "The text of each map that it names."),
    shows: ByName(
      Name,
      "The id of a stored show, for each show file that it names. A stored show's own id or name needs no entry.",
    ),
  },
  CLOSED,
);
export type MissionUpload = Type.Static<typeof MissionUpload>;

export const DesignUpload = Type.Object(
  {
    design: Type.String({ description: "The text of a show design, in YAML or JSON." }),
    name: Optional(Name),
    files: ByName(Type.String(), "Each file that it names, in base64."),
  },
  CLOSED,
);
export type DesignUpload = Type.Static<typeof DesignUpload>;

export const MissionRecord = Type.Object({
  id: Name,
  name: Type.String(),
  storedAt: Type.Number(),
  vehicles: Type.Integer(),
  steps: Type.Array(Type.String()),
  shows: Type.Array(Name),
});
export type MissionRecord = Type.Static<typeof MissionRecord>;

export const ShowRecord = Type.Object({
  id: Name,
  name: Type.String(),
  storedAt: Type.Number(),
  drones: Type.Integer(),
  duration: Type.Number(),
  ok: Type.Boolean({ description: "Whether it keeps the limits that it states." }),
  minDistance: Type.Union([Type.Number(), Type.Null()]),
});
export type ShowRecord = Type.Static<typeof ShowRecord>;

export const FlightRecord = Type.Object({
  id: Name,
  mission: Name,
  name: Type.String(),
  loadedAt: Type.Number(),
  spares: Optional(Type.Array(Spare, { description: "The vehicles that were taken in with `add-spare`, in order." })),
});
export type FlightRecord = Type.Static<typeof FlightRecord>;

export const Example = Type.Object({
  id: Name,
  name: Type.String(),
  description: Type.String(),
  steps: Type.Array(Type.String()),
});
export type Example = Type.Static<typeof Example>;

export const JobView = Type.Object({
  id: Name,
  title: Type.String(),
  state: Type.Enum(["running", "done", "failed", "cancelled"]),
  progress: Optional(Type.String()),
  error: Optional(Type.String()),
  result: Optional(Type.Unknown()),
});
export type JobView = Type.Static<typeof JobView>;

export const AuditEntry = Type.Object({
  sequence: Type.Integer(),
  time: Type.Number(),
  by: Type.String({ description: "A channel and an address, or the server itself." }),
  ok: Type.Boolean(),
  command: Optional(Command),
  text: Optional(Type.String({ description: "What else was done, or why the command was refused." })),
});
export type AuditEntry = Type.Static<typeof AuditEntry>;

export const StoreView = Type.Object({
  state: Type.Enum(["ok", "low", "full", "away"], {
    description: "At `low` room is running out. At `full` recordings are given up. At `away` requests fail.",
  }),
  warning: Optional(Type.String({ description: "What is wrong, and what to do." })),
  isDurable: Type.Boolean(),
  usedBytes: Optional(Type.Number()),
  freeBytes: Optional(Type.Number({ description: "Absent where the limit cannot be learnt." })),
  retention: Optional(Type.Number({ description: "Days for which a recording is kept." })),
  failedWrites: Type.Integer(),
  unstoredCommands: Type.Integer({ description: "Those that are in force, and not yet in the journal." }),
});
export type StoreView = Type.Static<typeof StoreView>;

/** Sent whole to Socket.IO clients when they connect, and then kept up to date by patches. */
export interface ServerState {
  role: "active" | "standby";
  isDurable: boolean;
  /** Set if the vehicles are simulated. `changes` counts what has been added to the scene. */
  simulation?: { speed: number; changes: number };
  flight?: FlightRecord & Omit<FlightView, "time">;
  mission?: MissionState;
  jobs: Omit<JobView, "result">[];
}
