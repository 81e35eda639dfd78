import { toRadians, wrapAngle } from "../../shared/geometry/angle.ts";
import { fromRotation, multiply, normalised, type Quaternion, toEuler } from "../../shared/geometry/quaternion.ts";
import { scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Navigation } from "../../shared/vehicle/vehicle-type.ts";
import { Kalman } from "./kalman.ts";

/** A measurement further than this many standard deviations from the estimate is thrown away. */
const GATE = 3;
/** After this many rejections in a row, the estimate is taken to be wrong instead. */
const MAX_REJECTED = 4;
/** Seconds of the past in which a late measurement can still be applied. */
const MEMORY = 3.5;

interface Entry {
  time: number;
  step: number;
  rates: Vec3;
  filter: Kalman;
}

/** Kingston's AHRS: an extended Kalman filter on a quaternion and the gyros' biases, corrected by late Euler angles. */
export class AttitudeFilter {
  rejected = 0;
  private inARow = 0;
  private readonly log: Entry[];

  constructor(
    attitude: Quaternion,
    time: number,
    private readonly noise: Pick<Navigation, "gyroNoise" | "gyroDrift">,
  ) {
    const filter = Kalman.diagonal([...attitude, 0, 0, 0], [1e-3, 1e-3, 1e-3, 1e-3, 1e-6, 1e-6, 1e-6]);
    this.log = [{ time, step: 0, rates: [0, 0, 0], filter }];
  }

  get attitude(): Quaternion {
    return normalised(this.log[this.log.length - 1].filter.state);
  }

  get bias(): Vec3 {
    return this.log[this.log.length - 1].filter.state.slice(4) as Vec3;
  }

  predict(time: number, step: number, rates: Vec3): void {
    const { log } = this;
    log.push({ time, step, rates, filter: this.propagated(log[log.length - 1].filter, step, rates) });
    if (log[0].time < time - MEMORY) log.shift();
  }

  /**
   * Corrects the estimate as it stood at `time`, and replays the logged gyro rates from there. `angles` are roll, pitch
   * and, if it is known, yaw, with their standard deviations in `errors`.
   */
  measure(time: number, angles: number[], errors: number[]): void {
    const { log } = this;
    const first = log.findIndex((entry) => entry.time >= time - 1e-6);
    if (first < 0) return;
    const { filter } = log[first];
    const compare = (axis: number): [number[], number, number] => [
      slopesOf(filter.state, axis),
      wrapAngle(angles[axis] - toEuler(normalised(filter.state))[axis]),
      errors[axis] ** 2,
    ];
    if (angles.some((_, axis) => !(filter.normalisedInnovation(...compare(axis)) <= GATE))) {
      this.rejected++;
      if (++this.inARow <= MAX_REJECTED || angles.some(Number.isNaN)) return;
      for (let i = 0; i < 4; i++) filter.covariance[i][i] += 0.1;
    }
    this.inARow = 0;
    for (const axis of angles.keys()) {
      filter.correct(...compare(axis));
      filter.state.splice(0, 4, ...normalised(filter.state));
    }
    for (let i = first + 1; i < log.length; i++)
      log[i].filter = this.propagated(log[i - 1].filter, log[i].step, log[i].rates);
  }

  private propagated(before: Kalman, step: number, rates: Vec3): Kalman {
    const [w, x, y, z, ...bias] = before.state;
    const turn = fromRotation(scale(subtract(rates, bias as Vec3), step));
    const [a, b, c, d] = turn;
    const h = step / 2;
    const transition = [
      [a, -b, -c, -d, h * x, h * y, h * z],
      [b, a, d, -c, -h * w, h * z, -h * y],
      [c, -d, a, b, -h * z, -h * w, h * x],
      [d, c, -b, a, h * y, -h * x, -h * w],
      [0, 0, 0, 0, 1, 0, 0],
      [0, 0, 0, 0, 0, 1, 0],
      [0, 0, 0, 0, 0, 0, 1],
    ];
    const [jitter, walk] = [(h * toRadians(this.noise.gyroNoise)) ** 2, step * toRadians(this.noise.gyroDrift) ** 2];
    const after = new Kalman([...normalised(multiply([w, x, y, z], turn)), ...bias], before.covariance);
    after.propagate(transition, [jitter, jitter, jitter, jitter, walk, walk, walk]);
    return after;
  }
}

/** The Jacobian of one Euler angle with respect to the state, by central differences. */
function slopesOf(state: number[], axis: number): number[] {
  const angleWith = (i: number, change: number): number => toEuler(normalised(state.with(i, state[i] + change)))[axis];
  return state.map((_, i) => (i < 4 ? wrapAngle(angleWith(i, 1e-6) - angleWith(i, -1e-6)) / 2e-6 : 0));
}
