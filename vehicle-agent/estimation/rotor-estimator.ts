import { toRadians } from "../../shared/geometry/angle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import { GPS_SPEED_ERROR, type Navigation } from "../../shared/vehicle/vehicle-type.ts";
import { Kalman } from "./kalman.ts";
import type { Readings } from "./readings.ts";

/** Seconds of the past against which a late fix can still be compared. */
const MEMORY = 2;
/** The least velocity drift in a second, in m/s, whatever the accelerometers' own noise. */
const LEAST_STRAY = 0.02;
/** Seconds over which a correction reaches the output. */
const SETTLING = 0.5;

/**
 * GPS-aided inertial navigation for a multirotor. Each axis has a Kalman filter on position, velocity, acceleration
 * error and the rate of that error. The rate is needed because a gyro bias tilts the estimate, and a tilt looks like an
 * acceleration.
 */
export class RotorEstimator {
  readonly position: Vec3;
  readonly velocity: Vec3;
  private readonly filters: Kalman[];
  private readonly steps: { time: number; move: Vec3; gain: Vec3 }[] = [];

  constructor(
    private readonly navigation: Navigation,
    position: Vec3,
    velocity: Vec3,
  ) {
    this.position = [...position];
    this.velocity = [...velocity];
    this.filters = [0, 1, 2].map((axis) =>
      Kalman.diagonal([position[axis], velocity[axis], 0, 0], [1e-2, 1e-3, 1e-4, 1e-6]),
    );
  }

  /** `force` is along east, north and up. A landed vehicle gets zero-velocity updates. */
  update({ time, step, force, fix, altitude }: Readings, hasLanded: boolean): void {
    const { filters, steps, navigation } = this;
    const transition = [
      [1, step, -(step ** 2) / 2, 0],
      [0, 1, -step, 0],
      [0, 0, 1, step],
      [0, 0, 0, 1],
    ];
    const latest = { time, move: [0, 0, 0] as Vec3, gain: [0, 0, 0] as Vec3 };
    if (steps.push(latest) > MEMORY / step) steps.shift();
    for (const [axis, filter] of filters.entries()) {
      const [position, velocity, error, growth] = filter.state;
      const gain = step * (force[axis] - (axis === 2 ? GRAVITY : 0) - error);
      [latest.move[axis], latest.gain[axis]] = [step * (velocity + gain / 2), gain];
      filter.state = [position + latest.move[axis], velocity + gain, error + step * growth, growth];
      const tilting = axis === 2 ? 0 : GRAVITY * toRadians(navigation.gyroDrift);
      filter.propagate(
        transition,
        [0, LEAST_STRAY + navigation.accelerometerNoise, navigation.accelerometerDrift + 1e-3, tilting].map(
          (stray) => step * stray ** 2,
        ),
      );

      if (fix && axis < 2) {
        const since = (key: "move" | "gain"): number =>
          steps.reduce((sum, one) => sum + (one.time > fix.time + 1e-6 ? one[key][axis] : 0), 0);
        filter.correct(
          [0, 1, 0, 0],
          fix.velocity[axis] + since("gain") - filter.state[1],
          GPS_SPEED_ERROR[navigation.gps] ** 2,
        );
        filter.correct(
          [1, 0, 0, 0],
          fix.position[axis] + since("move") - filter.state[0],
          navigation.gpsError ** 2 + 1e-6,
        );
      }
      if (axis === 2 && (hasLanded || altitude !== undefined))
        filter.correct(
          [1, 0, 0, 0],
          (hasLanded ? 0 : (altitude as number)) - filter.state[0],
          hasLanded ? 1e-8 : navigation.altitudeError ** 2 + 1e-6,
        );
      if (hasLanded) filter.correct([0, 1, 0, 0], -filter.state[1], 1e-8);
      // A controller would take a jump for a gust, so corrections are blended in.
      const share = hasLanded ? 1 : step / SETTLING;
      this.position[axis] += latest.move[axis] + share * (filter.state[0] - this.position[axis] - latest.move[axis]);
      this.velocity[axis] += gain + share * (filter.state[1] - this.velocity[axis] - gain);
    }
    if (hasLanded) this.position[2] = 0;
  }
}
