import { atHeight, type Vec2, type Vec3 } from "../geometry/vector.ts";
import { descentFrom } from "../motion/descent.ts";
import { straightMove } from "../motion/move.ts";
import { splice } from "../trajectory/editing.ts";
import { type Envelope, mapEnvelope } from "../trajectory/envelope.ts";
import { Trajectory } from "../trajectory/trajectory.ts";

export type WayDownKind = "land" | "home";

/**
 * Straight legs from rest to rest, in seconds and metres. `[]` stays on the ground. `[departure]` goes straight down.
 * `[departure, height, x, y, …]` goes straight to the crossing height, level through each point, and straight down. A
 * way home leaves out its last point, which is the pad.
 */
export type Legs = number[];

/** A climb that begins at time 0. It takes as long as a climb of `pace` metres would, which is no shorter. */
export type Lift = [metres: number, pace: number];

export interface LiftedWay {
  lift: Lift;
  legs: Legs;
}

export type Way = Legs | LiftedWay;

/** The crossing height of a drone that crosses at the height at which it waits. */
export const OWN_HEIGHT = 0;
/** Stands for the same way as from the exit before. */
export const AS_BEFORE = 0;

/** One drone's ways down from every exit of a show. */
export interface WaysDown {
  limits: Envelope;
  /** The speed of the last metres, in m/s. */
  touchdown?: number;
  pad: Vec2;
  /** One entry for each exit. It is null where no plan was proved. */
  land: (Way | typeof AS_BEFORE | null)[];
  home: (Way | typeof AS_BEFORE | null)[];
}

/**
 * The way down from an exit, at which the drone is at rest at `from`. It starts at time 0, and ends on the ground.
 * Throws a RangeError if the exit has no plan of that kind.
 */
export function flyWayDown(ways: WaysDown, exit: number, kind: WayDownKind, from: Vec3): Trajectory {
  const { limits, touchdown, pad } = ways;
  let planned = exit;
  while (ways[kind][planned] === AS_BEFORE) planned--;
  const way = ways[kind][planned];
  if (!way) throw new RangeError(`Exit ${exit} has no "${kind}" plan.`);
  const { lift, legs } = Array.isArray(way) ? { lift: undefined, legs: way } : way;
  const moves = [Trajectory.resting(from, 0)];
  if (legs.length === 0) return moves[0];

  let at = from;
  if (lift) {
    const [climb, pace] = lift;
    at = atHeight(from, from[2] + climb);
    // Limits in proportion to the climb give drones of one pace the same progress curve.
    const shared = mapEnvelope((key) => (limits[key] * climb) / pace);
    moves.push(straightMove(from, at, shared));
  }
  let [time] = legs;
  if (legs.length > 1) {
    const height = legs[1] === OWN_HEIGHT ? at[2] : legs[1];
    const points = [at[0], at[1], ...legs.slice(2), ...(kind === "home" ? pad : [])];
    for (let k = height === at[2] ? 2 : 0; k < points.length; k += 2) {
      const to: Vec3 = [points[k], points[k + 1], height];
      const move = straightMove(at, to, limits).delayed(time);
      moves.push(move);
      [at, time] = [to, move.end];
    }
  }
  return splice([...moves, descentFrom(at, limits, touchdown).delayed(time)]);
}
