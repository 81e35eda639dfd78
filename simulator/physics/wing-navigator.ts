import { wrapAngle } from "../../shared/geometry/angle.ts";
import { fromEuler, inverse, multiply, type Quaternion, toRotation, turned } from "../../shared/geometry/quaternion.ts";
import { add, hypot, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import { gaussian, type Random } from "../../shared/runtime/random.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import type { Navigation } from "../../shared/vehicle/vehicle-type.ts";
import { WingEstimator } from "../../vehicle-agent/estimation/wing-estimator.ts";
import type { FixedWingAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";
import { fixOf, Instruments, type Navigator } from "./instruments.ts";
import type { SixStateWing } from "./six-state-wing.ts";

/** The time constant, in seconds, with which a fixed-wing banks into a turn. */
const ROLL_LAG = 0.3;
const AIRSPEED_NOISE = 0.1;

/** Gives a six-state fixed-wing an attitude and instruments, and shows its agent only what is estimated from those. */
export class WingNavigator implements Navigator {
  readonly autopilot: FixedWingAutopilot;
  readonly instruments: Instruments;
  readonly estimator: WingEstimator;
  /** The true attitude: banked as for a coordinated turn, with the nose along the velocity through the air. */
  attitude: Quaternion;
  private roll = 0;
  private last: { yaw: number; velocity: Vec3 };

  constructor(
    private readonly body: SixStateWing & { battery?: number },
    navigation: Navigation,
    wind: Vec3,
    private readonly random: Random,
  ) {
    const instruments = new Instruments(navigation, 1, random);
    const { time, velocity } = body;
    this.attitude = this.attitudeNow();
    this.last = { yaw: body.yaw, velocity: [...velocity] };
    // It starts in flight, so its filters have settled.
    const position = add(body.position, [...instruments.gpsError, 0]);
    const estimator = new WingEstimator(navigation, {
      time,
      position,
      velocity,
      attitude: this.attitude,
      wind: [wind[0], wind[1]],
    });
    [this.instruments, this.estimator] = [instruments, estimator];
    this.autopilot = {
      kind: "fixed-wing",
      response: body.response,
      get time() {
        return body.time;
      },
      get position() {
        return estimator.position;
      },
      get velocity() {
        return estimator.velocity;
      },
      get yaw() {
        return estimator.yaw;
      },
      get airspeed() {
        return body.airspeed;
      },
      get battery() {
        return body.battery;
      },
      get fix() {
        return fixOf(navigation, instruments, body.time);
      },
      // The inner loops close on the estimate too, so the true state ends up off by the estimate's error.
      hold: (yaw, airspeed, altitude) =>
        body.hold(yaw - estimator.yaw + body.yaw, airspeed, altitude - estimator.position[2] + body.position[2]),
    };
  }

  update(): void {
    const { body, last, instruments } = this;
    const turnRate = wrapAngle(body.yaw - last.yaw) / PHYSICS_STEP;
    this.roll += ((-Math.atan((body.airspeed * turnRate) / GRAVITY) - this.roll) * PHYSICS_STEP) / ROLL_LAG;
    const attitude = this.attitudeNow();
    const rates = scale(toRotation(multiply(inverse(this.attitude), attitude)), 1 / PHYSICS_STEP);
    const force = add(scale(subtract(body.velocity, last.velocity), 1 / PHYSICS_STEP), [0, 0, GRAVITY]);
    this.attitude = attitude;
    this.last = { yaw: body.yaw, velocity: [...body.velocity] };
    this.estimator.update({
      ...instruments.locate(body.time, body.position, body.velocity),
      rates: instruments.gyros.read(rates),
      force: instruments.accelerometers.read(turned(inverse(attitude), force)),
      airspeed: hypot(body.airspeed, body.velocity[2]) + AIRSPEED_NOISE * gaussian(this.random),
    });
  }

  private attitudeNow(): Quaternion {
    const { velocity, airspeed, yaw } = this.body;
    return fromEuler([this.roll, -Math.atan2(velocity[2], airspeed), yaw]);
  }
}
