import { yawBetween } from "../../shared/geometry/angle.ts";
import { add, lerp, planarDistance, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { findRoot } from "../../shared/motion/root.ts";

const LEGS_TO_TRY = 3;

/** Versions of a route with a dog-leg in one of its longest legs, to either side, that `lengthOf` finds `length` long. */
export function* stretchedRoutes(
  points: Vec3[],
  length: number,
  lengthOf: (points: Vec3[]) => number,
): Generator<Vec3[]> {
  const legs = points.slice(1).map((end, i) => ({ i, span: planarDistance(points[i], end) }));
  for (const { i } of legs.sort((a, b) => b.span - a.span).slice(0, LEGS_TO_TRY)) {
    const middle = lerp(points[i], points[i + 1], 0.5);
    for (const side of [-1, 1]) {
      const bent = (offset: number): Vec3[] =>
        points.toSpliced(i + 1, 0, add(middle, rotate([0, side * offset, 0], yawBetween(points[i], points[i + 1]))));
      const excess = (offset: number): number => lengthOf(bent(offset)) - length;
      if (excess(0) < 0 && excess(length) > 0) yield bent(findRoot(excess, 0, length, 1e-3));
    }
  }
}
