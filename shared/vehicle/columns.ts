import { hypot, planarDistance, type Vec2, type Vec3 } from "../geometry/vector.ts";
import { Bezier } from "../trajectory/bezier.ts";
import { GROUND_LEVEL, type Trajectory } from "../trajectory/trajectory.ts";
import { type AutopilotProfile, blendHeight } from "./autopilot-profile.ts";

/** The air over a place on the ground, anywhere in which a real vehicle may be from one time until another. */
export interface Column {
  center: Vec2;
  top: number;
  from: number;
  until: number;
}

/** Metres up to which the timing of a take-off or a landing is the autopilot's. */
const COLUMN_HEIGHT = 3;
/** Seconds by which it may lift off early, and by which it must have caught up with its trajectory. */
export const [EARLY_LIFT, CATCH_UP] = [1.5, 4];
/** Seconds that it takes to land from the top of a column, or from a height that it took for the ground. */
const LANDING_TIME = 7;
/** A piece this short, in seconds, is not halved further. It is counted as inside the column. */
const RESOLUTION = 0.1;

export const columnHeight = (profile: AutopilotProfile): number => Math.max(COLUMN_HEIGHT, blendHeight(profile));

const curve = new Bezier();

/** The spans of time in which a trajectory moves while it is below `height`. */
function spansBelow(trajectory: Trajectory, height: number): [number, number][] {
  const spans: [number, number][] = [];
  const search = (part: Bezier, from: number, until: number): void => {
    const [lowest, highest] = [part.lowestAlong(0, 0, 1), part.highestAlong(0, 0, 1)];
    if (lowest >= height || highest - lowest < 1e-9) return;
    if (highest >= height && until - from > RESOLUTION) {
      search(part.splitOffFirstHalf(), from, (from + until) / 2);
      search(part, (from + until) / 2, until);
      return;
    }
    const last = spans.at(-1);
    if (last && from <= last[1] + 1e-6) last[1] = until;
    else spans.push([from, until]);
  };
  const { times, pieceCount } = trajectory;
  for (let piece = 0; piece < pieceCount; piece++)
    search(curve.loadPiece(trajectory, piece), times[piece], times[piece + 1]);
  return spans;
}

/** The columns that a real vehicle needs besides its trajectory. Any later part of a trajectory needs no more than the whole. */
export function columnsOf(trajectory: Trajectory, profile: AutopilotProfile): Column[] {
  const blend = blendHeight(profile);
  const over = (time: number, top: number, from: number, until: number): Column => {
    const [x, y] = trajectory.positionAt(time);
    return { center: [x, y], top, from, until };
  };
  const heightAt = (time: number): number => trajectory.positionAt(time)[2];
  const columns = spansBelow(trajectory, Math.max(GROUND_LEVEL, blend)).map(([from, until]) =>
    // A take-off that falls behind is given up, and lands again in its column.
    heightAt(until) > heightAt(from)
      ? over(from, columnHeight(profile), from - EARLY_LIFT, until + CATCH_UP + LANDING_TIME)
      : over(until, columnHeight(profile), from - CATCH_UP, until + LANDING_TIME),
  );
  if (profile.ground === 0) return columns;
  // At rest below the blend height, it is off its trajectory by up to the height of its pad.
  const { times, pieceCount } = trajectory;
  for (let piece = 0; piece <= pieceCount; piece++) {
    const [from, until = Infinity] = times.subarray(piece, piece + 2);
    const isStill =
      piece === pieceCount ||
      curve.loadPiece(trajectory, piece).highestAlong(0, 0, 1) - curve.lowestAlong(0, 0, 1) < 1e-9;
    if (isStill && until > from && heightAt(from) < blend)
      columns.push(over(from, heightAt(from) + Math.max(0, profile.ground), from, until));
  }
  return columns;
}

/** How far a position is from the nearest column that is held at `time`. Infinity if none is. */
export const distanceToColumns = (columns: readonly Column[], position: Vec3, time: number): number =>
  columns.reduce(
    (least, { center, top, from, until }) =>
      time < from || time > until
        ? least
        : Math.min(least, hypot(planarDistance(center, position), Math.max(0, position[2] - top))),
    Infinity,
  );
