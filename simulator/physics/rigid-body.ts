import { hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { State, Trajectory } from "../../shared/trajectory/trajectory.ts";
import { dragAt, GRAVITY, type Quadrotor, rotorsOf } from "../../shared/vehicle/airframe.ts";
import { GeometricController, type QuadrotorState } from "../../vehicle-agent/control/geometric-controller.ts";
import type { GuidedAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";

/** The attitude loop runs this many times in a step of the physics: at 200 Hz. */
const SUBSTEPS = 4;
const STEP = PHYSICS_STEP / SUBSTEPS;
const NO_FORCE: Vec3 = [0, 0, 0];

/** Jamieson's quadrotor: four rotors with bounded thrust on a rigid body, with his drag, and the controller that flies it. */
export class RigidBody implements GuidedAutopilot {
  readonly kind = "multirotor";
  readonly fix = "rtk";
  readonly position: Vec3;
  readonly velocity: Vec3;
  /** Its forward, left and up in the world, and its rates about them. */
  readonly axes = new Float64Array(9);
  readonly rates: Vec3 = [0, 0, 0];
  readonly color: Color = [0, 0, 0];
  /** The navigation error, which is added to the state that the controller sees. */
  readonly navigationError = { position: [0, 0, 0] as Vec3, velocity: [0, 0, 0] as Vec3 };
  /** Its power draw relative to a hover. */
  load = 0;
  private readonly controller: GeometricController;
  private readonly estimated: QuadrotorState;
  private readonly rotors: ReturnType<typeof rotorsOf>;
  private isFalling = false;

  constructor(
    private readonly airframe: Quadrotor,
    state: State,
    public time: number,
    yaw = 0,
    hasObserver = true,
  ) {
    this.position = [...state.position];
    this.velocity = [...state.velocity];
    this.level(yaw);
    this.rotors = rotorsOf(airframe);
    this.controller = Object.assign(new GeometricController(airframe, state.velocity, hasObserver), { wantedYaw: yaw });
    this.estimated = { position: [0, 0, 0], velocity: [0, 0, 0], axes: this.axes, rates: this.rates, hasLanded: false };
  }

  get yaw(): number {
    return Math.atan2(this.axes[1], this.axes[0]);
  }

  /** Of each rotor, in newtons. */
  get thrusts(): Float64Array {
    return this.controller.mixer.thrusts;
  }

  follow(trajectory: Trajectory, time: number): void {
    this.controller.follow(trajectory, time);
  }

  face(yaw: number, rate = 0, acceleration = 0): void {
    Object.assign(this.controller, { wantedYaw: yaw, wantedYawRate: rate, yawFeedforward: acceleration });
  }

  light(red: number, green: number, blue: number): void {
    this.color.splice(0, 3, red, green, blue);
  }

  stopMotors(): void {
    this.isFalling = true;
    this.color.fill(0);
  }

  /** `force` is a push besides the wind's, in newtons. */
  advance(time: number, wind: Vec3, force = NO_FORCE): void {
    const { position, velocity, estimated, navigationError, controller, thrusts, airframe } = this;
    this.time = time;
    this.load = 0;
    for (let substep = 0; substep < SUBSTEPS; substep++) {
      if (this.isFalling || (position[2] <= 0 && controller.isDown)) thrusts.fill(0);
      else {
        for (let axis = 0; axis < 3; axis++) {
          estimated.position[axis] = position[axis] + navigationError.position[axis];
          estimated.velocity[axis] = velocity[axis] + navigationError.velocity[axis];
        }
        estimated.hasLanded = position[2] <= 0;
        controller.control(estimated, substep * STEP, STEP);
      }
      // By momentum theory, a rotor's power goes with its thrust to the power of 1.5.
      for (const thrust of thrusts) {
        const share = (4 * thrust) / (airframe.mass * GRAVITY);
        this.load += (share * Math.sqrt(Math.max(0, share))) / (4 * SUBSTEPS);
      }
      this.move(wind, force);
      if (position[2] > 0) this.turn();
      else this.stand();
    }
  }

  private move(wind: Vec3, force: Vec3): void {
    const { position, velocity, axes, thrusts, airframe } = this;
    const thrust = thrusts[0] + thrusts[1] + thrusts[2] + thrusts[3];
    const wasDown = position[2] <= 0;
    for (let axis = 2; axis >= 0; axis--) {
      const own = (thrust * axes[6 + axis] + force[axis]) / airframe.mass - (axis === 2 ? GRAVITY : 0);
      const acceleration = own - dragAt(airframe, velocity[axis] - wind[axis]);
      position[axis] += STEP * (velocity[axis] + (STEP * acceleration) / 2);
      velocity[axis] += STEP * acceleration;
      // The ground holds it against the wind.
      if (wasDown && position[2] <= 0) return;
    }
  }

  private turn(): void {
    const { axes, rates, thrusts, rotors } = this;
    const { rollInertia, inertia, yawInertia, torque } = this.airframe;
    const [p, q, r] = rates;
    let [roll, pitch, yaw] = [
      (inertia - yawInertia) * q * r,
      (yawInertia - rollInertia) * r * p,
      (rollInertia - inertia) * p * q,
    ];
    for (let i = 0; i < 4; i++) {
      roll += rotors[i].left * thrusts[i];
      pitch -= rotors[i].forward * thrusts[i];
      yaw += rotors[i].spin * torque * thrusts[i];
    }
    rates[0] += (STEP * roll) / rollInertia;
    rates[1] += (STEP * pitch) / inertia;
    rates[2] += (STEP * yaw) / yawInertia;

    // Rodrigues's formula, for the mean rate over the step, keeps the axes orthogonal.
    const [x, y, z] = [(STEP * (p + rates[0])) / 2, (STEP * (q + rates[1])) / 2, (STEP * (r + rates[2])) / 2];
    const angle = hypot(x, y, z);
    if (angle < 1e-12) return;
    const [cos, sine, versine] = [Math.cos(angle), Math.sin(angle) / angle, 2 * (Math.sin(angle / 2) / angle) ** 2];
    for (let k = 0; k < 3; k++) {
      const [forward, left, up] = [axes[k], axes[3 + k], axes[6 + k]];
      const axial = versine * (x * forward + y * left + z * up);
      axes[k] = cos * forward + sine * (z * left - y * up) + axial * x;
      axes[3 + k] = cos * left + sine * (x * up - z * forward) + axial * y;
      axes[6 + k] = cos * up + sine * (y * forward - x * left) + axial * z;
    }
  }

  private stand(): void {
    this.position[2] = 0;
    this.velocity.fill(0);
    this.rates.fill(0);
    if (this.axes[8] < 1) this.level(this.yaw);
    this.controller.observer?.reset();
  }

  private level(yaw: number): void {
    this.axes.set([Math.cos(yaw), Math.sin(yaw), 0, -Math.sin(yaw), Math.cos(yaw), 0, 0, 0, 1]);
  }
}
