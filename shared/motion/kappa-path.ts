import { FULL_TURN, wrapAngle, yawBetween } from "../geometry/angle.ts";
import { type Planar, planarDistance, type Vec2 } from "../geometry/vector.ts";
import { findRoot } from "./root.ts";

/** `shortest` cuts the corner, `over` passes through the waypoint, `equalised` is as long as the corner it replaces. */
export type TurnStyle = "shortest" | "over" | "equalised";

/** A κ-turn of radius 1: outward by `swing`, inward by π − β + 2·swing, and outward by `swing` again. */
interface KappaTurn {
  /** From the waypoint to the centre of the main circle, along the inner bisector. */
  centerOffset: number;
  /** Radians. */
  swing: number;
  /** How far before the waypoint the turn starts, and how far after it the turn ends. */
  leadIn: number;
  length: number;
}

export interface Pose {
  position: Vec2;
  yaw: number;
}

/** A line, or an arc that turns left for a positive curvature. */
interface PathSegment {
  from: Pose;
  length: number;
  curvature: number;
}

export interface KappaPath {
  segments: PathSegment[];
  length: number;
  end: Pose;
  /** How far along the path each waypoint is passed. */
  passes: number[];
}

/** The largest centre offset of any equalised turn, which is that of a U-turn. */
const U_TURN_OFFSET = (7 * Math.PI) / 6 - Math.sqrt(3);

/** Where a leg is too short for the style asked for, these are tried in order. */
const FALLBACKS: Record<TurnStyle, TurnStyle[]> = {
  shortest: ["shortest", "equalised", "over"],
  equalised: ["equalised", "over", "shortest"],
  over: ["over"],
};

function turnWithCenterAt(interiorAngle: number, centerOffset: number): KappaTurn {
  const half = interiorAngle / 2;
  // Rounding can push the cosine past 1 on an almost straight corner.
  const swing = Math.acos(Math.min(1, (centerOffset * Math.sin(half) + 1) / 2));
  const leadIn = centerOffset * Math.cos(half) + 2 * Math.sin(swing);
  return { centerOffset, swing, leadIn, length: Math.PI - interiorAngle + 4 * swing };
}

/** The turn for a corner of `interiorAngle` radians: 0 for a U-turn, π for no turn. Scale lengths by the radius. */
export function kappaTurn(interiorAngle: number, style: TurnStyle): KappaTurn {
  if (style === "over") return turnWithCenterAt(interiorAngle, 1);
  const inscribed = 1 / Math.sin(interiorAngle / 2);
  // No circle is inscribed in a U-turn: it would lie infinitely far back. The caller falls back on another style.
  if (style === "shortest") return turnWithCenterAt(interiorAngle, Math.min(inscribed, 1e12));
  const excess = (offset: number): number => {
    const { length, leadIn } = turnWithCenterAt(interiorAngle, offset);
    return length - 2 * leadIn;
  };
  return turnWithCenterAt(interiorAngle, findRoot(excess, 1, Math.min(inscribed, U_TURN_OFFSET + 1e-9), 1e-14));
}

export function poseAlong({ from, curvature }: PathSegment, distance: number): Pose {
  const half = (curvature * distance) / 2;
  const chord = curvature === 0 ? distance : (2 * Math.sin(half)) / curvature;
  const [x, y] = from.position;
  return {
    position: [x + chord * Math.cos(from.yaw + half), y + chord * Math.sin(from.yaw + half)],
    yaw: from.yaw + 2 * half,
  };
}

function extend(path: KappaPath, length: number, curvature: number): void {
  if (length < 1e-9) return;
  const segment = { from: path.end, length, curvature };
  path.segments.push(segment);
  path.length += length;
  path.end = poseAlong(segment, length);
}

/** How far to turn to `side` (1 left, −1 right) to face `point`. Undefined if it lies inside that turning circle. */
function turnToFace({ position, yaw }: Pose, point: Planar, radius: number, side: number): number | undefined {
  const center: Vec2 = [position[0] - side * radius * Math.sin(yaw), position[1] + side * radius * Math.cos(yaw)];
  const reach = planarDistance(center, point);
  if (reach < radius) return undefined;
  const turn = wrapAngle(side * (yawBetween(center, point) - yaw) + Math.asin(radius / reach));
  return turn < -1e-7 ? turn + FULL_TURN : Math.max(0, turn);
}

/**
 * Kingston's κ-trajectory: lines and arcs of `radius`, from any pose through the waypoints, ending on the last.
 *
 * Where no κ-turn fits its legs, the path flies over the waypoint and then turns to face the next. A waypoint
 * inside the turning circle would cost a whole loop, so it is passed by, unless the style is `over`.
 */
export function kappaPath(start: Pose, waypoints: Planar[], radius: number, style: TurnStyle): KappaPath {
  const path: KappaPath = { segments: [], length: 0, end: start, passes: [] };
  for (const [i, waypoint] of waypoints.entries()) {
    const next: Planar | undefined = waypoints[i + 1];
    if (planarDistance(path.end.position, waypoint) > 1e-6) {
      const nearSide = wrapAngle(yawBetween(path.end.position, waypoint) - path.end.yaw) >= 0 ? 1 : -1;
      const nearTurn = turnToFace(path.end, waypoint, radius, nearSide);
      if (nearTurn !== undefined || !next || style === "over") {
        const side = nearTurn === undefined ? -nearSide : nearSide;
        extend(path, radius * (nearTurn ?? turnToFace(path.end, waypoint, radius, side) ?? 0), side / radius);
        path.passes.push(flyCorner(path, waypoint, next, radius, style));
        continue;
      }
    }
    path.passes.push(path.length);
  }
  return path;
}

/** Extends a path that faces `waypoint` to it, or round it. Returns how far along the path it is passed. */
function flyCorner(
  path: KappaPath,
  waypoint: Planar,
  next: Planar | undefined,
  radius: number,
  style: TurnStyle,
): number {
  const approach = planarDistance(path.end.position, waypoint);
  const bend = next ? wrapAngle(yawBetween(waypoint, next) - path.end.yaw) : 0;
  const room = next ? Math.min(approach, planarDistance(waypoint, next)) : 0;
  const turn = FALLBACKS[style]
    .map((candidate) => kappaTurn(Math.PI - Math.abs(bend), candidate))
    .find(({ leadIn }) => leadIn * radius <= room);
  if (!turn) {
    extend(path, approach, 0);
    return path.length;
  }
  const inward = (bend >= 0 ? 1 : -1) / radius;
  extend(path, approach - turn.leadIn * radius, 0);
  extend(path, turn.swing * radius, -inward);
  extend(path, (Math.abs(bend) + 2 * turn.swing) * radius, inward);
  extend(path, turn.swing * radius, -inward);
  return path.length - (turn.length * radius) / 2;
}
