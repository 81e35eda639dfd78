import { add, subtract, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import { boxAround } from "../artwork/dots.ts";
import { isInside } from "./fence.ts";

/** Where the drones may fly: in a box, which may be open, and inside a fence. */
export interface Room {
  low: Vec3;
  high: Vec3;
  fence?: Vec2[];
}

const each = (a: Vec3, b: Vec3, pick: (a: number, b: number) => number): Vec3 => [
  pick(a[0], b[0]),
  pick(a[1], b[1]),
  pick(a[2], b[2]),
];

export const roomBetween = (floor: number, ceiling: number, fence?: Vec2[]): Room => ({
  low: [-Infinity, -Infinity, floor],
  high: [Infinity, Infinity, ceiling],
  fence,
});

export const isInRoom = ({ low, high, fence }: Room, point: Vec3): boolean =>
  point.every((value, axis) => value >= low[axis] && value <= high[axis]) && (!fence || isInside(fence, point));

/** The room, enlarged to take in these points. It loses its fence if one of them is outside that. */
export function roomWith({ low, high, fence }: Room, points: Vec3[]): Room {
  const box = boxAround(points);
  return {
    low: each(low, box.low, Math.min),
    high: each(high, box.high, Math.max),
    fence: fence && points.every((point) => isInside(fence, point)) ? fence : undefined,
  };
}

/** The part of the room that is within `margins` of the box round these points. */
export function roomNear({ low, high, fence }: Room, points: Vec3[], margins: Vec3): Room {
  const box = boxAround(points);
  return {
    low: each(low, subtract(box.low, margins), Math.max),
    high: each(high, add(box.high, margins), Math.min),
    fence,
  };
}
