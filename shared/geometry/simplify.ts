import { distanceToSegment, type Vec3 } from "./vector.ts";

/** Douglas-Peucker simplification. No dropped point is further than `tolerance` from the result. */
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

/** Douglas-Peucker simplification, followed by a pass that merges neighbouring segments within `tolerance`. */
export function splitAndMerge(line: Vec3[], tolerance: number): Vec3[] {
  const corners = new Set(simplify(line, tolerance));
  const places = [...line.keys()].filter((i) => corners.has(line[i]));
  const kept = [0];
  for (let k = 1; k < places.length; k++) {
    const [from, to] = [kept[kept.length - 1], places[k + 1]];
    const isSpare =
      to !== undefined &&
      line.slice(from, to).every((point) => distanceToSegment(point, line[from], line[to]) <= tolerance);
    if (!isSpare) kept.push(places[k]);
  }
  return kept.map((i) => line[i]);
}
