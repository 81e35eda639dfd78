import { toRadians } from "../../shared/geometry/angle.ts";
import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import { gaussian, type Random } from "../../shared/runtime/random.ts";
import { GPS_MEMORY, GPS_SPEED_ERROR, type Navigation } from "../../shared/vehicle/vehicle-type.ts";
import type { GpsFix, Readings } from "../../vehicle-agent/estimation/readings.ts";
import type { AnyAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";

const STEPS_PER_ALTITUDE = 5;

/** Three sensors with white noise, whose biases are random walks of `drift` per √s. */
class Triad {
  readonly bias: Vec3 = [0, 0, 0];

  constructor(
    private readonly noise: number,
    private readonly drift: number,
    private readonly random: Random,
  ) {}

  read(truth: Vec3): Vec3 {
    const { bias, noise, drift, random } = this;
    for (let axis = 0; axis < 3; axis++) bias[axis] += drift * Math.sqrt(PHYSICS_STEP) * gaussian(random);
    return truth.map((value, axis) => value + bias[axis] + noise * gaussian(random)) as Vec3;
  }
}

/** Gyros, accelerometers, an altimeter and GPS, with the errors of Kingston's §6.3. */
export class Instruments {
  readonly gyros: Triad;
  readonly accelerometers: Triad;
  /** A Gauss-Markov process: it wanders slowly, so that no filter can average it away. */
  readonly gpsError: Vec2;
  /** No fix is taken before this time. */
  outageUntil = -Infinity;
  private readonly onTheWay: GpsFix[] = [];
  private steps = 0;

  constructor(
    private readonly navigation: Navigation,
    /** Seconds between fixes. */
    private readonly interval: number,
    private readonly random: Random,
  ) {
    this.gyros = new Triad(toRadians(navigation.gyroNoise), toRadians(navigation.gyroDrift), random);
    this.accelerometers = new Triad(navigation.accelerometerNoise, navigation.accelerometerDrift, random);
    this.gpsError = [navigation.gpsError * gaussian(random), navigation.gpsError * gaussian(random)];
  }

  /** To be called at each step of the physics. */
  locate(time: number, position: Vec3, velocity: Vec3): Pick<Readings, "time" | "step" | "fix" | "altitude"> {
    const { navigation, random, gpsError, onTheWay } = this;
    if (++this.steps % Math.round(this.interval / PHYSICS_STEP) === 0) {
      const kept = Math.exp(-this.interval / GPS_MEMORY);
      for (const axis of [0, 1])
        gpsError[axis] = kept * gpsError[axis] + navigation.gpsError * Math.sqrt(1 - kept ** 2) * gaussian(random);
      const measured = (axis: number): number => velocity[axis] + GPS_SPEED_ERROR[navigation.gps] * gaussian(random);
      if (time >= this.outageUntil)
        onTheWay.push({
          time,
          position: [position[0] + gpsError[0], position[1] + gpsError[1]],
          velocity: [measured(0), measured(1)],
        });
    }
    const fix = onTheWay[0]?.time + navigation.gpsLatency <= time + 1e-6 ? onTheWay.shift() : undefined;
    const altitude =
      this.steps % STEPS_PER_ALTITUDE === 0 ? position[2] + navigation.altitudeError * gaussian(random) : undefined;
    return { time, step: PHYSICS_STEP, fix, altitude };
  }
}

/** Stands between a simulated body and its agent, so that the vehicle flies on an estimate. */
export interface Navigator {
  readonly autopilot: AnyAutopilot;
  readonly instruments: Instruments;
  /** To be called after each step of the body. */
  update(): void;
}

export const fixOf = ({ gps }: Navigation, { outageUntil }: Instruments, time: number): AnyAutopilot["fix"] =>
  time < outageUntil ? "none" : gps === "rtk" ? "rtk" : "3d";
