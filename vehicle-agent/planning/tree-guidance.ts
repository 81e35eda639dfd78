import { distance, dot, hypot, norm, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Fence, Instruction, Refusal } from "../../shared/protocol/messages.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { FreeSpace, type Room, type Traffic } from "../../shared/steering/free-space.ts";
import { MAX_SAMPLES, MotionTree, type TreeNode } from "../../shared/steering/motion-tree.ts";
import {
  evenKnots,
  type Motion,
  type Pose,
  type SteeringFunction,
  trajectoryOf,
} from "../../shared/steering/steering.ts";
import { restingPose } from "../../shared/steering/steering-functions.ts";
import { decodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import type { FlightPlan } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { NonHolonomicType } from "../../shared/vehicle/vehicle-type.ts";
import type { Attempt, Guidance } from "../guidance/guidance.ts";
import type { NonHolonomicAutopilot } from "../hardware/autopilot.ts";

/** What a non-holonomic vehicle's tree planner keeps from one order to the next. */
export interface TreePlanningContext {
  type: NonHolonomicType;
  autopilot: NonHolonomicAutopilot;
  steering: SteeringFunction;
  fence: Fence;
  room: Room;
  random: Random;
  /** How many trees it has grown. */
  plans: number;
  /** The poses on its committed flight from which a new tree can branch off. */
  forks: { pose: Pose; time: number }[];
}

/** Samples for each tenth of a second: while it has no way to the goal, and while it looks for a better one. */
const [SEARCHING, IMPROVING] = [150, 40];
const [TICK, IMPROVING_FOR] = [0.09, 800];
/** Seconds: how far past the last commitment the next one reaches, and how early it is asked for. */
const [STRIDE, NOTICE] = [2, 1.2];
/** Seconds for which another vehicle's reservation is remembered, and how far ahead it is trusted. */
const [TRAFFIC_MEMORY, TRAFFIC_SIGHT] = [2.5, 7];
/** In traffic, the vehicle leaves a hover after this many samples, even with no path to the goal yet. */
const MAX_HOVER_SAMPLES = 900;
/**
 * An agile fixed-wing replans from its real position once it is off its trajectory by this many times its tracking
 * error.
 */
const OFF_TRACK = 1.5;

/** Levin's real-time RRT. It commits to a little of the tree at a time, always with a stop at the end, and prunes what it leaves. */
export class TreeGuidance implements Guidance {
  private readonly goal: Vec3;
  /** Scales the look-ahead times for a vehicle that is slow to turn. */
  private readonly lookAheadScale: number;
  private space: FreeSpace;
  private tree?: MotionTree;
  private proposed?: TreeNode;
  private isDone = false;
  /** Set once the flight that it has is found to be obstructed. */
  private mustLeave = false;
  private grownAt = -Infinity;
  private solvedAt = Infinity;
  private readonly knownTraffic = new Map<string, Traffic & { at: number }>();

  constructor(
    { to, obstacles }: Instruction & { kind: "goal" },
    private readonly context: TreePlanningContext,
  ) {
    this.goal = to;
    this.lookAheadScale = Math.max(1, (2 * context.steering.turnRadius) / context.steering.speed / NOTICE);
    this.space = new FreeSpace(obstacles, context.fence, context.room);
  }

  get isAtDeadEnd(): boolean {
    return this.tree !== undefined && !this.tree.arrival && this.tree.samples >= MAX_SAMPLES;
  }

  next({ flight }: FlightPlan, now: number, lead: number): Attempt | undefined {
    if (this.isDone || now < this.grownAt + TICK) return undefined;
    this.grownAt = now;
    const departure = Math.max(flight.end, now + lead);
    // Nothing was granted before the tree's root was reached, so the tree is dropped and the committed flight goes on.
    if (this.tree && !this.tree.root.isAtRest && this.timeOf(this.tree.root) <= now + lead / 2) this.tree = undefined;
    const fork = this.context.forks.find(({ time }) => time > now + lead + 3 * TICK);
    if (!(this.mustLeave && fork) && distance(flight.endPosition, this.goal) < 1e-3)
      return { trajectory: remainder(flight, now + lead), follows: Infinity };
    if (this.forgetTraffic(now) && this.tree?.root.isAtRest) this.tree = undefined;
    this.tree ??= fork
      ? this.newTree(fork, fork.time)
      : this.newTree({ pose: restingPose(flight, this.context.autopilot.nose), isAtRest: true }, departure);
    const { tree } = this;
    if (tree.root.isAtRest) tree.origin = departure;
    if (tree.arrival) this.solvedAt = Math.min(this.solvedAt, tree.samples);
    if (tree.samples < Math.min(MAX_SAMPLES, this.solvedAt + IMPROVING_FOR))
      tree.grow(tree.arrival ? IMPROVING : SEARCHING);
    const isDue = tree.root.isAtRest
      ? tree.arrival || (this.knownTraffic.size > 0 && tree.samples >= MAX_HOVER_SAMPLES)
      : this.timeOf(tree.root) < now + lead + this.lookAheadScale * NOTICE;
    return isDue ? this.commitment(tree, flight, lead) : undefined;
  }

  onGrant({ follows, trajectory }: Attempt, now: number): void {
    const { tree, proposed, context } = this;
    this.isDone = follows === Infinity;
    this.mustLeave = false;
    if (tree && proposed) {
      const added = tree
        .branchTo(proposed)
        .flatMap((node) => (node.isAtRest ? [] : { pose: node.pose, time: this.timeOf(node) }));
      context.forks = [...context.forks.filter(({ time }) => time > now && time <= trajectory.start), ...added];
      if (!this.isDone) tree.advanceTo(proposed);
    }
    if (!this.tree?.arrival) this.solvedAt = Infinity;
    this.proposed = undefined;
  }

  onRefusal(_attempt: Attempt, { reason, blockers, obstacles }: Refusal, now: number): void {
    const { context, space } = this;
    if (reason === "late" || reason === "not-ready") return;
    for (const { vehicle, distance: needed, trajectory } of blockers)
      this.knownTraffic.set(vehicle, { trajectory: decodeTrajectory(trajectory), distance: needed, at: now });
    const known = new Set(obstacles && space.obstacles.map((obstacle) => JSON.stringify(obstacle)));
    const news = obstacles?.filter((obstacle) => !known.has(JSON.stringify(obstacle))) ?? [];
    this.mustLeave ||= !this.proposed;
    this.proposed = undefined;
    if (news.length > 0) this.space = new FreeSpace([...space.obstacles, ...news], context.fence, context.room);
    this.forgetTraffic(now);
    // Growing a new tree costs less than checking the old one again.
    this.tree = undefined;
  }

  /**
   * For a vehicle that is far off its trajectory: a stop from its real position. A new tree is then grown from there.
   */
  emergency({ flight }: FlightPlan, now: number): Trajectory | undefined {
    const { type, autopilot, steering } = this.context;
    const { position, velocity } = autopilot;
    const wanted = flight.stateAt(now);
    const speed = hypot(velocity[0], velocity[1]);
    const isCruising = norm(wanted.velocity) > 0.99 * steering.speed && dot(velocity, wanted.velocity) > 0;
    if (type.kind === "slender" || !isCruising || distance(position, wanted.position) < OFF_TRACK * type.trackingError)
      return undefined;
    const pose: Pose = {
      position: [...position],
      heading: [velocity[0] / speed, velocity[1] / speed, 0],
      turnRate: 0,
      climb: 0,
    };
    const tree = this.newTree({ pose }, now);
    const stop = tree.stopFrom(tree.root);
    if (!stop) return undefined;
    Object.assign(this, { tree: undefined, isDone: false });
    this.context.forks = [];
    return trajectoryOf(stop, now);
  }

  /** Follows the best branch to the first node, at least a stride away, from which the vehicle could stop. */
  private commitment(tree: MotionTree, flight: Trajectory, lead: number): Attempt | undefined {
    const { leader, root } = tree;
    const start = this.timeOf(root);
    const branch = leader ? tree.branchTo(leader) : [];
    const far = branch.findIndex(({ time }) => time >= root.time + this.lookAheadScale * STRIDE + lead);
    const order = far < 0 ? branch.toReversed() : [...branch.slice(far), ...branch.slice(0, far).reverse()];
    const isUrgent = !root.isAtRest && (this.mustLeave || this.isObstructed(flight, start));
    // A stop that could trap the vehicle is risked only on a path to the goal, or to avoid a collision.
    for (const needsExit of tree.arrival || isUrgent ? [true, false] : [true])
      for (const node of isUrgent ? [...order, root] : order) {
        const stop = tree.stopFrom(node);
        if (!stop || (needsExit && !tree.canLeaveAfter(node, stop))) continue;
        const motions = [...tree.branchTo(node).flatMap((one) => one.motions), ...stop];
        this.proposed = node;
        return {
          trajectory: trajectoryOf(motions, start),
          follows: node.isAtRest ? Infinity : this.timeOf(node),
          edges: edgesOf(motions, start),
        };
      }
    return undefined;
  }

  private isObstructed(flight: Trajectory, from: number): boolean {
    const knots = evenKnots(flight.end - from, 2 * (flight.end - from) * this.context.steering.speed);
    return knots.some((time) => this.space.spareAt(flight.positionAt(from + time), true) < -0.02);
  }

  private newTree({ pose, isAtRest }: Pick<TreeNode, "pose" | "isAtRest">, origin: number): MotionTree {
    this.context.plans++;
    this.solvedAt = Infinity;
    return new MotionTree(
      this.context.steering,
      this.space,
      { pose, isAtRest },
      origin,
      this.goal,
      this.context.random,
    );
  }

  /** Returns whether any was forgotten. */
  private forgetTraffic(now: number): boolean {
    const before = this.knownTraffic.size;
    for (const [vehicle, { at }] of this.knownTraffic)
      if (now > at + this.lookAheadScale * TRAFFIC_MEMORY) this.knownTraffic.delete(vehicle);
    Object.assign(this.space, {
      traffic: [...this.knownTraffic.values()],
      trafficUntil: now + this.lookAheadScale * TRAFFIC_SIGHT,
    });
    return this.knownTraffic.size < before;
  }

  private timeOf(node: TreeNode): number {
    return (this.tree?.origin ?? 0) + node.time;
  }
}

function edgesOf(motions: Motion[], start: number): [number, number][] {
  let time = start;
  return motions.flatMap(({ name, duration }): [number, number][] => {
    time += duration;
    return name === "knife-edge" ? [[time - duration, time]] : [];
  });
}
