import { wrapAngle } from "../../shared/geometry/angle.ts";
import { clamp, hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import { type MultirotorType, RAISED_LIMITS } from "../../shared/vehicle/vehicle-type.ts";
import type { MultirotorAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";

/** The time constant, in seconds, with which the attitude loop delivers an acceleration. */
const LAG = 0.04;
const DECAY = Math.exp(-PHYSICS_STEP / LAG);
/** m/s² of push for each m/s of wind. The inner loop is taken to know its own drag in still air. */
const DRAG = 0.25;
/** m/s² that the rotors can give beyond the most that is ever planned. */
const RESERVE = 2.5;
/** Radians a second. */
const YAW_RATE = 2;

/** Lai's generalised multirotor: a point mass whose acceleration follows the command with a lag. */
export class PointMass implements MultirotorAutopilot {
  readonly kind = "multirotor";
  readonly fix = "rtk";
  // Initialised as a number, so that V8 updates it in place. A field that starts undefined costs an allocation on each
  // write.
  time = 0;
  yaw = 0;
  readonly position: Vec3;
  readonly velocity: Vec3;
  readonly color: Color = [0, 0, 0];
  private readonly thrust: Vec3;
  private readonly command: Vec3 = [0, 0, 0];
  readonly maxAcceleration: number;
  private wantedYaw: number;
  private isResting = false;
  private isFalling = false;

  constructor({ limits }: MultirotorType, state: State, time: number, yaw = 0) {
    this.time = time;
    this.yaw = yaw;
    this.position = [...state.position];
    this.velocity = [...state.velocity];
    this.thrust = [...state.acceleration];
    this.maxAcceleration = RAISED_LIMITS * limits.acceleration + RESERVE;
    this.wantedYaw = yaw;
  }

  /** By momentum theory, power goes with thrust to the power of 1.5. */
  get load(): number {
    const [x, y, z] = this.thrust;
    return (hypot(x, y, z + GRAVITY) / GRAVITY) ** 1.5;
  }

  accelerate(x: number, y: number, z: number): void {
    const { command, maxAcceleration: authority } = this;
    command[0] = clamp(x, -authority, authority);
    command[1] = clamp(y, -authority, authority);
    command[2] = clamp(z, -authority, authority);
    this.isResting = false;
  }

  face(yaw: number): void {
    this.wantedYaw = yaw;
  }

  light(red: number, green: number, blue: number): void {
    this.color[0] = red;
    this.color[1] = green;
    this.color[2] = blue;
  }

  stopMotors(): void {
    this.command.splice(0, 3, 0, 0, -GRAVITY);
    this.color.fill(0);
    this.isFalling = true;
  }

  rest(): void {
    if (this.isResting) return;
    this.isResting = true;
    this.position[2] = 0;
    this.velocity.fill(0);
    this.thrust.fill(0);
  }

  advance(time: number, wind: Vec3): void {
    this.time = time;
    if (this.yaw !== this.wantedYaw)
      this.yaw += clamp(wrapAngle(this.wantedYaw - this.yaw), -YAW_RATE * PHYSICS_STEP, YAW_RATE * PHYSICS_STEP);
    if (this.isResting) return;
    const { position, velocity, thrust, command } = this;
    for (let axis = 0; axis < 3; axis++) {
      const steady = command[axis] + DRAG * wind[axis];
      const transient = thrust[axis] - command[axis];
      position[axis] +=
        PHYSICS_STEP * (velocity[axis] + (steady * PHYSICS_STEP) / 2) +
        transient * LAG * (PHYSICS_STEP - LAG * (1 - DECAY));
      velocity[axis] += steady * PHYSICS_STEP + transient * LAG * (1 - DECAY);
      thrust[axis] = command[axis] + transient * DECAY;
    }
    if (position[2] < 0 && this.isFalling) this.rest();
    else if (position[2] < 0) position[2] = velocity[2] = 0;
  }
}
