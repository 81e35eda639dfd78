import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Instruction } from "../../shared/protocol/messages.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Conflict } from "../airspace/airspace-index.ts";
import type { Occupant, Vehicle } from "../airspace/vehicle.ts";
import type { Route, Router } from "../routes/router.ts";
import type { Wind } from "../world/wind.ts";

export interface PlanRequest<Kind extends Vehicle = Vehicle> {
  vehicle: Kind;
  /** The trajectory that the vehicle flies now. */
  current: Trajectory;
  /** The first moment at which it can leave `current`. */
  earliest: number;
  goal: Vec3;
  arriveAt?: number;
  /** Fly `current` to its end, and go on from there. */
  onward?: boolean;
  /** Set if `current` is too long to fly to its end, as the rest of a show is. */
  mustLeave?: boolean;
  /** Once true, the search tries no new detours, only longer waits on those that it has. */
  isHurried?(): boolean;
  /** With `onward`: the waypoint that `current` is bound for, when it gets there, and how near to pass it. */
  flyBy?: { point: Vec3; time: number; within: number };
  /** Set if any safe route will do, even one that leaves no headway between real vehicles. */
  isUrgent?: boolean;
  /** Keep to the line, and only wait for traffic. */
  isExact?: boolean;
  /**
   * For a fixed-wing: arrive on this yaw, at this speed if given, and go on with what `finish` makes of the approach.
   */
  join?: { yaw: number; speed?: number; finish(approach: Trajectory, arrival: number): Trajectory | undefined };
}

export interface Surroundings {
  router: Router;
  rules: { separation: number };
  wind: Wind;
  /** The first conflict of a trajectory with traffic. If left out, there is no traffic. */
  conflictOf?(occupant: Occupant, trajectory: Trajectory): Conflict | undefined;
}

export interface Plan {
  instruction: Instruction;
  /** What the agent will make of the instruction. */
  trajectory: Trajectory;
  arrival: number;
  route: Route;
}

export type Failure = "no-route" | "too-late" | "blocked";
export type PlanResult = { plan: Plan; failure?: undefined } | { plan?: undefined; failure: Failure };

/** Whether the other vehicle has come to rest by then, so that no wait will get it out of the way. */
export const isParked = ({ claim, time }: Conflict): boolean => time >= claim.trajectory.end - 1e-3;

/** The distance between lanes and between layers: what two such vehicles must keep, and a little more. */
export const laneWidth = (separation: number, { margin }: Occupant): number => 1.15 * (separation + 2 * margin);
