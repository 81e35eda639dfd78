import { Type } from "typebox";
import { CLOSED, NonNegative, Positive } from "../schema.ts";

const { Optional } = Type;

export const GRAVITY = 9.81;
export const AIR_DENSITY = 1.225;

/** A quadrotor, in kilograms, metres and newtons. */
export const Airframe = Type.Object(
  {
    mass: Positive,
    /** From the centre to a rotor. */
    arm: Positive,
    /** About the roll or the pitch axis, whichever is the greater. */
    inertia: Positive,
    /** Of one rotor. */
    minThrust: Optional(NonNegative),
    maxThrust: Positive,
    layout: Optional(Type.Enum(["standard", "cross", "h"])),
    rollInertia: Optional(Positive),
    yawInertia: Optional(Positive),
    /** Newton-metres of yaw from each newton of a rotor's thrust. */
    torque: Optional(Positive),
    /** The drag coefficient times the area that it goes with. */
    dragArea: Optional(NonNegative),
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
  // No one product: half a kilogram, with twice its weight in thrust.
  "show-drone": { mass: 0.5, arm: 0.15, inertia: 0.003, maxThrust: 2.5 },
};

/** What is left out is taken to be in proportion to the rest. */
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

/** The angle from the nose to the first rotor. The others follow anticlockwise, and turn each way by turns. */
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

/** The deceleration that the air gives at this speed through it. */
export const dragAt = ({ dragArea, mass }: Quadrotor, speed: number): number =>
  (AIR_DENSITY * dragArea * speed * Math.abs(speed)) / (2 * mass);
