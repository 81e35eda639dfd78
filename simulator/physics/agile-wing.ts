import { wrapAngle } from "../../shared/geometry/angle.ts";
import { add, clamp, hypot, norm, rotate, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import { TRANSITION_DELAY } from "../../shared/steering/agile-steering.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import type { AgileType } from "../../shared/vehicle/vehicle-type.ts";
import type { AgileAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";

/** Time constants in seconds: of thrust and elevator, and of a roll to knife-edge. */
const [PITCH_LAG, EDGE_LAG] = [0.08, 0.14];
/** The most m/s² from the propeller, and from the wing for each (m/s)² of speed. */
const [THRUST, LIFT] = [1.6 * GRAVITY, 0.2];
/** m/s² of push for each m/s of wind. */
const DRAG = 0.3;
/** Below this speed, in m/s, the vehicle prop-hangs, and the slipstream lets it turn quickly in any direction. */
const HANGING = 2.5;
/** A larger change of course in one step, in radians, is a reversal rather than a turn. */
const REVERSAL = 0.1;

const toward = (value: number, wanted: number, lag: number): number =>
  wanted + (value - wanted) * Math.exp(-PHYSICS_STEP / lag);

/**
 * A point mass in place of Levin's aerodynamic model. Its force is bounded, and its sideways force lags as his roll
 * does.
 */
export class AgileWing implements AgileAutopilot {
  readonly kind = "agile-fixed-wing";
  readonly fix = "rtk";
  readonly position: Vec3;
  readonly velocity: Vec3;
  /** From thrust and lift, for each kilogram. */
  private force: Vec3 = [0, 0, GRAVITY];
  private command: Vec3 = [0, 0, GRAVITY];
  private edgeRoll = 0;
  private isOnEdge = false;
  private isFalling = false;

  constructor(
    private readonly type: AgileType,
    state: State,
    public time: number,
    public yaw = 0,
  ) {
    this.position = [...state.position];
    this.velocity = [...state.velocity];
  }

  get nose(): Vec3 {
    return rotate([1, 0, 0], this.yaw);
  }

  get halfWidth(): number {
    const { radius, knifeEdge } = this.type;
    return Math.max(knifeEdge?.radius ?? 0, radius * Math.cos(this.edgeRoll));
  }

  accelerate(x: number, y: number, z: number): void {
    this.command = [x, y, z + GRAVITY];
  }

  rollOnEdge(isOnEdge: boolean): void {
    this.isOnEdge = isOnEdge;
  }

  stopMotors(): void {
    this.isFalling = true;
  }

  advance(time: number, wind: Vec3): void {
    const { position, velocity } = this;
    const speed = hypot(velocity[0], velocity[1]);
    const turn = speed > HANGING ? wrapAngle(Math.atan2(velocity[1], velocity[0]) - this.yaw) : 0;
    this.time = time;
    this.yaw += turn;
    const has = rotate(this.force, (Math.abs(turn) < REVERSAL ? turn : 0) - this.yaw);
    const asked = rotate(this.command, -this.yaw);
    asked[0] = clamp(asked[0], -THRUST, THRUST);
    const wanted = scale(asked, this.isFalling ? 0 : Math.min(1, (THRUST + LIFT * speed ** 2) / norm(asked)));
    const lags = [PITCH_LAG, speed > HANGING ? TRANSITION_DELAY : PITCH_LAG, PITCH_LAG];
    this.force = rotate(has.map((value, axis) => toward(value, wanted[axis], lags[axis])) as Vec3, this.yaw);
    this.edgeRoll = toward(this.edgeRoll, this.isOnEdge ? Math.PI / 2 : 0, EDGE_LAG);
    const acceleration = add(add(this.force, [0, 0, -GRAVITY]), scale(wind, DRAG));
    for (let axis = 0; axis < 3; axis++) {
      position[axis] += PHYSICS_STEP * (velocity[axis] + (PHYSICS_STEP * acceleration[axis]) / 2);
      velocity[axis] += PHYSICS_STEP * acceleration[axis];
    }
    if (position[2] > 0) return;
    position[2] = 0;
    velocity.fill(0);
  }
}
