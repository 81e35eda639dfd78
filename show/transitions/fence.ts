import { contains, distanceToOutline, planarDistanceToSegment } from "../../shared/geometry/polygon.ts";
import { clamp, hypot, type Planar, planarDistance, type Vec2 } from "../../shared/geometry/vector.ts";

/** Metres inside the fence to which a curve is pushed back. */
const INSET = 0.05;
/** Metres by which rounding may put a point outside. */
const SLACK = 1e-7;
const MAX_HALVINGS = 14;

function nearestOnOutline(fence: Vec2[], point: Planar): Vec2 {
  const feet = fence.map(([x, y], i): Vec2 => {
    const next = fence[(i + 1) % fence.length];
    const [dx, dy] = [next[0] - x, next[1] - y];
    const share = clamp(((point[0] - x) * dx + (point[1] - y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return [x + share * dx, y + share * dy];
  });
  return feet.reduce((best, foot) => (planarDistance(foot, point) < planarDistance(best, point) ? foot : best));
}

export const isInside = (fence: Vec2[], point: Planar): boolean =>
  contains(fence, point) || distanceToOutline(fence, point) <= SLACK;

const middleOf = (a: Planar, b: Planar): Vec2 => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];

/** Whether the straight line between two points stays inside. Its ends may lie on the fence. */
function staysInside(fence: Vec2[], a: Planar, b: Planar): boolean {
  const length = planarDistance(a, b);
  if (length < 1e-3) return isInside(fence, a);
  const [dx, dy] = [0, 1].map((axis) => (1e-4 * (b[axis] - a[axis])) / length);
  return (
    contains(fence, middleOf(a, b)) && distanceToOutline(fence, [a[0] + dx, a[1] + dy], [b[0] - dx, b[1] - dy]) > 0
  );
}

/**
 * Where the cubic whose Bézier points begin at `points[at]` is furthest outside, and the step that takes it back in.
 */
export function worstFenceViolation(
  fence: Vec2[],
  points: Float64Array,
  at: number,
): { share: number; back: Vec2 } | undefined {
  let worst: { share: number; point: Vec2 } | undefined;
  let deepest = SLACK;
  const visit = ([a, b, c, d]: Vec2[], from: number, halvings: number): void => {
    const bulge = Math.max(planarDistanceToSegment(b, a, d), planarDistanceToSegment(c, a, d));
    if (contains(fence, a) && distanceToOutline(fence, a, d) > bulge) return;
    const inner = middleOf(b, c);
    const [early, late] = [middleOf(a, b), middleOf(c, d)];
    const [before, after] = [middleOf(early, inner), middleOf(inner, late)];
    const point = middleOf(before, after);
    const share = from + 0.5 ** (halvings + 1);
    const depth = contains(fence, point) ? 0 : distanceToOutline(fence, point);
    if (depth > deepest) [deepest, worst] = [depth, { share, point }];
    // Once the curve is known to be outside, roughly the worst place will do.
    if (halvings >= (worst ? 2 : MAX_HALVINGS) || planarDistance(a, d) + bulge < 2e-3) return;
    visit([a, early, before, point], from, halvings + 1);
    visit([point, after, late, d], share, halvings + 1);
  };
  visit(
    [0, 3, 6, 9].map((k) => [points[at + k], points[at + k + 1]]),
    0,
    0,
  );
  if (!worst) return undefined;
  const { share, point } = worst;
  const foot = nearestOnOutline(fence, point);
  const factor = 1 + INSET / deepest;
  return { share, back: [factor * (foot[0] - point[0]), factor * (foot[1] - point[1])] };
}

/** Shortest ways inside a fence that is not convex, over a visibility graph of points off its corners. */
export class FenceRoutes {
  private readonly turns: Vec2[];
  /** The shortest way between each two turning points, by Floyd–Warshall. */
  private readonly ways: { length: number; turns: Vec2[] }[][];

  /** The turning points are up to `clearance` metres off the corners. */
  constructor(
    private readonly fence: Vec2[],
    clearance: number,
  ) {
    this.turns = fence.flatMap((corner, i) => {
      const [before, after] = [fence.length - 1, 1].map((step) => {
        const next = fence[(i + step) % fence.length];
        return [0, 1].map((axis) => (corner[axis] - next[axis]) / planarDistance(corner, next));
      });
      const [x, y] = [before[0] + after[0], before[1] + after[1]];
      const off = (metres: number): Vec2 => [
        corner[0] + (metres * x) / hypot(x, y),
        corner[1] + (metres * y) / hypot(x, y),
      ];
      // Off a convex corner every point is outside.
      const room = [1, 0.5, 0.2, 0.05].find((share) => staysInside(fence, corner, off(2 * share * clearance)));
      return room ? [off(room * clearance)] : [];
    });
    const ways = this.turns.map((a) =>
      this.turns.map((b) => ({ length: this.lengthOf(a, b), turns: a === b ? [a] : [a, b] })),
    );
    for (const via of ways.keys())
      for (const row of ways)
        for (const [end, onward] of ways[via].entries()) {
          const length = row[via].length + onward.length;
          if (length < row[end].length) row[end] = { length, turns: [...row[via].turns, ...onward.turns.slice(1)] };
        }
    this.ways = ways;
  }

  /** The turning points between two points. There are none if the straight line will do, or if no way is found. */
  between(from: Planar, to: Planar): Vec2[] {
    if (this.turns.length === 0 || staysInside(this.fence, from, to)) return [];
    const [firsts, lasts] = [from, to].map((end) => this.turns.map((turn) => this.lengthOf(end, turn)));
    let best = { length: Infinity, turns: [] as Vec2[] };
    for (const [first, row] of this.ways.entries())
      for (const [last, { length, turns }] of row.entries())
        if (firsts[first] + length + lasts[last] < best.length)
          best = { length: firsts[first] + length + lasts[last], turns };
    return best.turns;
  }

  private lengthOf(a: Planar, b: Planar): number {
    return staysInside(this.fence, a, b) ? planarDistance(a, b) : Infinity;
  }
}
