import { wrapAngle, yawBetween } from "../../shared/geometry/angle.ts";
import { ring, signedArea } from "../../shared/geometry/polygon.ts";
import { type Planar, planarDistance, type Vec2 } from "../../shared/geometry/vector.ts";
import { bestPaths, type Graph } from "./graph-search.ts";
import type { Layer, LevelQuery } from "./layer.ts";
import { exposure } from "./route-cost.ts";

const RING_POINTS = 12;
/** In a large graph, a node is only joined to this many of its nearest, and to the goal. */
const MAX_NEIGHBOURS = 200;

/** Points that stand `gap` off each corner that juts out of the polygon, or into it for a fence. */
function cornersOf(polygon: Vec2[], gap: number, side: "outside" | "inside"): Vec2[] {
  // Walk with the free space on the right.
  const outline = signedArea(polygon) > 0 === (side === "outside") ? polygon : polygon.toReversed();
  return outline.flatMap((corner, i) => {
    const arriving = yawBetween(outline.at(i - 1) as Vec2, corner);
    const turn = wrapAngle(yawBetween(corner, outline[(i + 1) % outline.length]) - arriving);
    const count = Math.max(0, Math.ceil(turn / (Math.PI / 3) - 1e-6));
    const reach = gap / Math.cos(turn / count / 2);
    return Array.from({ length: count }, (_, k): Vec2 => {
      const yaw = arriving - Math.PI / 2 + (turn * (k + 0.5)) / count;
      return [corner[0] + reach * Math.cos(yaw), corner[1] + reach * Math.sin(yaw)];
    });
  });
}

/** The only places where a shortest route with this clearance can bend, and rings around the threats. */
export function visibilityNodes(layer: Layer, clearance: number): Vec2[] {
  const { world } = layer;
  const gap = clearance * 1.001 + 1e-3;
  const around = layer.obstacles.flatMap((obstacle) =>
    obstacle.type === "prism"
      ? cornersOf(obstacle.polygon, gap, "outside")
      : ring(obstacle.center, (obstacle.radius + gap) / Math.cos(Math.PI / RING_POINTS), RING_POINTS),
  );
  const fence = world.enclosures.flatMap((polygon) => cornersOf(polygon, gap, "inside"));
  const threats = world.threats.flatMap((threat) => [1, 2, 3].flatMap((n) => ring(threat, n * world.threatRadius, 8)));
  return [...around, ...fence, ...threats].filter((point) => layer.fits(point, point, clearance));
}

/** Routes from corner to corner, cheapest first. */
export function* visibilityRoutes(layer: Layer, corners: Vec2[], query: LevelQuery): Generator<Planar[]> {
  const points = [query.from, query.to, ...corners];
  const allNodes = [...points.keys()];
  const tested = new Map<number, boolean>();
  const span = (from: number, to: number): number => planarDistance(points[from], points[to]);
  const graph: Graph = {
    neighbours: (node) => {
      if (allNodes.length <= MAX_NEIGHBOURS) return allNodes;
      const spans = Float64Array.from(allNodes, (other) => span(node, other));
      const reach = spans.toSorted()[MAX_NEIGHBOURS];
      return allNodes.filter((other) => other === 1 || spans[other] <= reach);
    },
    cost: (from, to) => span(from, to) + exposure(layer.world, points[from], points[to]),
    isOpen: (from, to) => {
      const key = Math.min(from, to) * points.length + Math.max(from, to);
      if (!tested.has(key)) tested.set(key, query.fits(points[from], points[to]));
      return tested.get(key) === true;
    },
    estimate: (node) => span(node, 1),
  };
  for (const path of bestPaths(graph, 0, 1)) yield path.nodes.map((node) => points[node]);
}
