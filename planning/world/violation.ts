import { ring } from "../../shared/geometry/polygon.ts";
import {
  atHeight,
  distance,
  distanceToSegment,
  hypot,
  planarDistance,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { SLOWEST } from "../../shared/steering/manoeuvres.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import type { Loiter } from "../../shared/trajectory/loiter.ts";
import { GROUND_LEVEL, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import { isWallAt, type Obstacle, obstructs } from "../../shared/world/obstacle.ts";
import { type Clearances, isInOwnFence, type World } from "./world.ts";

interface WorldViolation {
  reason: "fence" | "obstacle";
  /** At or before the moment it happens. */
  time: number;
}

/**
 * A curve this close to its chord, in metres, is not halved further. If it is still in doubt, it counts as a violation.
 */
const FLAT_ENOUGH = 1e-3;
/** Metres by which the rounding in a show's file may take it below the ground. */
const SKIM_DEPTH = 0.02;
const MAX_HALVINGS = 24;
const LOITER_CHORDS = 72;
/** The m/s by which the velocity of a straight piece may vary, for rounding. */
const STEADY = 2e-4;

/** The widest tube that `isInOpenAir` tries, in metres. A wider one is seldom clear, and slow to search. */
const WIDEST_TUBE = 25;

const curve = new Bezier();
const corner: Vec3 = [0, 0, 0];

/**
 * Proves that a trajectory, tail included, stays inside the fence and clear of every obstacle, or says where it may
 * not. Below the floor it may only go straight up or down, which is how vehicles take off and land. One that `skims`,
 * as a show may, can also leave the ground at a slant, unless the fence has a floor or its pad is not level.
 */
export function firstViolation(
  world: World,
  trajectory: Trajectory,
  clearances: Clearances,
  skims = false,
): WorldViolation | undefined {
  const { times, tail } = trajectory;
  const floor =
    skims && world.floor === 0 && !clearances.profile?.ground ? -SKIM_DEPTH : world.flightBand(clearances)[0];
  const doubtful = isInOpenAir(world, trajectory, clearances, floor) ? 0 : trajectory.pieceCount;
  for (let piece = 0; piece < doubtful; piece++) {
    const lowest = isVertical(curve.loadPiece(trajectory, piece)) ? Math.min(floor, -GROUND_LEVEL) : floor;
    const violation = checkCurve(world, curve, clearances, lowest, [times[piece], times[piece + 1]], 0);
    if (violation && !fitsOnEdge(world, trajectory, piece, clearances)) return violation;
  }
  const reason = tail.kind === "loiter" ? checkLoiter(world, tail, clearances) : undefined;
  return reason && { reason, time: trajectory.end };
}

/** A quick test: whether one tube round the line between the trajectory's ends holds all its pieces and is clear. */
function isInOpenAir(world: World, trajectory: Trajectory, clearances: Clearances, floor: number): boolean {
  const a = curve.loadPiece(trajectory, 0).point(0);
  const b = curve.loadPiece(trajectory, trajectory.pieceCount - 1).point(curve.degree);
  const ceiling = world.flightBand(clearances)[1];
  let bulge = 0;
  for (let piece = 0; piece < trajectory.pieceCount; piece++) {
    const { points, degree } = curve.loadPiece(trajectory, piece);
    for (let k = 0; k <= degree; k++) {
      for (let axis = 0; axis < 3; axis++) corner[axis] = points[axis * (degree + 1) + k];
      bulge = Math.max(bulge, distanceToSegment(corner, a, b));
      if (!(corner[2] >= floor && corner[2] <= ceiling && bulge <= WIDEST_TUBE)) return false;
    }
  }
  return !checkChord(world, a, b, clearances, bulge);
}

/** Whether a piece is straight and level cruise that is declared as knife-edge, and is clear when flown that way. */
function fitsOnEdge(world: World, trajectory: Trajectory, piece: number, clearances: Clearances): boolean {
  const { clearance, edgeClearance, edges = [] } = clearances;
  const [start, end] = trajectory.times.subarray(piece);
  if (edgeClearance === undefined || !edges.some(([from, until]) => start > from - 1e-6 && end < until + 1e-6))
    return false;
  const velocities = curve.loadPiece(trajectory, piece, 1);
  const [x, y] = velocities.point(0);
  for (let k = 0; k <= velocities.degree; k++) if (!(distance(velocities.point(k), [x, y, 0]) < STEADY)) return false;
  if (hypot(x, y) < 0.99 * SLOWEST) return false;
  const [a, b] = [curve.loadPiece(trajectory, piece).point(0), curve.point(curve.degree)];
  const bulge = STEADY * (end - start);
  const [low, high] = world.flightBand(clearances);
  const isInTheWay = (obstacle: Obstacle): boolean =>
    obstructs(obstacle, a, b, bulge + (isWallAt(obstacle, a[2] + clearance) ? edgeClearance : clearance));
  return (
    a[2] - bulge >= low &&
    a[2] + bulge <= high &&
    world.fenceDistance(a, b) >= clearance + bulge &&
    !world.findNear(a, b, clearance + bulge, isInTheWay)
  );
}

function isVertical(part: Bezier): boolean {
  for (let k = 1; k <= part.degree; k++) if (!(planarDistance(part.point(0), part.point(k)) < 1e-4)) return false;
  return true;
}

function checkChord(
  world: World,
  a: Vec3,
  b: Vec3,
  clearances: Clearances,
  bulge: number,
): WorldViolation["reason"] | undefined {
  const clearance = clearances.clearance + bulge;
  if (!(world.fenceDistance(a, b) >= clearance) || !isInOwnFence(clearances, a, b, clearances.margin + bulge))
    return "fence";
  return world.obstacleAlong(a, b, clearance) && "obstacle";
}

function checkCurve(
  world: World,
  part: Bezier,
  clearances: Clearances,
  lowest: number,
  [start, end]: number[],
  depth: number,
): WorldViolation | undefined {
  const a = part.point(0);
  const b = part.point(part.degree);
  let bulge = 0;
  for (let k = 1; k < part.degree; k++) bulge = Math.max(bulge, distanceToSegment(part.point(k), a, b));
  if (!Number.isFinite(bulge + a[0] + a[1] + b[0] + b[1])) return { reason: "fence", time: start };

  const inBand = part.lowestAlong(0, 0, 1) >= lowest && part.highestAlong(0, 0, 1) <= world.flightBand(clearances)[1];
  const reason = inBand ? checkChord(world, a, b, clearances, bulge) : "fence";
  if (!reason) return undefined;
  if (bulge < FLAT_ENOUGH || depth === MAX_HALVINGS) return { reason, time: start };
  const middle = (start + end) / 2;
  return (
    checkCurve(world, part.splitOffFirstHalf(), clearances, lowest, [start, middle], depth + 1) ??
    checkCurve(world, part, clearances, lowest, [middle, end], depth + 1)
  );
}

function checkLoiter(
  world: World,
  { center, radius }: Loiter,
  clearances: Clearances,
): WorldViolation["reason"] | undefined {
  const [low, high] = world.flightBand(clearances);
  if (center[2] < low || center[2] > high) return "fence";
  const points = ring(center, radius, LOITER_CHORDS).map((point) => atHeight(point, center[2]));
  const sagitta = radius * (1 - Math.cos(Math.PI / LOITER_CHORDS));
  for (const [i, point] of points.entries()) {
    const reason = checkChord(world, point, points[(i + 1) % LOITER_CHORDS], clearances, sagitta);
    if (reason) return reason;
  }
  return undefined;
}
