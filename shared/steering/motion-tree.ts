import { boundsOf } from "../geometry/polygon.ts";
import { distance, hypot, planarDistance, type Vec3 } from "../geometry/vector.ts";
import { between, type Random } from "../runtime/random.ts";
import type { FreeSpace } from "./free-space.ts";
import { gapsIn } from "./gaps.ts";
import { durationOf, endOf, type Gap, type Motion, type Pose, type SteeringFunction } from "./steering.ts";

export interface TreeNode {
  pose: Pose;
  /** Seconds from the tree's `origin`. */
  time: number;
  parent?: TreeNode;
  /** What leads here from the parent. */
  motions: Motion[];
  isAtRest?: boolean;
  hasTurnedAround?: boolean;
  /** How often the tree could not grow from it. */
  retries: number;
}

/** One sample in `GOAL_EVERY` is the goal, and `NEAREST` nodes are tried for each sample. Levin uses 40 and 5. */
const [GOAL_EVERY, NEAREST] = [12, 5];
const GAP_EVERY = 6;
/** Penalties on a node's distance: turn radii for each retry, and a share of the path length from the root. */
const [RETRY_PENALTY, PATH_COST_WEIGHT] = [0.5, 0.3];
/** A connection to the goal is tried from each new node within this many turn radii of it. */
const FINISHING_RANGE = 9;
/** After this many samples, the sampling box has grown by its own size. */
const WIDENING_SAMPLES = 500;
/** The most by which climbing multiplies a motion's speed. */
const CLIMB_SPEED_FACTOR = 1.15;
/** A tree that has not reached the goal after this many samples is given up. */
export const MAX_SAMPLES = 6000;

const state = new Float64Array(6);
const nodeAfter = (parent: TreeNode, motions: Motion[]): TreeNode => ({
  pose: endOf(motions, parent.pose),
  time: parent.time + durationOf(motions),
  parent,
  motions,
  retries: 0,
});

/** A rapidly-exploring random tree of motion primitives. It can go on growing while a vehicle flies up it. */
export class MotionTree {
  root: TreeNode;
  /** The earliest node that is at rest at the goal. */
  arrival?: TreeNode;
  samples = 0;
  private nodes: TreeNode[] = [];
  private readonly gaps: Gap[];

  constructor(
    private readonly steering: SteeringFunction,
    private readonly space: FreeSpace,
    start: Pick<TreeNode, "pose" | "isAtRest">,
    /** When the vehicle is at the start. */
    public origin: number,
    private readonly goal: Vec3,
    private readonly random: Random,
  ) {
    this.root = { ...start, time: 0, motions: [], retries: 0 };
    this.gaps = steering.through ? gapsIn(space) : [];
    this.finish(this.root);
    if (!start.isAtRest) this.nodes.push(this.root);
    else for (const launch of steering.launches(start.pose, goal)) this.attach(this.root, launch);
  }

  /** Takes `samples` samples. With `isEnough`, it stops at the first path to the goal. */
  grow(samples: number, isEnough = false): void {
    for (let taken = 0; taken < samples && !(isEnough && this.arrival); taken++) {
      const turn = this.samples++;
      if (this.nodes.length === 0) continue;
      if (turn % GAP_EVERY === 1 && this.gaps.length > 0)
        this.extendThroughGap(this.gaps[Math.floor(this.random() * this.gaps.length)]);
      else this.extend(turn % GOAL_EVERY === 0 ? this.goal : this.randomPoint());
    }
  }

  /** The node to head for: the arrival or, until there is one, the best by Levin's nearness metric. */
  get leader(): TreeNode | undefined {
    const { root, goal, steering } = this;
    const nearness = ({ time, pose: { position } }: TreeNode): number =>
      ((time - root.time) * steering.speed + distance(position, goal)) /
      (distance(position, root.pose.position) + 1e-9);
    return (
      this.arrival ??
      this.nodes.reduce<TreeNode | undefined>(
        (best, node) => (best && nearness(best) <= nearness(node) ? best : node),
        undefined,
      )
    );
  }

  /** The nodes from the root to `leaf`, without the root. */
  branchTo(leaf: TreeNode): TreeNode[] {
    const branch = [];
    for (let node = leaf; node !== this.root; node = node.parent as TreeNode) branch.push(node);
    return branch.reverse();
  }

  /** The motions that stop from a node, if they are clear and the vehicle could stay where they end. */
  stopFrom(node: TreeNode): Motion[] | undefined {
    const motions = node.isAtRest ? [] : this.steering.stop(node.pose);
    const canStay = this.space.canStay(
      endOf(motions, node.pose).position,
      this.origin + node.time + durationOf(motions),
    );
    return canStay && this.isClear(node, motions) ? motions : undefined;
  }

  /** Whether a vehicle that stopped from a node could turn away from what is ahead. */
  canLeaveAfter(node: TreeNode, stop: Motion[]): boolean {
    const rest = { ...node, pose: endOf(stop, node.pose), time: node.time + durationOf(stop) };
    return node.isAtRest || (this.steering.escapes?.(rest.pose).some((motions) => this.isClear(rest, motions)) ?? true);
  }

  /** Makes a node the root, and prunes all that can no longer be reached. */
  advanceTo(root: TreeNode): void {
    const kept = new Set([root]);
    // A parent always comes before its children.
    for (const node of this.nodes) if (node.parent && kept.has(node.parent)) kept.add(node);
    if (!kept.has(this.arrival?.parent as TreeNode)) this.arrival = undefined;
    this.nodes = [...kept];
    this.root = Object.assign(root, { parent: undefined });
  }

  private extend(point: Vec3): void {
    for (const nearest of this.nearestTo(point)) {
      let node = nearest;
      const isBlocked = this.steering.toward(nearest.pose, point).some((edge) => {
        const next = this.attach(node, edge);
        node = next ?? node;
        return !next;
      });
      if (isBlocked) {
        nearest.retries++;
        this.turnBack(nearest);
      }
      if (node !== nearest) return;
    }
  }

  /** Adds a turn-around at a node that faces an obstacle, since that is the quickest way clear. */
  private turnBack(node: TreeNode): void {
    if (node.hasTurnedAround || !this.steering.turnAround) return;
    node.hasTurnedAround = true;
    const back = this.attach(node, this.steering.turnAround(node.pose));
    if (back) back.hasTurnedAround = true;
  }

  private extendThroughGap(gap: Gap): void {
    const isLowEnough = ({ pose }: TreeNode): boolean => pose.position[2] < gap.top;
    const near = this.nodes.filter(
      (node) => isLowEnough(node) && planarDistance(node.pose.position, gap.from) < 16 * this.steering.turnRadius,
    );
    const node = near[Math.floor(this.random() * near.length)];
    if (node) this.steering.through?.(node.pose, gap).some((motions) => this.attach(node, motions, this.chain));
  }

  private attach(parent: TreeNode, motions: Motion[], add = nodeAfter): TreeNode | undefined {
    const away = distance(endOf(motions, parent.pose).position, this.goal);
    const soonest = parent.time + durationOf(motions) + away / this.steering.speed;
    if (soonest >= (this.arrival?.time ?? Infinity) || !this.isClear(parent, motions)) return undefined;
    const node = add(parent, motions);
    this.nodes.push(node);
    if (away < FINISHING_RANGE * this.steering.turnRadius) this.finish(node);
    return node;
  }

  private finish(parent: TreeNode): void {
    for (const motions of this.steering.finishes(parent.pose, this.goal, parent.isAtRest === true))
      if (parent.time + durationOf(motions) < (this.arrival?.time ?? Infinity) && this.isClear(parent, motions))
        this.arrival = { ...this.chain(parent, motions), isAtRest: true };
  }

  /**
   * Splits a long edge with nodes, so that it can be committed to in parts. Returns the last node, without adding it.
   */
  private readonly chain = (parent: TreeNode, motions: Motion[]): TreeNode => {
    let [node, first] = [parent, 0];
    for (const [i, motion] of motions.slice(0, -1).entries()) {
      motion.sample(motion.duration, state);
      // The roll to knife-edge needs the straight before it.
      if (hypot(state[3], state[4], state[5]) < 0.999 * this.steering.speed || motions[i + 1].name === "knife-edge")
        continue;
      node = nodeAfter(node, motions.slice(first, i + 1));
      this.nodes.push(node);
      first = i + 1;
    }
    return nodeAfter(node, motions.slice(first));
  };

  private isClear(from: TreeNode, motions: Motion[]): boolean {
    return this.space.isClear(motions, this.origin + from.time, CLIMB_SPEED_FACTOR * this.steering.speed);
  }

  /**
   * The nodes nearest a point. Distance is measured from a little ahead of each node, which favours those that face it.
   */
  private nearestTo([x, y, z]: Vec3): TreeNode[] {
    const { turnRadius: lead, speed } = this.steering;
    const found: { node: TreeNode; away: number }[] = [];
    for (const node of this.nodes) {
      const { position, heading } = node.pose;
      const away =
        hypot(
          position[0] + lead * heading[0] - x,
          position[1] + lead * heading[1] - y,
          position[2] + lead * heading[2] - z,
        ) +
        RETRY_PENALTY * lead * node.retries +
        PATH_COST_WEIGHT * speed * node.time;
      if (found.length === NEAREST && away >= found[NEAREST - 1].away) continue;
      found.splice(found.findLastIndex((other) => other.away <= away) + 1, 0, { node, away });
      found.length = Math.min(found.length, NEAREST);
    }
    return found.map(({ node }) => node);
  }

  /** Samples near the start and the goal at first, and further out as the tree grows. */
  private randomPoint(): Vec3 {
    const { random, goal, space, steering } = this;
    const { position } = this.root.pose;
    const reach = (3 * steering.turnRadius + distance(position, goal) / 4) * (1 + this.samples / WIDENING_SAMPLES);
    const box = boundsOf([position, goal], reach);
    const fence = space.fence.polygons.length > 0 ? boundsOf(space.fence.polygons[0]) : box;
    const rise = reach * steering.steepness;
    return [
      between(random, Math.max(box.minX, fence.minX), Math.min(box.maxX, fence.maxX)),
      between(random, Math.max(box.minY, fence.minY), Math.min(box.maxY, fence.maxY)),
      between(
        random,
        Math.max(space.fence.floor, Math.min(position[2], goal[2]) - rise),
        Math.min(space.fence.ceiling ?? Infinity, Math.max(position[2], goal[2]) + rise),
      ),
    ];
  }
}
