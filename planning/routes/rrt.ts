import { atHeight, clamp, distance, hypot, lerp, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { between, type Random } from "../../shared/runtime/random.ts";

const MAX_SAMPLES = 6000;
const GOAL_BIAS = 0.1;
/** Most routes need only a small detour, so half the samples stay this many route lengths from an end. */
const LOCAL_REACH = 0.75;

export interface RrtQuery {
  from: Vec3;
  to: Vec3;
  /** Opposite corners of the box to search. */
  lowest: Vec3;
  highest: Vec3;
  /** The steepest climb or descent, as rise over run. */
  maxSlope: number;
  isClear(a: Vec3, b: Vec3): boolean;
}

interface TreeNode {
  point: Vec3;
  parent?: TreeNode;
}

/** Height counts `stretch` times over, for a vehicle that needs that much run to gain it. */
function nearest(tree: TreeNode[], point: Vec3, stretch: number): TreeNode {
  let best = tree[0];
  let least = Infinity;
  for (const node of tree) {
    const away = hypot(node.point[0] - point[0], node.point[1] - point[1], stretch * (node.point[2] - point[2]));
    if (away < least) [best, least] = [node, away];
  }
  return best;
}

function branchOf(leaf: TreeNode): Vec3[] {
  const points: Vec3[] = [];
  for (let node: TreeNode | undefined = leaf; node; node = node.parent) points.push(node.point);
  return points;
}

const mostRise = (maxSlope: number, a: Vec3, b: Vec3): number => maxSlope * Math.max(planarDistance(a, b), 1e-9);

export function fitsQuery({ maxSlope, isClear }: RrtQuery, a: Vec3, b: Vec3): boolean {
  return Math.abs(a[2] - b[2]) <= mostRise(maxSlope, a, b) + 1e-9 && isClear(a, b);
}

/**
 * A bidirectional, goal-biased RRT in three dimensions. Growing from both ends makes an enclosed goal no harder than an
 * enclosed start.
 */
export function growRrt(query: RrtQuery, random: Random): Vec3[] | undefined {
  const { from, to, lowest, highest, maxSlope } = query;
  const fits = (a: Vec3, b: Vec3): boolean => fitsQuery(query, a, b);
  const trees: TreeNode[][] = [[{ point: from }], [{ point: to }]];
  const stretch = Math.max(1, 1 / maxSlope);
  const step = distance(lowest, highest) / 20;
  const sampleNear = (root: Vec3, reach: number): Vec3 =>
    root.map((value, k) =>
      between(random, Math.max(lowest[k], value - reach), Math.min(highest[k], value + reach)),
    ) as Vec3;

  for (let sample = 0; sample < MAX_SAMPLES; sample++) {
    const [tree, other] = sample % 2 === 0 ? trees : trees.toReversed();
    const draw = random();
    const reach = draw < 0.5 ? LOCAL_REACH * distance(from, to) * random() + 1 : Infinity;
    const aim = draw < GOAL_BIAS ? other[0].point : sampleNear(tree[0].point, reach);
    const parent = nearest(tree, aim, stretch);
    const rise = mostRise(maxSlope, parent.point, aim);
    const reachable = atHeight(aim, clamp(aim[2], parent.point[2] - rise, parent.point[2] + rise));
    const share = Math.min(1, step / distance(parent.point, reachable));
    const point = [1, 0.25]
      .map((part) => lerp(parent.point, reachable, share * part))
      .find((end) => fits(parent.point, end));
    if (!point) continue;
    const leaf = { point, parent };
    tree.push(leaf);
    const meeting = nearest(other, point, stretch);
    if (fits(point, meeting.point)) {
      const route = [...branchOf(leaf).reverse(), ...branchOf(meeting)];
      return sample % 2 === 0 ? route : route.reverse();
    }
  }
  return undefined;
}
