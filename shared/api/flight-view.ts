import { Type } from "typebox";
import { Count, Point3, Time, VehicleId } from "../schema.ts";
import { Zone } from "./commands.ts";
import { VEHICLE_STATUSES } from "./mission-state.ts";

const { Optional } = Type;

const VehicleAction = Type.Enum(["hold", "home", "land", "stop-motors", "exclude", "remove", "pilot", "failsafe"]);
export type VehicleAction = Type.Static<typeof VehicleAction>;

export const Directives = Type.Object(
  {
    isManual: Type.Boolean({ description: "Whether the mission waits to be authorised and started." }),
    isAuthorised: Type.Boolean(),
    startAt: Optional(Time),
    fleet: Optional(Type.Enum(["hold", "home", "land"])),
    vehicles: Type.Array(
      Type.Object({
        id: VehicleId,
        action: VehicleAction,
        reason: Optional(Type.String()),
        until: Optional(Type.Number({ description: "When a motor stop lapses, if it has not arrived." })),
      }),
      {
        description: "These come before `fleet`.",
      },
    ),
    zones: Type.Array(Zone),
  },
  { description: "All that operators and failsafes have asked of a flight, and that still stands." },
);
export type Directives = Type.Static<typeof Directives>;

const ShowView = Type.Object({
  title: Type.String(),
  stage: Type.Enum(["uploading", "ready", "countdown", "playing", "holding", "ending"]),
  time: Type.Number({ description: "Seconds into the show, with its take-off." }),
  startAt: Optional(
    Type.Number({
      description: "When it takes off. That is later than was asked for, if the drones need more notice.",
    }),
  ),
  duration: Type.Number(),
  cast: Count,
  uploaded: Count,
});
export type ShowView = Type.Static<typeof ShowView>;

export const FlightView = Type.Object({
  stage: Type.Enum([
    "joining",
    "preparing",
    "loaded",
    "authorised",
    "countdown",
    "flying",
    "holding",
    "returning",
    "landing",
    "over",
  ]),
  time: Type.Number({ description: "The fleet's clock, in Unix seconds." }),
  directives: Directives,
  unacknowledged: Type.Array(VehicleId, {
    description: "Those that are not yet committed to what was last asked of them.",
  }),
  inProgress: Optional(
    Type.Array(VehicleId, {
      description: "Told to hold, to land or to go home, and not yet known to be still or down.",
    }),
  ),
  moving: Optional(
    Type.Array(VehicleId, { description: "An alarm: these should be still, and report that they move." }),
  ),
  autopilots: Optional(
    Type.Object(
      { real: Count, simulated: Type.Array(VehicleId) },
      { description: "What the agents that have joined fly. Absent if the server simulates the fleet itself." },
    ),
  ),
  unlisted: Optional(
    Type.Array(VehicleId, {
      description: "Ids that the mission does not have, whose agents have lately asked to join.",
    }),
  ),
  show: Optional(ShowView),
  pilotZones: Optional(
    Type.Array(Zone, { description: "Kept clear round vehicles that may not be where their reservations say." }),
  ),
});
export type FlightView = Type.Static<typeof FlightView>;
export type FlightStage = FlightView["stage"];

export const VehicleView = Type.Object(
  {
    id: VehicleId,
    position: Point3,
    velocity: Point3,
    status: Type.Enum([...VEHICLE_STATUSES, "absent", "lost"]),
    reason: Optional(Type.String()),
  },
  { description: "As last reported; until then, the scenario's start." },
);
export type VehicleView = Type.Static<typeof VehicleView>;

const CheckName = Type.Enum([
  "link",
  "battery",
  "fix",
  "placement",
  "clock",
  "checksum",
  "fence",
  "autopilot",
  "mission",
]);

export const VehicleChecks = Type.Object({
  id: VehicleId,
  flies: Type.Boolean({ description: "The checks of a spare, or of one that is excluded, do not hold up the start." }),
  role: Optional(Type.String({ description: "The drone of the show that it flies." })),
  simulated: Optional(Type.Boolean({ description: "Set if its agent flies a simulated autopilot, on a live server." })),
  checks: Type.Array(
    Type.Object({
      name: CheckName,
      ok: Type.Boolean(),
      detail: Type.String(),
    }),
  ),
});
export type VehicleChecks = Type.Static<typeof VehicleChecks>;

export const Checklist = Type.Object({
  checks: Type.Array(Type.Object({ name: CheckName, passed: Count, failed: Count })),
  faults: Type.Array(Type.Object({ id: VehicleId, name: CheckName, detail: Type.String() }), {
    description: "The first few.",
  }),
  flying: Count,
});
export type Checklist = Type.Static<typeof Checklist>;
