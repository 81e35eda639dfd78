import {
  add,
  atHeight,
  clamp,
  dot,
  lerp,
  planarDistance,
  scale,
  subtract,
  unit,
  type Vec3,
} from "../geometry/vector.ts";
import { footprintBounds, type Obstacle } from "../world/obstacle.ts";
import type { FreeSpace } from "./free-space.ts";
import type { Gap } from "./steering.ts";

/** A sampling tree almost never finds a gap with less than this many metres to spare. */
const NARROW = 1;
const [STRIDE, LONGEST] = [0.25, 60];

type Wall = Exclude<Obstacle, { type: "sphere" }>;

/** The point of a wall's outline that is nearest another. */
function nearestOn(wall: Wall, point: Vec3): Vec3 {
  if (wall.type === "cylinder") {
    const center = atHeight(wall.center, 0);
    return lerp(center, point, wall.radius / planarDistance(center, point));
  }
  const candidates = wall.polygon.map((corner, i) => {
    const [a, b] = [atHeight(corner, 0), atHeight(wall.polygon[(i + 1) % wall.polygon.length], 0)];
    return lerp(a, b, clamp(dot(subtract(point, a), subtract(b, a)) / planarDistance(a, b) ** 2, 0, 1));
  });
  return candidates.reduce((best, one) => (planarDistance(one, point) < planarDistance(best, point) ? one : best));
}

const landmarksOf = (wall: Wall): Vec3[] =>
  (wall.type === "prism" ? wall.polygon : [wall.center]).map((corner) => atHeight(corner, 0));

/** Where two walls come closest: a point on each. */
function narrowest(a: Wall, b: Wall): Vec3[] {
  const across = (from: Wall, to: Wall): Vec3[][] =>
    landmarksOf(from).map((landmark) => {
      const far = nearestOn(to, landmark);
      return [nearestOn(from, far), far];
    });
  return [...across(a, b), ...across(b, a)].reduce((best, pair) =>
    planarDistance(pair[0], pair[1]) < planarDistance(best[0], best[1]) ? pair : best,
  );
}

/** The gaps between two walls that only knife-edge flight fits through. Each is listed once for each direction. */
export function gapsIn(space: FreeSpace): Gap[] {
  const { clearance, edgeClearance, margin } = space.room;
  if (edgeClearance === undefined) return [];
  const widest = 2 * clearance + NARROW;
  const walls = space.obstacles.flatMap((wall) => (wall.type === "sphere" ? [] : { wall, box: footprintBounds(wall) }));
  const height = space.fence.floor + margin + STRIDE;
  return walls.flatMap(({ wall, box }, i) =>
    walls.slice(0, i).flatMap(({ wall: other, box: near }): Gap[] => {
      if (Math.max(box.minX - near.maxX, near.minX - box.maxX, box.minY - near.maxY, near.minY - box.maxY) > widest)
        return [];
      const [a, b] = narrowest(wall, other);
      const middle = atHeight(lerp(a, b, 0.5), height);
      if (!(planarDistance(a, b) < widest && space.spareAt(middle, true) > 0)) return [];
      const way = unit([a[1] - b[1], b[0] - a[0], 0]);
      const [from, to] = [-1, 1].map((sense) => {
        let metres = 0;
        while (metres < LONGEST && space.spareAt(add(middle, scale(way, sense * metres))) < STRIDE / 2)
          metres += STRIDE;
        return add(middle, scale(way, sense * (metres + STRIDE)));
      });
      const top = Math.min(wall.height, other.height);
      return [
        { from, to, top },
        { from: to, to: from, top },
      ];
    }),
  );
}
