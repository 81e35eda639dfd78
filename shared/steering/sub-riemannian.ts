import { add, cross, dot, hypot, norm, scale, subtract, type Vec3 } from "../geometry/vector.ts";

/**
 * Jamieson's closed-form extremals on SE(3). In both of his cases the body turns steadily about its momentum, which is
 * fixed in space, while it spins about one of its own axes. The path is therefore a helix. It starts at the origin,
 * with the body's axes on the world's.
 */
export interface Extremal {
  /** The direction of the momentum, and the rate about it: Jamieson's γ. */
  axis: Vec3;
  rate: number;
  /** The body's axis of symmetry, and the rate about it: Jamieson's −α. */
  spinAxis: Vec3;
  spin: number;
  /** At time 0. */
  velocity: Vec3;
}

export function turned(vector: Vec3, axis: Vec3, angle: number): Vec3 {
  const along = scale(axis, dot(axis, vector));
  return add(along, add(scale(subtract(vector, along), Math.cos(angle)), scale(cross(axis, vector), Math.sin(angle))));
}

/**
 * Jamieson's single-body-velocity case: the body moves only along its x axis, at `speed`, and never rolls. `weight` is
 * the cost of turning. η₁ and η₂ are the sizes of the angular and the linear momentum across that axis, and β is their
 * direction.
 */
export function singleVelocityCurve(speed: number, eta1: number, eta2: number, beta: number, weight: number): Extremal {
  const size = hypot(speed, eta2);
  const rate = (eta1 * size) / (eta2 * weight);
  const axis = scale([speed, eta2 * Math.sin(beta), -eta2 * Math.cos(beta)], 1 / size);
  return { axis, rate, spinAxis: [1, 0, 0], spin: -rate * axis[0], velocity: [speed, 0, 0] };
}

/** The costs of moving across and along the body's z axis, and of turning about the others and about that. */
interface Weights {
  m: number;
  m3: number;
  c: number;
  c3: number;
}

/** Jamieson's multiple-body-velocity case: the body slips sideways too. `momentum` is along its z axis. */
export function multipleVelocityCurve(
  momentum: number,
  eta1: number,
  eta2: number,
  beta: number,
  { m, m3, c, c3 }: Weights,
): Extremal {
  const linear: Vec3 = [-eta2 * Math.cos(beta), eta2 * Math.sin(beta), momentum];
  const size = norm(linear);
  const rate = (eta1 * size) / (eta2 * c);
  // Only with this angular momentum about z do the two momenta stay in one plane with it.
  const twist = momentum * (eta1 / eta2 + (c * eta2 * (1 / m3 - 1 / m)) / eta1);
  return {
    axis: scale(linear, 1 / size),
    rate,
    spinAxis: [0, 0, 1],
    spin: twist / c3 - (rate * momentum) / size,
    velocity: [linear[0] / m, linear[1] / m, momentum / m3],
  };
}

export function positionOn({ axis, rate, velocity }: Extremal, time: number): Vec3 {
  const along = scale(axis, dot(axis, velocity));
  const [sine, versine] = [Math.sin(rate * time) / rate, (2 * Math.sin((rate * time) / 2) ** 2) / rate];
  return add(scale(along, time), add(scale(subtract(velocity, along), sine), scale(cross(axis, velocity), versine)));
}

export const velocityOn = ({ axis, rate, velocity }: Extremal, time: number): Vec3 =>
  turned(velocity, axis, rate * time);

/** Where a vector that is fixed in the body points. */
export const attitudeOn = ({ axis, rate, spinAxis, spin }: Extremal, vector: Vec3, time: number): Vec3 =>
  turned(turned(vector, spinAxis, spin * time), axis, rate * time);
