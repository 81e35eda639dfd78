import { Type } from "typebox";
import { CLOSED, NonNegative, Positive } from "./schema.ts";

export const GRAVITY = 9.81;

/** A quadrotor, in kilograms, metres and newtons. */
export const Airframe = Type.Object(
  {
    mass: Positive,
    /** From the centre to a rotor. */
    arm: Positive,
    /** About the roll or the pitch axis, whichever is the greater. */
    inertia: Positive,
    /** Of one rotor. */
    minThrust: Type.Optional(NonNegative),
    maxThrust: Positive,
  },
  CLOSED,
);
export type Airframe = Type.Static<typeof Airframe>;

export const AIRFRAMES: Record<string, Airframe> = {
  jamieson: { mass: 4.34, arm: 0.315, inertia: 0.0845, maxThrust: 12 },
  crazyflie: { mass: 0.03, arm: 0.046, inertia: 1.43e-5, maxThrust: 0.14 },
  // No one product: half a kilogram, with twice its weight in thrust.
  "show-drone": { mass: 0.5, arm: 0.15, inertia: 0.003, maxThrust: 2.5 },
};
