import type { Vec3 } from "../geometry/vector.ts";
import { TrajectoryBuilder } from "../trajectory/builder.ts";
import { HOVER, type Trajectory } from "../trajectory/trajectory.ts";

/** The state of a non-holonomic vehicle between two motions. */
export interface Pose {
  position: Vec3;
  /** A unit vector. It is level for an agile fixed-wing. */
  heading: Vec3;
  /** In rad/s and m/s. Only an agile fixed-wing uses these. */
  turnRate: number;
  climb: number;
}

/** One primitive, placed in the world. */
export interface Motion {
  name: "trim" | "hover-to-cruise" | "cruise-to-hover" | "turn-around" | "knife-edge" | "creep" | "curve";
  duration: number;
  end: Pose;
  /** Knot times between which a cubic approximates the motion well. The last is its duration. */
  knots(): number[];
  /** Writes its position and its velocity. */
  sample(time: number, out: Float64Array): void;
}

/**
 * Seconds that an agile fixed-wing takes to roll to knife-edge. It flies straight for longer than that before a gap.
 */
export const ROLL_TIME = 0.6;

/** A straight, level way between two walls that is too narrow for level wings. */
export interface Gap {
  from: Vec3;
  to: Vec3;
  /** The height of the lower wall. */
  top: number;
}

/** How one kind of vehicle moves. An edge of a tree is a list of motions. */
export interface SteeringFunction {
  readonly speed: number;
  /** Its tightest turn. */
  readonly turnRadius: number;
  /** The height range worth sampling, for each metre of horizontal range. */
  readonly steepness: number;
  /** The ways to get going from rest. */
  launches(rest: Pose, goal: Vec3): Motion[][];
  /** Edges, one after another, that lead toward a point. */
  toward(pose: Pose, point: Vec3): Motion[][];
  /** Ways to come to rest exactly at the goal, the best first. */
  finishes(pose: Pose, goal: Vec3, isAtRest: boolean): Motion[][];
  /** The shortest way to rest. */
  stop(pose: Pose): Motion[];
  /** For a vehicle that cannot turn at rest: its ways of turning away. Where none is clear, it could be trapped. */
  escapes?(rest: Pose): Motion[][];
  turnAround?(pose: Pose): Motion[];
  through?(pose: Pose, gap: Gap): Motion[][];
}

export const durationOf = (motions: Motion[]): number => motions.reduce((sum, { duration }) => sum + duration, 0);
export const endOf = (motions: Motion[], start: Pose): Pose => motions.at(-1)?.end ?? start;
export const evenKnots = (duration: number, count: number): number[] =>
  Array.from({ length: Math.max(1, Math.ceil(count)) }, (_, i) => (duration * (i + 1)) / Math.max(1, Math.ceil(count)));

const state = new Float64Array(6);

/** The motions must end at rest. */
export function trajectoryOf(motions: Motion[], start: number): Trajectory {
  const builder = new TrajectoryBuilder(start);
  for (const motion of motions) {
    const stateAt = (time: number): { position: Vec3; velocity: Vec3 } => {
      motion.sample(time, state);
      return { position: [state[0], state[1], state[2]], velocity: [state[3], state[4], state[5]] };
    };
    const began = builder.time;
    let before = stateAt(0);
    for (const knot of motion.knots()) {
      const next = stateAt(knot);
      builder.hermite(began + knot, before, next);
      before = next;
    }
  }
  return builder.build(HOVER);
}
