import { distance, hypot, type Vec3 } from "../geometry/vector.ts";

/** A hollow cylinder that a vehicle's centre must stay out of. Its `normal` has a length of 1, and points the way through. */
export interface Gate {
  center: Vec3;
  normal: Vec3;
  innerRadius: number;
  outerRadius: number;
  length: number;
}

/** How far a point is past the middle of a gate, and from its axis. */
export function gateCoordinates({ center, normal }: Gate, point: ArrayLike<number>): [along: number, radial: number] {
  const [x, y, z] = [point[0] - center[0], point[1] - center[1], point[2] - center[2]];
  const along = x * normal[0] + y * normal[1] + z * normal[2];
  return [along, hypot(x - along * normal[0], y - along * normal[1], z - along * normal[2])];
}

/** The distance to the hoop, negative inside it. */
export function hoopDistance(gate: Gate, point: ArrayLike<number>): number {
  const [along, radial] = gateCoordinates(gate, point);
  const [past, beside] = [
    Math.abs(along) - gate.length / 2,
    Math.max(gate.innerRadius - radial, radial - gate.outerRadius),
  ];
  return past > 0 && beside > 0 ? hypot(past, beside) : Math.max(past, beside);
}

/** The radius of a ball that holds it. */
export const gateReach = ({ outerRadius, length }: Gate): number => hypot(outerRadius, length / 2);

/** Whether a straight step goes through the opening, the right way. */
export function passesGate(gate: Gate, from: Vec3, to: Vec3): boolean {
  if (distance(to, gate.center) > gateReach(gate) + distance(from, to)) return false;
  const [[before], [after]] = [gateCoordinates(gate, from), gateCoordinates(gate, to)];
  if (!(before < 0 && after >= 0)) return false;
  const crossing = from.map((value, axis) => value + ((to[axis] - value) * before) / (before - after));
  return gateCoordinates(gate, crossing)[1] <= gate.innerRadius;
}
