import { Type } from "typebox";
import {
  type Bounds,
  boundsOf,
  contains,
  distanceToOutline,
  planarDistanceToSegment,
  signedDistance,
} from "../geometry/polygon.ts";
import {
  distance,
  distanceToSegment,
  hypot,
  lerp,
  type Planar,
  planarDistance,
  type Vec2,
  type Vec3,
} from "../geometry/vector.ts";
import { CLOSED, described, optional, Point2, Point3, Positive, tagged } from "../schema.ts";

/** The height, in metres, of a no-fly zone that has no top. */
export const SKY = 1e5;

export const MAX_CORNERS = 10_000;
export const Polygon = Type.Array(Point2, { minItems: 3, maxItems: MAX_CORNERS });
const height = described(Positive, "Height of its top above the ground, in metres.");
const radius = described(Positive, "Radius, in metres.");
const known = optional(
  Type.Boolean(),
  "If false, the coordinator is not told of it, and only a sensor can find it. Default: true.",
);

export const SHAPES = [
  Type.Object(
    {
      type: described(Type.Literal("prism"), "An upright prism that stands on the ground."),
      polygon: described(Polygon, "Corners of its footprint, in order."),
      height,
      known,
    },
    CLOSED,
  ),
  Type.Object(
    {
      type: described(Type.Literal("cylinder"), "An upright cylinder that stands on the ground."),
      center: described(Point2, "Centre of its footprint."),
      radius,
      height,
      known,
    },
    CLOSED,
  ),
  Type.Object(
    {
      type: described(Type.Literal("sphere"), "A sphere, at any height."),
      center: described(Point3, "Its centre."),
      radius,
      known,
    },
    CLOSED,
  ),
] as const;
export const Obstacle = tagged("type", [...SHAPES]);
export type Obstacle = Type.Static<typeof Obstacle>;

export function footprintBounds(obstacle: Obstacle): Bounds {
  return obstacle.type === "prism" ? boundsOf(obstacle.polygon) : boundsOf([obstacle.center], obstacle.radius);
}

/** The lowest and the highest point. */
export function heightRange(obstacle: Obstacle): [number, number] {
  if (obstacle.type !== "sphere") return [0, obstacle.height];
  return [obstacle.center[2] - obstacle.radius, obstacle.center[2] + obstacle.radius];
}

/** How close a segment comes to the obstacle as seen from above. Zero or less where it touches. */
export function footprintDistance(obstacle: Obstacle, a: Planar, b: Planar): number {
  if (obstacle.type !== "prism") return planarDistanceToSegment(obstacle.center, a, b) - obstacle.radius;
  return contains(obstacle.polygon, a) ? 0 : distanceToOutline(obstacle.polygon, a, b);
}

/** The distance to the obstacle's surface, negative inside it. */
export function surfaceDistance(obstacle: Obstacle, point: Vec3): number {
  const square = squareDistance(obstacle, point);
  if (obstacle.type === "sphere" || point[2] <= obstacle.height) return square;
  return hypot(Math.max(0, footprintDistance(obstacle, point, point)), point[2] - obstacle.height);
}

/** Whether a segment comes within `clearance`. The rim of a roof counts as square, which errs on the safe side. */
export function obstructs(obstacle: Obstacle, a: Vec3, b: Vec3, clearance: number): boolean {
  if (obstacle.type === "sphere") return distanceToSegment(obstacle.center, a, b) < obstacle.radius + clearance;
  const top = obstacle.height + clearance;
  const [low, high] = a[2] <= b[2] ? [a, b] : [b, a];
  if (low[2] >= top) return false;
  const belowTop = high[2] <= top ? high : lerp(low, high, (top - low[2]) / (high[2] - low[2]));
  return footprintDistance(obstacle, low, belowTop) < clearance;
}

/** Whether it is upright, and at least this high. */
export const isWallAt = (obstacle: Obstacle, height: number): boolean =>
  obstacle.type !== "sphere" && obstacle.height >= height;

/** The distance that `obstructs` uses: the larger of the horizontal and the vertical distance. */
export function squareDistance(obstacle: Obstacle, point: Vec3): number {
  if (obstacle.type === "sphere") return distance(point, obstacle.center) - obstacle.radius;
  const beside =
    obstacle.type === "prism"
      ? signedDistance(obstacle.polygon, point)
      : planarDistance(point, obstacle.center) - obstacle.radius;
  return Math.max(beside, point[2] - obstacle.height);
}

export const zoneObstacle = ({ polygon, height = SKY }: { polygon: Vec2[]; height?: number }): Obstacle => ({
  type: "prism",
  polygon,
  height,
});
