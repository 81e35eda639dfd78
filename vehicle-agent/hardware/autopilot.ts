import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { AutopilotStatus, Fix, Welcome } from "../../shared/protocol/messages.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { NavigationFault } from "../../shared/vehicle/navigation-drift.ts";
import type { VehicleType } from "../../shared/vehicle/vehicle-type.ts";

/** Where a scenario is on Earth, and where in it a vehicle is expected. */
export interface Site {
  origin?: Welcome["origin"];
  start: Vec3;
}

/** The arming state of a real vehicle. It must be armed, it can refuse, and a pilot can take over. */
export interface Arming {
  readonly status: AutopilotStatus;
  /** Whether its latest telemetry is too old to report. */
  readonly isSilent: boolean;
  /** Seconds that it needs before it can leave the ground. */
  readonly warmUp: number;
  /** Set from the command to take off until it has caught up with its trajectory, which must not change meanwhile. */
  readonly isLifting?: boolean;
  /** Set while its autopilot has no position, or distrusts the one that it has. */
  readonly navigationFault?: NavigationFault;
  /** The vehicle arms only while this is set. */
  isAuthorised: boolean;
  /** Get ready to leave the ground. */
  prepare(): void;
  /** Takes the site and the vehicle type from a coordinator. Returns false if the vehicle cannot adopt them now. */
  brief(site: Site, type: VehicleType): boolean;
}

interface Located {
  readonly arming?: Arming;
  /** @deprecated The earlier name of `arming`. */
  readonly custody?: Arming;
  /** The clock time at which the state below held. */
  readonly time: number;
  readonly position: Vec3;
  /** Over the ground. */
  readonly velocity: Vec3;
  /** The share of its charge that is left, if it knows. */
  readonly battery?: number;
  /** How well it knows its position. The pre-flight checks want "3d" or better. */
  readonly fix?: Fix;
  /** Cut the motors, at once and for good. */
  stopMotors?(): void;
}

interface Multirotor extends Located {
  readonly kind: "multirotor";
  /** Turn to this yaw, in radians anticlockwise from east. A race also gives the body's yaw rate and acceleration. */
  face?(yaw: number, rate?: number, acceleration?: number): void;
  /** Show this colour, with each level from 0 to 255. */
  light?(red: number, green: number, blue: number): void;
}

/** A multirotor that keeps to a trajectory by itself. */
export interface GuidedAutopilot extends Multirotor {
  /** Called at each step of the control loop. `time` is the present, on the trajectory's clock. */
  follow(trajectory: Trajectory, time: number): void;
}

/** A multirotor whose inner loop holds an acceleration. */
export interface MultirotorAutopilot extends Multirotor {
  /** The most that it can give, level or vertical, in m/s². */
  readonly maxAcceleration: number;
  /** The acceleration to add to hovering, in m/s². */
  accelerate(x: number, y: number, z: number): void;
  /** Sit on the ground until the next command. */
  rest(): void;
}

/** A fixed-wing whose inner loops hold a heading, an airspeed and an altitude. */
export interface FixedWingAutopilot extends Located {
  readonly kind: "fixed-wing";
  /** Where the nose points, in radians anticlockwise from east. */
  readonly yaw: number;
  readonly airspeed: number;
  readonly response: WingResponse;
  hold(yaw: number, airspeed: number, altitude: number): void;
}

/** The α constants of Kingston's six-state model: how briskly each hold closes its error. */
export interface WingResponse {
  heading: number;
  speed: number;
  altitude: number;
  climbDamping: number;
}

/** A fixed-wing that can hover, and whose inner loops hold an acceleration. */
export interface AgileAutopilot extends Located {
  readonly kind: "agile-fixed-wing";
  readonly nose: Vec3;
  accelerate(x: number, y: number, z: number): void;
  rollOnEdge(isOnEdge: boolean): void;
}

/** A craft that moves only along its nose, a vector of length 1. */
export interface SlenderAutopilot extends Located {
  readonly kind: "slender";
  readonly nose: Vec3;
  head(direction: Vec3, speed: number): void;
}

export type NonHolonomicAutopilot = AgileAutopilot | SlenderAutopilot;
export type Autopilot = MultirotorAutopilot | FixedWingAutopilot;
export type AnyAutopilot = Autopilot | GuidedAutopilot | NonHolonomicAutopilot;

/** Undefined for a simulated vehicle. */
export const armingOf = ({ arming, custody }: AnyAutopilot): Arming | undefined => arming ?? custody;
