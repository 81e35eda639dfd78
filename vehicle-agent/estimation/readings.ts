import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";

/** What GPS said of a moment that is past by the time that it arrives. */
export interface GpsFix {
  time: number;
  position: Vec2;
  velocity: Vec2;
}

/** The instruments over the step that ends at `time`. */
export interface Readings {
  time: number;
  step: number;
  /** Acceleration and gravity together, in m/s²: at rest it points up. */
  force: Vec3;
  /** These two come only now and then. */
  altitude?: number;
  fix?: GpsFix;
}

/** An aircraft's gyros and accelerometers are along its forward, left and up. */
export interface WingReadings extends Readings {
  rates: Vec3;
  airspeed: number;
}
