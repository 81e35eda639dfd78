import { hypot, planarDistance, type Vec2 } from "../../shared/geometry/vector.ts";
import type { Scan } from "../hardware/scanner.ts";
import type { RollingMap } from "./rolling-map.ts";

/** A cluster of neighbouring hits in one scan. */
export interface Echo {
  points: Vec2[];
  center: Vec2;
  radius: number;
  /** Whether the beams on both sides pass it by. If not, it may be only part of something larger. */
  isWhole: boolean;
}

/** Something that has been seen to move. */
export interface Mover {
  time: number;
  position: Vec2;
  velocity: Vec2;
  radius: number;
}

interface Track {
  history: (Echo & { time: number })[];
  echo: Echo;
  isMoving: boolean;
}

/** Hits further apart than this, in metres, belong to different things. */
const GAP = 0.7;
/** Larger things are taken to be fixed. */
const MAX_MOVER_RADIUS = 2.5;
/** The fastest thing that is followed from its first two sightings, in m/s. */
const MAX_MOVER_SPEED = 15;
/** Seconds for which an unseen track is kept, and over which its velocity is measured. */
const MEMORY = 1.1;
/** Something slow is watched for longer: up to this many seconds, until it has moved this many metres. */
const LONG_MEMORY = 4;
const BASELINE = 1.6;

function echoesIn({ origin, firstYaw, step, ranges, hits }: Scan): Echo[] {
  const groups: { points: Vec2[]; from: number; to: number }[] = [];
  for (let beam = 0; beam < ranges.length; beam++) {
    if (!hits[beam]) continue;
    const yaw = firstYaw + beam * step;
    const point: Vec2 = [origin[0] + ranges[beam] * Math.cos(yaw), origin[1] + ranges[beam] * Math.sin(yaw)];
    const group = groups.at(-1);
    if (group && planarDistance(group.points[group.points.length - 1], point) < GAP) {
      group.points.push(point);
      group.to = beam;
    } else groups.push({ points: [point], from: beam, to: beam });
  }
  const passes = (beam: number, edge: number): boolean => ranges[beam] > ranges[edge] + GAP / 2;
  return groups.map(({ points, from, to }) => {
    const [first, last] = [points[0], points[points.length - 1]];
    return {
      points,
      center: [(first[0] + last[0]) / 2, (first[1] + last[1]) / 2],
      radius: planarDistance(first, last) / 2,
      isWhole: passes(from - 1, from) && passes(to + 1, to),
    };
  });
}

/** Tracks clusters of hits from scan to scan, to tell moving obstacles from fixed ones. */
export class EchoTracker {
  private tracks: Track[] = [];

  /** Call it after the map has taken the same scan. Returns the echoes that are not of moving things. */
  update(scan: Scan, map: RollingMap): Echo[] {
    const { time } = scan;
    const echoes = echoesIn(scan);
    const unmatched = new Set(echoes.filter(({ radius }) => radius < MAX_MOVER_RADIUS));
    const small = [...unmatched];
    const pairs: { track: Track; echo: Echo; miss: number }[] = [];
    for (const track of this.tracks) {
      const { position, velocity, time: seen } = moverOf(track);
      const expected: Vec2 = [position[0] + velocity[0] * (time - seen), position[1] + velocity[1] * (time - seen)];
      const gate = track.history.length === 1 ? MAX_MOVER_SPEED * Math.min(0.25, time - seen) : 1;
      for (const echo of small) {
        const miss = planarDistance(echo.center, expected);
        if (miss < gate) pairs.push({ track, echo, miss });
      }
    }
    for (const { track, echo } of pairs.sort((a, b) => a.miss - b.miss)) {
      if (track.history[track.history.length - 1].time === time || !unmatched.delete(echo)) continue;
      const { history } = track;
      history.push({ time, ...echo });
      const isSpent = ({ time: then, center }: Track["history"][0]): boolean =>
        then < time - LONG_MEMORY ||
        (then < time - MEMORY && planarDistance(center, echo.center) > BASELINE + echo.radius);
      while (isSpent(history[0])) history.shift();
      const wasMoving = track.isMoving;
      track.echo = echo;
      const keepsMoving = track.isMoving && hypot(...moverOf(track).velocity) > 0.15;
      track.isMoving = track.history.length > 2 && (keepsMoving || hasMoved(track, map, scan.origin[2]));
      // A slow obstacle stays on the map as well, in case it is fixed after all.
      if (track.isMoving && hypot(...moverOf(track).velocity) > 1)
        map.erase(wasMoving ? echo.points : history.flatMap(({ points }) => points));
    }
    this.tracks = this.tracks.filter(({ history }) => history[history.length - 1].time > time - MEMORY);
    for (const echo of unmatched) this.tracks.push({ history: [{ time, ...echo }], echo, isMoving: false });
    const moving = new Set(this.tracks.filter(({ isMoving }) => isMoving).map(({ echo }) => echo));
    return echoes.filter((echo) => !moving.has(echo));
  }

  get movers(): Mover[] {
    return this.tracks.filter(({ isMoving }) => isMoving).map(moverOf);
  }
}

/** A fixed obstacle also seems to shift as the view changes, but it never frees its cells or enters free ones. */
function hasMoved({ history, echo }: Track, map: RollingMap, height: number): boolean {
  const [x, y] = history[0].center;
  if (planarDistance([x, y], echo.center) < echo.radius + 0.5) return false;
  // Hits on a wall that is seen edge on, or through a gap, slide along it as the vehicle moves.
  if (!history.every(({ isWhole }) => isWhole) || !isSteady(history)) return false;
  // A wall that turns edge on shrinks toward one end, which stays where it was.
  if ([0, -1].some((end) => planarDistance(history[0].points.at(end) as Vec2, echo.points.at(end) as Vec2) < 0.5))
    return false;
  const hasLeft =
    map.hasSeen(x, y, height, Infinity) && map.distanceAt(x, y) > Math.min(echo.radius + 0.3, 0.95 * map.reach);
  // An obstacle that comes head on hides the place that it left.
  return (
    hasLeft ||
    (echo.points.length > 1 && echo.points.every((point) => map.hasSeen(point[0], point[1], height, Infinity)))
  );
}

function isSteady(history: Track["history"]): boolean {
  const [first, last] = [history[0], history[history.length - 1]];
  const travelled = planarDistance(first.center, last.center);
  return (
    history.length > 3 &&
    history.every(
      ({ time, center }) =>
        Math.abs(planarDistance(first.center, center) - (travelled * (time - first.time)) / (last.time - first.time)) <
        0.15 * travelled,
    )
  );
}

function moverOf({ history, echo }: Track): Mover {
  const [first, last] = [history[0], history[history.length - 1]];
  const span = last.time - first.time || 1;
  const velocity: Vec2 = [(last.center[0] - first.center[0]) / span, (last.center[1] - first.center[1]) / span];
  return { time: last.time, position: last.center, velocity, radius: echo.radius };
}
