import { yawBetween } from "../shared/geometry/angle.ts";
import { boundsOf } from "../shared/geometry/polygon.ts";
import { atHeight, distance, lerp, rotate, type Vec2, type Vec3 } from "../shared/geometry/vector.ts";

export type Lane = [Vec3, Vec3];

/** The direction of lanes that needs the fewest: along the edge that the area is narrowest across from. */
export function bestLaneYaw(area: Vec2[]): number {
  const widthAcross = (yaw: number): number => {
    const { minY, maxY } = boundsOf(area.map((corner) => rotate(atHeight(corner, 0), -yaw)));
    return maxY - minY;
  };
  return area
    .map((corner, i) => yawBetween(corner, area[(i + 1) % area.length]))
    .reduce((best, yaw) => (widthAcross(yaw) < widthAcross(best) - 1e-9 ? yaw : best));
}

/** Parallel lanes over an area, at most `spacing` apart, back and forth. They are broken wherever `isClear` fails. */
export function lanesOver(
  area: Vec2[],
  height: number,
  spacing: number,
  yaw: number,
  isClear: (a: Vec3, b: Vec3) => boolean,
): Lane[] {
  const corners = area.map((corner) => rotate(atHeight(corner, height), -yaw));
  const { minY, maxY } = boundsOf(corners);
  const count = Math.max(1, Math.ceil((maxY - minY) / spacing - 1e-9));
  return Array.from({ length: count }, (_, row) => {
    const y = minY + ((maxY - minY) * (row + 0.5)) / count;
    const crossings = corners.flatMap((a, i) => {
      const b = corners[(i + 1) % corners.length];
      return a[1] > y !== b[1] > y ? a[0] + ((b[0] - a[0]) * (y - a[1])) / (b[1] - a[1]) : [];
    });
    const ends = crossings.sort((a, b) => (row % 2 ? b - a : a - b)).map((x) => rotate([x, y, height], yaw));
    return ends.flatMap((start, i) => (i % 2 ? [] : clearParts([start, ends[i + 1]], isClear)));
  }).flat();
}

function clearParts([from, to]: Lane, isClear: (a: Vec3, b: Vec3) => boolean): Lane[] {
  if (isClear(from, to)) return [[from, to]];
  const steps = Math.min(2000, Math.ceil(distance(from, to) / 0.5));
  const parts: Lane[] = [];
  for (let step = 0, wasClear = false; step < steps; step++) {
    const [a, b] = [lerp(from, to, step / steps), lerp(from, to, (step + 1) / steps)];
    const clear = isClear(a, b);
    if (clear && wasClear) parts[parts.length - 1][1] = b;
    else if (clear) parts.push([a, b]);
    wasClear = clear;
  }
  return parts.filter(([a, b]) => distance(a, b) >= 1);
}

/** Cuts the lanes into so many runs of neighbouring lanes, about equally long. */
export function shareOut(lanes: Lane[], shares: number): Lane[][] {
  const total = lanes.reduce((sum, [a, b]) => sum + distance(a, b), 0);
  const runs: Lane[][] = Array.from({ length: shares }, () => []);
  let done = 0;
  for (const lane of lanes) {
    const length = distance(...lane);
    runs[Math.min(shares - 1, Math.floor(((done + length / 2) * shares) / total))].push(lane);
    done += length;
  }
  return runs;
}
