import { Type } from "typebox";
import { SHAPE_NAMES, type Shape, type ShapeName } from "../../shared/geometry/formation-shapes.ts";
import { distance, norm, type Vec3 } from "../../shared/geometry/vector.ts";
import { cheapestMatching } from "../../shared/search/matching.ts";

export const NamedShape = Type.Unsafe<ShapeName>({ enum: SHAPE_NAMES });

/** With fewer members than offsets, the slots furthest from the leader stay empty. */
export function shapeOf(offsets: Vec3[]): Shape {
  const nearestFirst = offsets.toSorted((a, b) => norm(a) - norm(b));
  return (count) => nearestFirst.slice(0, count);
}

/**
 * The slots in the order of the members who take them. The leader keeps the first. The rest are matched by least sum of
 * squared distances, which also keeps their paths from crossing. A member with no position yet takes what is left.
 */
export function matchSlots([, ...places]: (Vec3 | undefined)[], [lead, ...slots]: Vec3[]): Vec3[] {
  const cost = (row: number, column: number): number => (places[row] ? distance(places[row], slots[column]) ** 2 : 0);
  return [lead, ...cheapestMatching(places.length, slots.length, cost).map((column) => slots[column])];
}
