import type { Type } from "typebox";
import type { ShowView } from "../../shared/api/flight-view.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Perform, Performance } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { FieldPath } from "../input/problem.ts";
import type { Preflight } from "../scenario/preflight.ts";
import type { Setting, Vehicle } from "../scenario/scenario.ts";
import type { Dispatcher } from "../traffic/dispatcher.ts";
import type { TrafficPlanner } from "../traffic/traffic-planner.ts";
import type { MissionLog } from "./mission-log.ts";

/** What a mission works with. Most need only the dispatcher. */
export interface Operations {
  vehicles: Vehicle[];
  clock: Clock;
  ledger: AirspaceLedger;
  fleet: FleetLink;
  planner: TrafficPlanner;
  dispatcher: Dispatcher;
  log: MissionLog;
}

export interface RunningStep {
  /** Reacts to the latest reports, ten times a second. Returns true when the step is over. */
  react(): boolean;
  /** Called as often once it is over, for vehicles that it lost. */
  aftercare?(): void;
  /** Takes an operator's velocity command, if it is a step that does. */
  steer?(velocity: Vec3): void;
  /** What it needs to go on from here after a hold or a restart, as JSON. Without it, it starts again. */
  progress?(): unknown;
  /** For a step that holds and stops by itself. */
  readonly show?: ShowControls;
  onPerform?(vehicle: Vehicle, request: Perform): void;
}

export interface ShowControls {
  readonly view: ShowView;
  /** Whether the cast is changing its timeline, which other orders would upset. */
  readonly isChanging: boolean;
  /** Whether it has done what it can to stand still for good, so that its drones can be sent elsewhere. */
  readonly isStopped: boolean;
  want(pace: "play" | "hold" | "stop"): void;
  /** Undefined for a vehicle that is not in it. */
  statusOf(vehicle: Vehicle): { role: string; origin: Vec3; hasPart: boolean } | undefined;
  /** Whether a member has yet to confirm the timeline that it is wanted on. */
  awaits(vehicle: Vehicle): boolean;
}

export interface Outset<Answer = unknown> {
  progress?: unknown;
  answer?: Answer;
  /** For a step that begins before an operator starts the mission: when that is, once it is set. */
  launchTime?: () => number | undefined;
}

/** A kind of mission. To add one, write a module like `goto.ts` and list it in `registry.ts`. */
export interface MissionKind<
  Schema extends Type.TSchema = Type.TSchema,
  Spec = Type.Static<Schema>,
  Question = unknown,
  Answer = unknown,
> {
  /** Its key in a scenario's `mission`. */
  name: string;
  schema: Schema;
  /** Whether each vehicle has one goal throughout, so that being there means that it is done. */
  hasOneGoal?: boolean;
  /** Whether agile aircraft and slender craft can fly it, which keep no timetable. */
  takesSteered?: boolean;
  /** Whether its vehicles show lights, and so are dark on purpose when they do not. */
  hasLights?: boolean;
  /** Whether, as a first step, it begins before an operator starts the mission, and waits on the ground. Such a step has `show` controls. */
  preparesOnGround?: boolean;
  /** Turns what the scenario says into the `Spec`, for a kind that has files to load. Undefined if there is a problem. */
  read?(given: Type.Static<Schema>, preflight: Preflight, path: FieldPath): Spec | undefined;
  /** Reports to `preflight` whatever cannot be flown, and returns the vehicles that the step moves. */
  check(spec: Spec, preflight: Preflight, path: FieldPath): Vehicle[];
  /** Slow planning, which a server does in another thread. Both the question and the answer are plain data. */
  planning?: {
    ask(spec: Spec, vehicles: Vehicle[], operations: Operations, progress: unknown): Question | undefined;
    answer(spec: Spec, question: Question, setting: Setting): Answer;
  };
  /** `vehicles` are the ones that `check` returned. */
  start(spec: Spec, vehicles: Vehicle[], operations: Operations, outset: Outset<Answer>): RunningStep;
  /** The flight that an agent names on joining, if it is one that this step gave out. */
  recall?(spec: Spec, vehicle: Vehicle, performance: Performance): Trajectory | undefined;
}

/** Whether a vehicle is lost, is told to hold, or has left the mission. */
export function isOut({ log }: Operations, vehicle: Vehicle): boolean {
  const { lost, withdrawn } = log.state.vehicles[vehicle.index];
  return lost || withdrawn || log.isToldToHold(vehicle);
}

/** Whether there is no one left to wait for. A lost vehicle keeps its goal, and goes there if it comes back. */
export function haveArrived(operations: Operations, vehicles: Vehicle[]): boolean {
  return vehicles.every((vehicle) => {
    const phase = operations.dispatcher.jobOf(vehicle)?.phase;
    return phase === "arrived" || phase === "abandoned" || isOut(operations, vehicle);
  });
}

/** For a step that turns out impossible only when its time comes. */
export function failedStep({ log }: Operations, text: string): RunningStep {
  log.apply({ kind: "failure", text });
  return { react: () => true };
}
