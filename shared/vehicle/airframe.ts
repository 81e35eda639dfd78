import { Type } from "typebox";
import { CLOSED, described, NonNegative, optional, Positive } from "../schema.ts";

export const GRAVITY = 9.81;
export const AIR_DENSITY = 1.225;

/** A quadrotor, in kilograms, metres and newtons. */
export const Airframe = Type.Object(
  {
    mass: described(Positive, "Mass, in kilograms."),
    arm: described(Positive, "Distance from the centre to a rotor, in metres."),
    inertia: described(
      Positive,
      "Moment of inertia about the pitch axis, in kg·m². It should be the greater of roll and pitch.",
    ),
    minThrust: optional(NonNegative, "Least thrust of one rotor, in newtons. Default: 0."),
    maxThrust: described(Positive, "Greatest thrust of one rotor, in newtons."),
    layout: optional(
      Type.Enum(["standard", "cross", "h"]),
      "Arrangement of the rotors. `standard` has a rotor at the nose. Default: `cross`.",
    ),
    rollInertia: optional(
      Positive,
      "Moment of inertia about the roll axis, in kg·m². Default: the preset's, or `inertia`.",
    ),
    yawInertia: optional(
      Positive,
      "Moment of inertia about the yaw axis, in kg·m². Default: the preset's, or 1.8 × `inertia`.",
    ),
    torque: optional(
      Positive,
      "Yaw moment for each newton of a rotor's thrust, in metres. Default: the preset's, or 0.1 × `arm`.",
    ),
    dragArea: optional(
      NonNegative,
      "Drag coefficient times its reference area, in m². Default: the preset's, or `arm` squared.",
    ),
  },
  CLOSED,
);
export type Airframe = Type.Static<typeof Airframe>;
export type Quadrotor = Required<Airframe>;

export const AIRFRAMES: Record<string, Airframe> = {
  jamieson: {
    mass: 4.34,
    arm: 0.315,
    inertia: 0.0845,
    maxThrust: 12,
    rollInertia: 0.082,
    yawInertia: 0.1377,
    torque: 8.004e-4,
    dragArea: 0.101,
  },
  crazyflie: { mass: 0.03, arm: 0.046, inertia: 1.43e-5, maxThrust: 0.14, torque: 0.006, dragArea: 0.002 },
  // A generic drone, not a real product: half a kilogram, with twice its weight in thrust.
  "show-drone": { mass: 0.5, arm: 0.15, inertia: 0.003, maxThrust: 2.5 },
};

/** Fills in the figures that are left out, in proportion to `arm` and `inertia`. */
export function quadrotorOf(airframe: Airframe): Quadrotor {
  const { arm, inertia } = airframe;
  return {
    layout: "cross",
    minThrust: 0,
    rollInertia: inertia,
    yawInertia: 1.8 * inertia,
    torque: 0.1 * arm,
    dragArea: arm * arm,
    ...airframe,
  };
}

/** The angle from the nose to the first rotor. The others follow anticlockwise, and spin in alternate directions. */
const FIRST_ROTOR = { standard: 0, cross: Math.PI / 4, h: Math.atan2(0.183, 0.256) };

/** Metres forward and to the left of the centre, and the sign of the yaw that each rotor gives. */
export function rotorsOf({ layout, arm }: Quadrotor): { forward: number; left: number; spin: number }[] {
  const first = FIRST_ROTOR[layout];
  const second = layout === "standard" ? Math.PI / 2 : Math.PI - first;
  return [first, second, first + Math.PI, second + Math.PI].map((angle, i) => ({
    forward: arm * Math.cos(angle),
    left: arm * Math.sin(angle),
    spin: i % 2 ? 1 : -1,
  }));
}

/** The most yaw acceleration, in rad/s², that it has in a hover. */
export function yawAuthorityOf({ mass, minThrust, maxThrust, torque, yawInertia }: Quadrotor): number {
  return (torque * Math.min(4 * maxThrust - mass * GRAVITY, mass * GRAVITY - 4 * minThrust)) / yawInertia;
}

/** The deceleration from drag at this airspeed, in m/s². */
export const dragAt = ({ dragArea, mass }: Quadrotor, speed: number): number =>
  (AIR_DENSITY * dragArea * speed * Math.abs(speed)) / (2 * mass);
