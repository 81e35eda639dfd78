import { distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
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
  fits(a: Vec3, b: Vec3): boolean;
}

interface TreeNode {
  point: Vec3;
  parent?: TreeNode;
}

function nearest(tree: TreeNode[], point: Vec3): TreeNode {
  let best = tree[0];
  let least = Infinity;
  for (const node of tree) {
    const away = distance(node.point, point);
    if (away < least) [best, least] = [node, away];
  }
  return best;
}

function branchOf(leaf: TreeNode): Vec3[] {
  const points: Vec3[] = [];
  for (let node: TreeNode | undefined = leaf; node; node = node.parent) points.push(node.point);
  return points;
}

/** A goal-biased RRT in three dimensions, grown from both ends so that a walled-in goal is no harder than a start. */
export function growRrt({ from, to, lowest, highest, fits }: RrtQuery, random: Random): Vec3[] | undefined {
  const trees: TreeNode[][] = [[{ point: from }], [{ point: to }]];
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
    const parent = nearest(tree, aim);
    const share = Math.min(1, step / distance(parent.point, aim));
    const point = [1, 0.25].map((part) => lerp(parent.point, aim, share * part)).find((end) => fits(parent.point, end));
    if (!point) continue;
    const leaf = { point, parent };
    tree.push(leaf);
    const meeting = nearest(other, point);
    if (fits(point, meeting.point)) {
      const route = [...branchOf(leaf).reverse(), ...branchOf(meeting)];
      return sample % 2 === 0 ? route : route.reverse();
    }
  }
  return undefined;
}
