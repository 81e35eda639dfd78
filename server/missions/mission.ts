import type { Type } from "typebox";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Perform, Performance } from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { FieldPath } from "../input/problem.ts";
import type { Preflight } from "../scenario/preflight.ts";
import type { Vehicle } from "../scenario/scenario.ts";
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
  onPerform?(vehicle: Vehicle, request: Perform): void;
}

/** A kind of mission. To add one, write a module like `goto.ts` and list it in `registry.ts`. */
export interface MissionKind<Schema extends Type.TSchema = Type.TSchema, Spec = Type.Static<Schema>> {
  /** Its key in a scenario's `mission`. */
  name: string;
  schema: Schema;
  /** Whether each vehicle has one goal throughout, so that being there means that it is done. */
  hasOneGoal?: boolean;
  /** Turns what the scenario says into the `Spec`, for a kind that has files to load. Undefined if there is a problem. */
  read?(given: Type.Static<Schema>, preflight: Preflight, path: FieldPath): Spec | undefined;
  /** Reports to `preflight` whatever cannot be flown, and returns the vehicles that the step moves. */
  check(spec: Spec, preflight: Preflight, path: FieldPath): Vehicle[];
  /** `vehicles` are the ones that `check` returned. */
  start(spec: Spec, vehicles: Vehicle[], operations: Operations): RunningStep;
  /** The flight that an agent names on joining, if it is one that this step gave out. */
  recall?(spec: Spec, vehicle: Vehicle, performance: Performance): Trajectory | undefined;
}

/** Whether a vehicle is lost, or has left the mission to go home. */
export function isOut({ log }: Operations, { index }: Vehicle): boolean {
  const { lost, withdrawn } = log.state.vehicles[index];
  return lost || withdrawn;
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
