import type { Type } from "typebox";
import type { FieldPath } from "../io/input/problem.ts";
import type { Vehicle } from "../planning/airspace/vehicle.ts";
import type { RaceCourse } from "../planning/race/plan-race.ts";
import type { FlightCommand } from "../shared/api/commands.ts";
import type { SceneIntruder } from "../shared/api/scene.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import type { Trajectory } from "../shared/trajectory/trajectory.ts";
import type { Gate } from "../shared/world/gate.ts";
import type { Obstacle } from "../shared/world/obstacle.ts";
import type { Picture } from "../show/drawing/picture.ts";
import type { ShowPlace } from "../show/place-show.ts";
import type { Preflight } from "./preflight.ts";
import type { Setting } from "./setting.ts";

/** The simulated radio link. It applies to each message, in each direction. */
export interface LinkQuality {
  latency: number;
  jitter: number;
  loss: number;
}

export type ScenarioEvent =
  | { at: number; kind: "fail"; vehicle: Vehicle }
  | { at: number; kind: "linkDown" | "gpsOutage"; vehicle: Vehicle; duration: number }
  | { at: number; kind: "battery"; vehicle: Vehicle; level: number }
  | { at: number; kind: "addObstacle"; obstacle: Obstacle }
  | { at: number; kind: "addNoFlyZone"; zone: Obstacle }
  | { at: number; kind: "command"; command: FlightCommand }
  | { at: number; kind: "intruder"; intruder: Intruder }
  | { at: number; kind: "wind"; wind: Vec3; duration: number };

export type Intruder = Omit<SceneIntruder, "since">;

/** What loading a scenario, and reporting on its flight, need to know of a kind of mission. `MissionKind` adds how it is flown. */
export interface StepKind<Schema extends Type.TSchema = Type.TSchema, Spec = Type.Static<Schema>> {
  /** Its key in a scenario's `mission`. */
  name: string;
  schema: Schema;
  /** Whether each vehicle has one goal throughout, so that being there means that it is done. */
  hasOneGoal?: boolean;
  /** Whether agile fixed-wings and slender craft can fly it, which keep no timetable. */
  takesNonHolonomic?: boolean;
  /** Whether its vehicles show lights, and so are dark on purpose when they do not. */
  hasLights?: boolean;
  /** Gates that it adds to the world. Every other step must keep clear of them. */
  gatesIn?(given: Type.Static<Schema>): Gate[];
  /** The show that it flies, and where. A server asks this before the schema is checked, to find the show in its store. */
  showIn?(given: Type.Static<Schema>): ShowPlace & { file: string };
  /** Turns what the scenario says into the `Spec`, for a kind that has files to load. Undefined if there is a problem. */
  read?(given: Type.Static<Schema>, preflight: Preflight, path: FieldPath): Spec | undefined;
  /** Reports to `preflight` whatever cannot be flown, and returns the vehicles that the step moves. */
  check(spec: Spec, preflight: Preflight, path: FieldPath): Vehicle[];
  /** The course over which the report times its vehicles. */
  raceOf?(spec: Spec): RaceCourse;
  /** The picture that the report compares its vehicles' lights with. */
  pictureOf?(spec: Spec): Picture;
}

export interface Step {
  /** Its key in the scenario, and the kind of mission that this names. */
  kind: string;
  definition: StepKind;
  spec: unknown;
  /** The vehicles that it moves. */
  vehicles: Vehicle[];
}

/** A scenario that has passed every check that can be made before flight. */
export interface Scenario extends Setting {
  name: string;
  seed: number;
  timeLimit: number;
  link: LinkQuality;
  /** What each vehicle does until it is told otherwise, from time 0: stand, hover or circle. */
  startStates: Trajectory[];
  steps: Step[];
  events: ScenarioEvent[];
}

/** For callers without types, who may give a path or a document. */
export function assertScenario(given: Scenario): void {
  if (!Array.isArray(given?.steps))
    throw new InputError("That is not a Scenario. Make one with loadScenario or parseScenario.");
}

export const hasLights = ({ steps }: Scenario): boolean => steps.some(({ definition }) => definition.hasLights);
