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

/** Levin's figures are 40 and 5: one sample in so many is the goal, and so many nodes are tried for each. */
const [GOAL_EVERY, NEAREST] = [12, 5];
const GAP_EVERY = 6;
/** A node counts as further off by so many turn radii for each setback, and by this share of the way to it. */
const [SHYNESS, THRIFT] = [0.5, 0.3];
/** The goal is tried from each new node within so many turn radii of it. */
const FINISHING_RANGE = 9;
/** Samples after which the box that they are drawn from has grown by its own size. */
const WIDENING = 500;
/** A motion's climb adds up to this share to its speed. */
const CLIMBING = 1.15;
/** The samples after which a tree that has not reached the goal is given up. */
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

  /** Takes so many samples, or stops at the first way to the goal if that `isEnough`. */
  grow(samples: number, isEnough = false): void {
    for (let taken = 0; taken < samples && !(isEnough && this.arrival); taken++) {
      const turn = this.samples++;
      if (this.nodes.length === 0) continue;
      if (turn % GAP_EVERY === 1 && this.gaps.length > 0)
        this.thread(this.gaps[Math.floor(this.random() * this.gaps.length)]);
      else this.extend(turn % GOAL_EVERY === 0 ? this.goal : this.randomPoint());
    }
  }

  /** The node to head for: the arrival or, until there is one, the best by Levin's nearness. */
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

  /** From the one after the root. */
  branchTo(leaf: TreeNode): TreeNode[] {
    const branch = [];
    for (let node = leaf; node !== this.root; node = node.parent as TreeNode) branch.push(node);
    return branch.reverse();
  }

  /** The way to rest from a node, if that is clear and it could stay there. */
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

  /** The tree is heading into something, and the quickest way off is back. */
  private turnBack(node: TreeNode): void {
    if (node.hasTurnedAround || !this.steering.turnAround) return;
    node.hasTurnedAround = true;
    const back = this.attach(node, this.steering.turnAround(node.pose));
    if (back) back.hasTurnedAround = true;
  }

  private thread(gap: Gap): void {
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

  /** Puts nodes along a long edge, so that it is committed to a little at a time. Returns the last, which it has not added. */
  private readonly chain = (parent: TreeNode, motions: Motion[]): TreeNode => {
    let [node, first] = [parent, 0];
    for (const [i, motion] of motions.slice(0, -1).entries()) {
      motion.sample(motion.duration, state);
      // The roll on to an edge needs the straight before it.
      if (hypot(state[3], state[4], state[5]) < 0.999 * this.steering.speed || motions[i + 1].name === "knife-edge")
        continue;
      node = nodeAfter(node, motions.slice(first, i + 1));
      this.nodes.push(node);
      first = i + 1;
    }
    return nodeAfter(node, motions.slice(first));
  };

  private isClear(from: TreeNode, motions: Motion[]): boolean {
    return this.space.isClear(motions, this.origin + from.time, CLIMBING * this.steering.speed);
  }

  /** Measured from a little ahead of each node, which favours those that face the point. */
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
        SHYNESS * lead * node.retries +
        THRIFT * speed * node.time;
      if (found.length === NEAREST && away >= found[NEAREST - 1].away) continue;
      found.splice(found.findLastIndex((other) => other.away <= away) + 1, 0, { node, away });
      found.length = Math.min(found.length, NEAREST);
    }
    return found.map(({ node }) => node);
  }

  /** Round the two ends at first, and further afield as time goes on. */
  private randomPoint(): Vec3 {
    const { random, goal, space, steering } = this;
    const { position } = this.root.pose;
    const reach = (3 * steering.turnRadius + distance(position, goal) / 4) * (1 + this.samples / WIDENING);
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
