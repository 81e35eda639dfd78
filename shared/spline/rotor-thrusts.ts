import { hypot, type Vec3 } from "../geometry/vector.ts";
import { AIR_DENSITY, GRAVITY, type Quadrotor, rotorsOf } from "../vehicle/airframe.ts";
import { CHANNELS } from "./uniform-spline.ts";

/** A quadrotor's inverse dynamics, by differential flatness: rotor thrusts from a path's first four derivatives. */
export class RotorThrusts {
  readonly thrusts = new Float64Array(4);
  /** Where the nose points, as seen from above. */
  heading = 0;
  /** The rate of `drift`: a body whose tilt sweeps a cone changes heading even with no yaw rate. */
  coning = 0;
  /** The total thrust, and the magnitude of the tilting moment. */
  collective = 0;
  tilting = 0;
  /** In rad/s. */
  tiltRate = 0;
  private readonly shares: number[];
  private readonly drag: number;
  private readonly force = new Float64Array(9);

  constructor(
    private readonly airframe: Quadrotor,
    private readonly wind: Vec3 = [0, 0, 0],
  ) {
    const rotors = rotorsOf(airframe);
    const [along, across] = (["forward", "left"] as const).map((key) =>
      rotors.reduce((sum, rotor) => sum + rotor[key] ** 2, 0),
    );
    this.shares = rotors.flatMap(({ forward, left, spin }) => [
      left / across,
      -forward / along,
      spin / (4 * airframe.torque),
    ]);
    this.drag = (AIR_DENSITY * airframe.dragArea) / (2 * airframe.mass);
  }

  /**
   * `jet` is laid out as in `UniformSpline`. Its yaw integrates the body's yaw rate, and `drift` integrates the coning.
   */
  solve(jet: Float64Array, drift: number): void {
    const { force, drag, shares, thrusts } = this;
    for (let axis = 0; axis < 3; axis++) {
      const air = jet[CHANNELS + axis] - this.wind[axis];
      const slope = 2 * drag * Math.abs(air);
      force[axis] = jet[2 * CHANNELS + axis] + (slope * air) / 2 + (axis === 2 ? GRAVITY : 0);
      force[3 + axis] = jet[3 * CHANNELS + axis] + slope * jet[2 * CHANNELS + axis];
      force[6 + axis] = jet[4 * CHANNELS + axis] + slope * jet[3 * CHANNELS + axis];
    }
    // The body's up is (x, y, z). A 1 marks its rate, and a 2 its acceleration.
    const size = hypot(force[0], force[1], force[2]) + 1e-9;
    const x = force[0] / size;
    const y = force[1] / size;
    const z = force[2] / size;
    const growth = x * force[3] + y * force[4] + z * force[5];
    const x1 = (force[3] - growth * x) / size;
    const y1 = (force[4] - growth * y) / size;
    const z1 = (force[5] - growth * z) / size;
    const growth1 = x1 * force[3] + y1 * force[4] + z1 * force[5] + x * force[6] + y * force[7] + z * force[8];
    const x2 = (force[6] - 2 * growth * x1 - growth1 * x) / size;
    const y2 = (force[7] - 2 * growth * y1 - growth1 * y) / size;
    const z2 = (force[8] - 2 * growth * z1 - growth1 * z) / size;

    const cos = Math.cos(jet[3] + drift);
    const sin = Math.sin(jet[3] + drift);
    const half = 1 / (1 + z + 1e-9);
    const ahead = x * cos + y * sin;
    const aside = y * cos - x * sin;
    const noseX = cos - x * ahead * half;
    const noseY = sin - y * ahead * half;
    const leftX = -sin - x * aside * half;
    const leftY = cos - y * aside * half;
    const p = aside * z1 - leftX * x1 - leftY * y1;
    const q = noseX * x1 + noseY * y1 - ahead * z1;
    const r = jet[CHANNELS + 3];
    const p1 = r * q + aside * z2 - leftX * x2 - leftY * y2;
    const q1 = noseX * x2 + noseY * y2 - ahead * z2 - r * p;
    const r1 = jet[2 * CHANNELS + 3];

    const { mass, rollInertia, inertia, yawInertia } = this.airframe;
    const roll = rollInertia * p1 + (yawInertia - inertia) * q * r;
    const pitch = inertia * q1 + (rollInertia - yawInertia) * r * p;
    const yaw = yawInertia * r1 + (inertia - rollInertia) * p * q;
    this.collective = mass * size;
    this.tiltRate = hypot(p, q);
    this.tilting = hypot(roll, pitch);
    this.heading = jet[3] + drift + Math.atan2(noseY * cos - noseX * sin, noseX * cos + noseY * sin);
    this.coning = (x * y1 - y * x1) * half;
    for (let i = 0; i < 4; i++)
      thrusts[i] = this.collective / 4 + shares[3 * i] * roll + shares[3 * i + 1] * pitch + shares[3 * i + 2] * yaw;
  }
}
