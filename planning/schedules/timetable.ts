import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Instruction } from "../../shared/protocol/messages.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Conflict } from "../airspace/airspace-index.ts";
import type { Occupant, Vehicle } from "../airspace/vehicle.ts";
import type { Route, Router } from "../routes/router.ts";
import type { Wind } from "../world/wind.ts";

export interface PlanRequest<Kind extends Vehicle = Vehicle> {
  vehicle: Kind;
  /** What it flies now. */
  current: Trajectory;
  /** The first moment at which it can leave that. */
  earliest: number;
  goal: Vec3;
  arriveAt?: number;
  /** Fly `current` out, and go on from its end. */
  onward?: boolean;
  /** Whether what it flies now is too long to fly out, wherever that ends, as the rest of a show is. */
  mustLeave?: boolean;
  /** Once true, the search takes up no new detour, and only tries waiting longer for those that it has. */
  isHurried?(): boolean;
  /** On an onward trip: the waypoint that `current` is bound for, when it gets there, and how near to pass it. */
  flyBy?: { point: Vec3; time: number; within: number };
  /** Set if any safe way will do, even one that leaves no headway between real vehicles. */
  isUrgent?: boolean;
  /** Keep to the line, and only wait for traffic. */
  isExact?: boolean;
  /** For an aircraft: arrive on this yaw, at this speed if given, and go on with what `finish` makes of the approach. */
  join?: { yaw: number; speed?: number; finish(approach: Trajectory, arrival: number): Trajectory | undefined };
}

export interface Surroundings {
  router: Router;
  rules: { separation: number };
  wind: Wind;
  /** The first thing in the way of a trajectory. Without this, the air is empty. */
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
export type Timetable = { plan: Plan; failure?: undefined } | { plan?: undefined; failure: Failure };

/** Whether the other vehicle has come to rest by then, so that no wait will get it out of the way. */
export const isParked = ({ claim, time }: Conflict): boolean => time >= claim.trajectory.end - 1e-3;

/** The distance between lanes and between layers: what two such vehicles must keep, and a little more. */
export const laneWidth = (separation: number, { margin }: Occupant): number => 1.15 * (separation + 2 * margin);
