import { Type } from "typebox";
import { Count, Point3, VehicleId } from "../schema.ts";
import { DECISION_KINDS, type DecisionKind } from "./decision-kinds.ts";

const { Optional } = Type;

export const VEHICLE_STATUSES = ["waiting", "flying", "arrived", "stuck", "grounded"] as const;
export type VehicleStatus = (typeof VEHICLE_STATUSES)[number];

const PlannedRoute = Type.Object({
  method: Type.String({ description: "How it was found." }),
  points: Type.Array(Point3),
  departure: Type.Number(),
  arrival: Type.Number(),
});
export type PlannedRoute = Type.Static<typeof PlannedRoute>;

const Decision = Type.Object({
  time: Type.Number(),
  kind: Type.Enum(Object.keys(DECISION_KINDS) as DecisionKind[]),
  vehicle: Optional(VehicleId),
  text: Type.String(),
});
export type Decision = Type.Static<typeof Decision>;

export const MissionState = Type.Object(
  {
    phase: Type.Enum(["waiting", "running", "done", "failed", "aborted"]),
    steps: Type.Array(Type.Object({ kind: Type.String(), start: Type.Number(), end: Optional(Type.Number()) })),
    vehicles: Type.Array(
      Type.Object({
        id: VehicleId,
        status: Type.Enum([...VEHICLE_STATUSES]),
        lost: Type.Boolean(),
        withdrawn: Type.Boolean({ description: "Whether a command or a failsafe has taken it from the mission." }),
        held: Type.Boolean({ description: "Whether it is told to hold, and reports that it has stopped." }),
        reason: Optional(
          Type.String({ description: "Why it is out of the mission, if it is excluded or taken over." }),
        ),
        goal: Optional(Point3),
        route: Optional(PlannedRoute),
        replans: Count,
      }),
    ),
    decisions: Type.Array(Decision),
    failures: Type.Array(Type.String(), { description: "Why the mission did not do all that it should." }),
    shortfalls: Type.Array(Type.String(), { description: "What it had to leave out, without failing." }),
  },
  { description: "Everything about the mission that changes only now and then. Times are seconds from its start." },
);
export type MissionState = Type.Static<typeof MissionState>;
export type MissionPhase = MissionState["phase"];
