import { FULL_TURN, yawBetween } from "../geometry/angle.ts";
import { type Planar, planarDistance, type Vec2 } from "../geometry/vector.ts";

/** Radians turned, anticlockwise if positive; metres straight; and radians turned again. */
type DubinsPath = [first: number, straight: number, last: number];

/** Every way to join two level poses by a turn, a straight and a turn, the shortest first. */
export function dubinsPaths(from: Planar, fromYaw: number, to: Planar, toYaw: number, radius: number): DubinsPath[] {
  const centre = ([x, y]: Planar, yaw: number, sense: number): Vec2 => [
    x - sense * radius * Math.sin(yaw),
    y + sense * radius * Math.cos(yaw),
  ];
  const swing = (angle: number, sense: number): number =>
    sense * ((((sense * angle + 1e-9) % FULL_TURN) + FULL_TURN) % FULL_TURN);
  const paths = [
    [1, 1],
    [1, -1],
    [-1, 1],
    [-1, -1],
  ].flatMap(([first, last]): DubinsPath[] => {
    const [a, b] = [centre(from, fromYaw, first), centre(to, toYaw, last)];
    const [apart, offset] = [planarDistance(a, b), (first - last) * radius];
    if (apart < Math.abs(offset)) return [];
    const straight = Math.sqrt(apart ** 2 - offset ** 2);
    const yaw = yawBetween(a, b) + Math.atan2(offset, straight);
    return [[swing(yaw - fromYaw, first), straight, swing(toYaw - yaw, last)]];
  });
  const lengthOf = ([first, straight, last]: DubinsPath): number =>
    straight + radius * (Math.abs(first) + Math.abs(last));
  return paths.sort((a, b) => lengthOf(a) - lengthOf(b));
}
