import { clamp } from "../../shared/geometry/vector.ts";
import { type Quadrotor, rotorsOf } from "../../shared/vehicle/airframe.ts";

/** Allocates a thrust and three moments to the rotors. In saturation, roll and pitch come first, and yaw last. */
export class RotorMixer {
  readonly thrusts = new Float64Array(4);
  /** Each rotor's newtons for a newton-metre of roll, of pitch and of yaw. */
  private readonly shares: [number, number, number][];

  constructor(private readonly airframe: Quadrotor) {
    const rotors = rotorsOf(airframe);
    const [along, across] = (["forward", "left"] as const).map((key) =>
      rotors.reduce((sum, rotor) => sum + rotor[key] ** 2, 0),
    );
    // In every layout the rows of the thesis's matrix are orthogonal, so its inverse is its scaled transpose.
    this.shares = rotors.map(({ forward, left, spin }) => [
      left / across,
      -forward / along,
      spin / (4 * airframe.torque),
    ]);
  }

  mix(thrust: number, roll: number, pitch: number, yaw: number): void {
    const { thrusts, shares } = this;
    const { minThrust, maxThrust } = this.airframe;
    let widest = 0;
    for (let i = 0; i < 4; i++) {
      thrusts[i] = shares[i][0] * roll + shares[i][1] * pitch;
      widest = Math.max(widest, Math.abs(thrusts[i]));
    }
    const tilting = Math.min(1, (maxThrust - minThrust) / (2 * widest));
    const even = clamp(thrust / 4, minThrust + tilting * widest, maxThrust - tilting * widest);
    let turning = 1;
    for (let i = 0; i < 4; i++) {
      thrusts[i] = even + tilting * thrusts[i];
      const extra = shares[i][2] * yaw;
      if (extra !== 0)
        turning = Math.min(turning, Math.max(0, ((extra > 0 ? maxThrust : minThrust) - thrusts[i]) / extra));
    }
    for (let i = 0; i < 4; i++) thrusts[i] += turning * shares[i][2] * yaw;
  }
}
