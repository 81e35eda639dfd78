import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";

/** A GPS fix. It arrives late, so `time` is in the past. */
export interface GpsFix {
  time: number;
  position: Vec2;
  velocity: Vec2;
}

/** The instruments over the step that ends at `time`. */
export interface Readings {
  time: number;
  step: number;
  /** Specific force, in m/s². At rest it points up. */
  force: Vec3;
  /** These two come only now and then. */
  altitude?: number;
  fix?: GpsFix;
}

/** A fixed-wing's gyros and accelerometers are along its forward, left and up. */
export interface WingReadings extends Readings {
  rates: Vec3;
  airspeed: number;
}
