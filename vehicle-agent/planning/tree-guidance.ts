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

/** What a vehicle that steers by a tree keeps from one order to the next. */
export interface TreePlanningContext {
  type: NonHolonomicType;
  autopilot: NonHolonomicAutopilot;
  steering: SteeringFunction;
  fence: Fence;
  room: Room;
  random: Random;
  /** How many trees it has grown. */
  plans: number;
  /** The places on its committed flight at which it could take another way. */
  forks: { pose: Pose; time: number }[];
}

/** Samples for each tenth of a second: while it has no way to the goal, and while it looks for a better one. */
const [SEARCHING, IMPROVING] = [150, 40];
const [TICK, IMPROVING_FOR] = [0.09, 800];
/** Seconds: how far past the last commitment the next one reaches, and how early it is asked for. */
const [STRIDE, NOTICE] = [2, 1.2];
/** Seconds for which another's reservation is believed, and for which its end says where that vehicle will be. */
const [TRAFFIC_MEMORY, TRAFFIC_SIGHT] = [2.5, 7];
/** With others about, it leaves a hover after so many samples even if no way to the goal is open yet. */
const IMPATIENCE = 900;
/** An aircraft replans from where it really is once it is this many times its tracking error from where it should be. */
const ASTRAY = 1.5;

/** Levin's real-time RRT. It commits to a little of the tree at a time, always with a stop at the end, and prunes what it leaves. */
export class TreeGuidance implements Guidance {
  private readonly goal: Vec3;
  /** How many times further ahead it must look, if it is slow to turn. */
  private readonly pace: number;
  private space: FreeSpace;
  private tree?: MotionTree;
  private asked?: TreeNode;
  private isDone = false;
  /** Set once the flight that it has is found to be obstructed. */
  private mustLeave = false;
  private grownAt = -Infinity;
  private solvedAt = Infinity;
  private readonly heard = new Map<string, Traffic & { at: number }>();

  constructor(
    { to, obstacles }: Instruction & { kind: "goal" },
    private readonly treeContext: TreePlanningContext,
  ) {
    this.goal = to;
    this.pace = Math.max(1, (2 * treeContext.steering.turnRadius) / treeContext.steering.speed / NOTICE);
    this.space = new FreeSpace(obstacles, treeContext.fence, treeContext.room);
  }

  get isAtDeadEnd(): boolean {
    return this.tree !== undefined && !this.tree.arrival && this.tree.samples >= MAX_SAMPLES;
  }

  next({ flight }: FlightPlan, now: number, lead: number): Attempt | undefined {
    if (this.isDone || now < this.grownAt + TICK) return undefined;
    this.grownAt = now;
    const departure = Math.max(flight.end, now + lead);
    // Nothing was granted in time, so it flies on as it was.
    if (this.tree && !this.tree.root.isAtRest && this.timeOf(this.tree.root) <= now + lead / 2) this.tree = undefined;
    const fork = this.treeContext.forks.find(({ time }) => time > now + lead + 3 * TICK);
    if (!(this.mustLeave && fork) && distance(flight.endPosition, this.goal) < 1e-3)
      return { trajectory: remainder(flight, now + lead), follows: Infinity };
    if (this.forgetTraffic(now) && this.tree?.root.isAtRest) this.tree = undefined;
    this.tree ??= fork
      ? this.plant(fork, fork.time)
      : this.plant({ pose: restingPose(flight, this.treeContext.autopilot.nose), isAtRest: true }, departure);
    const { tree } = this;
    if (tree.root.isAtRest) tree.origin = departure;
    if (tree.arrival) this.solvedAt = Math.min(this.solvedAt, tree.samples);
    if (tree.samples < Math.min(MAX_SAMPLES, this.solvedAt + IMPROVING_FOR))
      tree.grow(tree.arrival ? IMPROVING : SEARCHING);
    const isDue = tree.root.isAtRest
      ? tree.arrival || (this.heard.size > 0 && tree.samples >= IMPATIENCE)
      : this.timeOf(tree.root) < now + lead + this.pace * NOTICE;
    return isDue ? this.commitment(tree, flight, lead) : undefined;
  }

  onGrant({ follows, trajectory }: Attempt, now: number): void {
    const { tree, asked, treeContext } = this;
    this.isDone = follows === Infinity;
    this.mustLeave = false;
    if (tree && asked) {
      const added = tree
        .branchTo(asked)
        .flatMap((node) => (node.isAtRest ? [] : { pose: node.pose, time: this.timeOf(node) }));
      treeContext.forks = [...treeContext.forks.filter(({ time }) => time > now && time <= trajectory.start), ...added];
      if (!this.isDone) tree.advanceTo(asked);
    }
    if (!this.tree?.arrival) this.solvedAt = Infinity;
    this.asked = undefined;
  }

  onRefusal(_attempt: Attempt, { reason, blockers, obstacles }: Refusal, now: number): void {
    const { treeContext, space } = this;
    if (reason === "late" || reason === "not-ready") return;
    for (const { vehicle, distance: needed, trajectory } of blockers)
      this.heard.set(vehicle, { trajectory: decodeTrajectory(trajectory), distance: needed, at: now });
    const known = new Set(obstacles && space.obstacles.map((obstacle) => JSON.stringify(obstacle)));
    const news = obstacles?.filter((obstacle) => !known.has(JSON.stringify(obstacle))) ?? [];
    this.mustLeave ||= !this.asked;
    this.asked = undefined;
    if (news.length > 0) this.space = new FreeSpace([...space.obstacles, ...news], treeContext.fence, treeContext.room);
    this.forgetTraffic(now);
    // Growing a new tree costs less than checking the old one again.
    this.tree = undefined;
  }

  /** Takes up the stop from where the aircraft really is, and grows a new tree from there. */
  emergency({ flight }: FlightPlan, now: number): Trajectory | undefined {
    const { type, autopilot, steering } = this.treeContext;
    const { position, velocity } = autopilot;
    const wanted = flight.stateAt(now);
    const speed = hypot(velocity[0], velocity[1]);
    const isCruising = norm(wanted.velocity) > 0.99 * steering.speed && dot(velocity, wanted.velocity) > 0;
    if (type.kind === "slender" || !isCruising || distance(position, wanted.position) < ASTRAY * type.trackingError)
      return undefined;
    const pose: Pose = {
      position: [...position],
      heading: [velocity[0] / speed, velocity[1] / speed, 0],
      turnRate: 0,
      climb: 0,
    };
    const tree = this.plant({ pose }, now);
    const stop = tree.stopFrom(tree.root);
    if (!stop) return undefined;
    Object.assign(this, { tree: undefined, isDone: false });
    this.treeContext.forks = [];
    return trajectoryOf(stop, now);
  }

  /** Up the best branch to the first node, a stride or more away, that it could stop from. */
  private commitment(tree: MotionTree, flight: Trajectory, lead: number): Attempt | undefined {
    const { leader, root } = tree;
    const start = this.timeOf(root);
    const branch = leader ? tree.branchTo(leader) : [];
    const far = branch.findIndex(({ time }) => time >= root.time + this.pace * STRIDE + lead);
    const order = far < 0 ? branch.toReversed() : [...branch.slice(far), ...branch.slice(0, far).reverse()];
    const isUrgent = !root.isAtRest && (this.mustLeave || this.isObstructed(flight, start));
    // A stop that it could not leave again is risked only on a way to the goal, or to keep off something.
    for (const isChoosy of tree.arrival || isUrgent ? [true, false] : [true])
      for (const node of isUrgent ? [...order, root] : order) {
        const stop = tree.stopFrom(node);
        if (!stop || (isChoosy && !tree.canLeaveAfter(node, stop))) continue;
        const motions = [...tree.branchTo(node).flatMap((one) => one.motions), ...stop];
        this.asked = node;
        return {
          trajectory: trajectoryOf(motions, start),
          follows: node.isAtRest ? Infinity : this.timeOf(node),
          edges: edgesOf(motions, start),
        };
      }
    return undefined;
  }

  private isObstructed(flight: Trajectory, from: number): boolean {
    const knots = evenKnots(flight.end - from, 2 * (flight.end - from) * this.treeContext.steering.speed);
    return knots.some((time) => this.space.spareAt(flight.positionAt(from + time), true) < -0.02);
  }

  private plant({ pose, isAtRest }: Pick<TreeNode, "pose" | "isAtRest">, origin: number): MotionTree {
    this.treeContext.plans++;
    this.solvedAt = Infinity;
    return new MotionTree(
      this.treeContext.steering,
      this.space,
      { pose, isAtRest },
      origin,
      this.goal,
      this.treeContext.random,
    );
  }

  /** Returns whether any was forgotten. */
  private forgetTraffic(now: number): boolean {
    const before = this.heard.size;
    for (const [vehicle, { at }] of this.heard) if (now > at + this.pace * TRAFFIC_MEMORY) this.heard.delete(vehicle);
    Object.assign(this.space, { traffic: [...this.heard.values()], trafficUntil: now + this.pace * TRAFFIC_SIGHT });
    return this.heard.size < before;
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
