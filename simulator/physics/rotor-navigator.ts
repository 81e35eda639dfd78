import { add, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import type { Navigation } from "../../shared/vehicle/vehicle-type.ts";
import { RotorEstimator } from "../../vehicle-agent/estimation/rotor-estimator.ts";
import type { AnyAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";
import { fixOf, Instruments, type Navigator } from "./instruments.ts";
import type { PointMass } from "./point-mass.ts";
import { RigidBody } from "./rigid-body.ts";

const FIX_INTERVAL = 0.2;
/** Seconds in which an autopilot's own attitude filter takes out a tilt that the gyros have put in. */
const LEVELLING = 10;

/** Shows a multirotor's agent, and its controller, only the position and velocity that its instruments give. */
export class RotorNavigator implements Navigator {
  readonly autopilot: AnyAutopilot;
  readonly instruments: Instruments;
  private readonly estimator: RotorEstimator;
  /** The error of its estimated level, about east and north. */
  private tilt: Vec3 = [0, 0, 0];
  private lastVelocity: Vec3;

  constructor(
    private readonly body: PointMass | RigidBody,
    navigation: Navigation,
    random: Random,
  ) {
    const instruments = new Instruments(navigation, FIX_INTERVAL, random);
    this.instruments = instruments;
    this.estimator = new RotorEstimator(navigation, add(body.position, [...instruments.gpsError, 0]), body.velocity);
    this.lastVelocity = [...body.velocity];
    const { position, velocity } = this.estimator;
    // Commands go to the body itself, while reads return the estimate.
    this.autopilot = new Proxy(body, {
      get(_, key) {
        if (key === "position" || key === "velocity") return key === "position" ? position : velocity;
        if (key === "fix") return fixOf(navigation, instruments, body.time);
        const value = Reflect.get(body, key);
        return typeof value === "function" ? value.bind(body) : value;
      },
    });
    this.applyNavigationError();
  }

  update(): void {
    const { body, instruments } = this;
    this.tilt = add(
      scale(this.tilt, 1 - PHYSICS_STEP / LEVELLING),
      scale(instruments.gyros.read([0, 0, 0]), PHYSICS_STEP),
    );
    const acceleration = scale(subtract(body.velocity, this.lastVelocity), 1 / PHYSICS_STEP);
    const force = instruments.accelerometers.read(add(acceleration, scale([this.tilt[1], -this.tilt[0], 1], GRAVITY)));
    this.lastVelocity = [...body.velocity];
    this.estimator.update(
      { ...instruments.locate(body.time, body.position, body.velocity), force },
      body.position[2] <= 0,
    );
    this.applyNavigationError();
  }

  private applyNavigationError(): void {
    const { body, estimator } = this;
    if (!(body instanceof RigidBody)) return;
    body.navigationError.position = subtract(estimator.position, body.position);
    body.navigationError.velocity = subtract(estimator.velocity, body.velocity);
  }
}
