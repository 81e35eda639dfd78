import { distanceToSegment, type Vec3 } from "./vector.ts";

/** Few of a line's corners, with none of the rest further than `tolerance` from them: Douglas and Peucker's method. */
export function simplify(line: Vec3[], tolerance: number): Vec3[] {
  const isKept = line.map((_, i) => i === 0 || i === line.length - 1);
  const spans = [[0, line.length - 1]];
  for (const [from, to] of spans) {
    let [furthest, most] = [-1, tolerance];
    for (let i = from + 1; i < to; i++) {
      const away = distanceToSegment(line[i], line[from], line[to]);
      if (away > most) [furthest, most] = [i, away];
    }
    if (furthest < 0) continue;
    isKept[furthest] = true;
    spans.push([from, furthest], [furthest, to]);
  }
  return line.filter((_, i) => isKept[i]);
}
