import type { Type } from "typebox";
import type { Step, StepKind } from "../../loader/scenario.ts";
import type { Setting } from "../../loader/setting.ts";
import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionLog } from "../../report/log/mission-log.ts";
import type { ShowView } from "../../shared/api/flight-view.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Perform, Performance } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { Dispatcher } from "../traffic/dispatcher.ts";
import type { JointChanges } from "../traffic/joint-changes.ts";
import type { TrafficPlanner } from "../traffic/traffic-planner.ts";
import type { WayClearing } from "../traffic/way-clearing.ts";

export type { Reservation } from "../airspace/airspace-ledger.ts";
export type { ChangePlan } from "../traffic/change-proof.ts";
export type { Goal } from "../traffic/goal.ts";

/** All that a mission may use of the coordinator. Most need only `dispatcher.assign`. */
export interface MissionContext {
  vehicles: Vehicle[];
  clock: Clock;
  /** Sends vehicles to goals, or after moving targets. */
  dispatcher: Pick<Dispatcher, "assign" | "follow" | "release" | "goalOf" | "estimateArrivals">;
  /** Records decisions and failures, and has the mission's state. */
  log: Pick<MissionLog, "apply" | "state" | "isToldToHold">;
  /** Answers questions on routes and on where the others will be. */
  planner: Pick<
    TrafficPlanner,
    | "rules"
    | "wind"
    | "intents"
    | "flownBy"
    | "routerFor"
    | "routerAround"
    | "schedule"
    | "occupantsOf"
    | "boundFor"
    | "isObstructed"
    | "isTrapped"
  >;
  /** The reservations that have been granted. */
  ledger: Pick<AirspaceLedger, "rules" | "known" | "reserved" | "lanes" | "committed" | "reservationsOf" | "hasOffer">;
  /** Changes many vehicles' flights with one broadcast. */
  changes: Pick<JointChanges, "isBusy" | "canTake" | "mayBrake" | "begin" | "cancel">;
  /** Moves others out of the way of a vehicle that may have missed such a change. */
  wayClearing: Pick<WayClearing, "watch">;
  /** The vehicles' reports, and direct orders for a mission that makes trajectories itself. */
  fleet: Pick<
    FleetLink,
    "contactOf" | "isHeard" | "silenceOf" | "hasFlown" | "leadFor" | "allowMoreTime" | "order" | "tell" | "decide"
  >;
}

export interface RunningStep {
  /** Reacts to the latest reports, ten times a second. Returns true when the step is over. */
  react(): boolean;
  /** Called at the same rate after the step has ended, to look after vehicles that it lost. */
  afterEnd?(): void;
  /** Takes an operator's velocity command, in a step that accepts them. */
  setVelocity?(velocity: Vec3): void;
  /** The state needed to resume after a hold or a restart, as JSON. A step without it starts again. */
  progress?(): unknown;
  /** Set by a step that handles holding and stopping itself. */
  readonly show?: ShowControls;
  onPerform?(vehicle: Vehicle, request: Perform): void;
}

export type Pace = "play" | "hold" | "land" | "home";

export interface ShowControls {
  readonly view: ShowView;
  /** Set once the show is over for good, and its drones are on their ways down or can be sent elsewhere from `restAt`. */
  readonly stop?: { action: "land" | "home"; restAt: number };
  want(pace: Pace): void;
  /** Whether the show carries out the fleet's commands for this vehicle. */
  carries(vehicle: Vehicle): boolean;
  /** Undefined for a vehicle that is not in the show. */
  statusOf(vehicle: Vehicle): { role: string; origin: Vec3; lacks?: string } | undefined;
  /** Whether a drone has yet to confirm the timeline that it should be on. */
  awaits(vehicle: Vehicle): boolean;
}

export interface StartContext<Answer = unknown> {
  progress?: unknown;
  answer?: Answer;
  /** For a step that begins before an operator starts the mission: returns the start time, once it is set. */
  launchTime?: () => number | undefined;
  /** Puts a further question to the kind's `planning`, while the step runs. */
  plan(question: unknown, done: (result: { answer: Answer } | { error: string }) => void): void;
}

/** A kind of mission. To add one, write a module like `missions/goto.ts` and list it in `missions/built-in.ts`. */
export interface MissionKind<
  Schema extends Type.TSchema = Type.TSchema,
  Spec = Type.Static<Schema>,
  Question = unknown,
  Answer = unknown,
> extends StepKind<Schema, Spec> {
  /** Whether, as a first step, it begins before an operator starts the mission, and waits on the ground. Such a step has `show` controls. */
  preparesOnGround?: boolean;
  /** Slow planning, which a server does in another thread. Both the question and the answer are plain data. */
  planning?: {
    ask(spec: Spec, vehicles: Vehicle[], context: MissionContext, progress: unknown): Question | undefined;
    answer(spec: Spec, question: Question, setting: Setting): Answer;
  };
  /** `vehicles` are the ones that `check` returned. */
  start(spec: Spec, vehicles: Vehicle[], context: MissionContext, startContext: StartContext<Answer>): RunningStep;
  /** Rebuilds the flight that an agent names on joining, if this step gave it out. */
  rebuildFlight?(spec: Spec, vehicle: Vehicle, performance: Performance): Trajectory | undefined;
  /** The part as it was uploaded, for a simulated drone that has to come back in the middle of it. */
  rebuildPart?(spec: Spec, performance: Performance): string;
}

/** The loader only needs a `StepKind`, but a scenario that is to be flown was loaded with full `MissionKind`s. */
export const missionOf = ({ definition }: Step): MissionKind => definition as MissionKind;

/** Whether a vehicle is lost, is told to hold, or has left the mission. */
export function isOut({ log }: MissionContext, vehicle: Vehicle): boolean {
  const { lost, withdrawn } = log.state.vehicles[vehicle.index];
  return lost || withdrawn || log.isToldToHold(vehicle);
}

/** Whether there is no one left to wait for. A lost vehicle keeps its goal, and goes there if it comes back. */
export function haveArrived(context: MissionContext, vehicles: Vehicle[]): boolean {
  return vehicles.every((vehicle) => {
    const phase = context.dispatcher.goalOf(vehicle)?.phase;
    return phase === "arrived" || phase === "abandoned" || isOut(context, vehicle);
  });
}

/** For a step that turns out impossible only when its time comes. */
export function failedStep({ log }: MissionContext, text: string): RunningStep {
  log.apply({ kind: "failure", about: "step-impossible", text });
  return { react: () => true };
}
