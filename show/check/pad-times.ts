import RBush, { type BBox } from "rbush";
import { boundsOf } from "../../shared/geometry/polygon.ts";
import { distance, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";

/** When a drone leaves its pad and the line straight above it, and when it is back on each. */
export interface PadTimes {
  liftsOff: number;
  turnsAway: number;
  isOverhead: number;
  touchesDown: number;
}

/** Metres within which a drone is on its pad, or straight above it. */
const ON_PAD = 0.05;
/** A `home` above this many metres is taken for the start of a show that begins in the air. */
export const HIGHEST_PAD = 10;

const curve = new Bezier();

/** The time of the first joint, counted from one end, past which the trajectory is more than `ON_PAD` from that end. */
function strays(trajectory: Trajectory, isFromEnd: boolean, measure: (a: Vec3, b: Vec3) => number): number {
  const { times, pieceCount } = trajectory;
  const pad = trajectory.positionAt(isFromEnd ? trajectory.end : 0);
  for (let step = 0; step < pieceCount; step++) {
    const piece = isFromEnd ? pieceCount - 1 - step : step;
    curve.loadPiece(trajectory, piece);
    for (let k = 0; k <= curve.degree; k++)
      if (measure(curve.point(k), pad) > ON_PAD) return times[isFromEnd ? piece + 1 : piece];
  }
  return isFromEnd ? -Infinity : Infinity;
}

/** The height of the ground: 0, or the lowest pad. One far below 0 is more likely a mistake than a pad. */
export const groundOf = (drones: ShowDrone[]): number =>
  drones.reduce(
    (least, { trajectory, home }) => Math.min(least, Math.max(-HIGHEST_PAD, (home ?? trajectory.positionAt(0))[2])),
    0,
  );

/** Tells whether a point is on the ground, or on one of the raised pads of a show. */
export function padTest(drones: ShowDrone[]): (point: Vec3) => boolean {
  const homes = drones.flatMap(({ home }) => (home && home[2] <= HIGHEST_PAD ? [home] : []));
  const index = new RBush<BBox & { home: Vec3 }>().load(homes.map((home) => ({ ...boundsOf([home]), home })));
  return (point) =>
    point[2] <= ON_PAD || index.search(boundsOf([point], ON_PAD)).some(({ home }) => distance(home, point) <= ON_PAD);
}

export function padTimesOf(drones: ShowDrone[]): PadTimes[] {
  const isPad = padTest(drones);
  return drones.map(({ trajectory }) => {
    const [starts, ends] = [isPad(trajectory.positionAt(0)), isPad(trajectory.endPosition)];
    return {
      liftsOff: starts ? strays(trajectory, false, distance) : -Infinity,
      turnsAway: starts ? strays(trajectory, false, planarDistance) : -Infinity,
      isOverhead: ends ? strays(trajectory, true, planarDistance) : Infinity,
      touchesDown: ends ? strays(trajectory, true, distance) : Infinity,
    };
  });
}

/**
 * The ground spacing applies to a pair while one drone is on its pad, and the other is on or straight above its own.
 */
export const airborneFrom = (a: PadTimes, b: PadTimes): number =>
  Math.max(Math.min(a.liftsOff, b.turnsAway), Math.min(b.liftsOff, a.turnsAway));

export const airborneUntil = (a: PadTimes, b: PadTimes): number =>
  Math.min(Math.max(a.touchesDown, b.isOverhead), Math.max(b.touchesDown, a.isOverhead));
