import { Delaunay } from "d3-delaunay";
import { boundsOf, rectangle, ring } from "../../shared/geometry/polygon.ts";
import { type Planar, planarDistance, type Vec2 } from "../../shared/geometry/vector.ts";
import { bestPaths, type Graph, shortestPath } from "./graph-search.ts";
import type { Layer, LevelQuery } from "./layer.ts";
import { exposure } from "./route-cost.ts";

/** An end is linked to this many of the nearest nodes that it can see, out of the nearest `LINK_CANDIDATES`. */
const LINKS = 4;
const LINK_CANDIDATES = 48;

/** A point on an outline. Sites of one `owner` that follow each other have no passage between them. */
interface Site {
  point: Vec2;
  owner: number;
  place: number;
  ownerSites: number;
}

interface Edge {
  to: number;
  cost?: number;
  /** What is known of the edge's real clearance: it is at least `fits`, and less than `fails`. */
  known: { fits: number; fails: number };
}

function sampleOutline(polygon: Vec2[], spacing: number): Vec2[] {
  return polygon.flatMap((a, i) => {
    const b = polygon[(i + 1) % polygon.length];
    const steps = Math.ceil(planarDistance(a, b) / spacing);
    return Array.from(
      { length: steps },
      (_, k): Vec2 => [a[0] + ((b[0] - a[0]) * k) / steps, a[1] + ((b[1] - a[1]) * k) / steps],
    );
  });
}

function sitesOf({ world, obstacles }: Layer): Site[] {
  const outlines = obstacles.map((obstacle) => {
    return obstacle.type === "prism" ? obstacle.polygon : ring(obstacle.center, obstacle.radius, 8);
  });
  const everything = [...outlines.flat(), ...world.threats];
  const { minX, minY, maxX, maxY } = boundsOf([...everything, ...world.enclosures.flat()]);
  const size = Math.max(maxX - minX, maxY - minY, 1);
  // With no fence, a frame gives the graph a way round the outside.
  const frames = world.enclosures.length > 0 ? world.enclosures : [rectangle(boundsOf(everything, size / 2))];
  const spacing = size / Math.max(40, 3 * Math.sqrt(obstacles.length));
  const groups = [
    ...[...outlines, ...frames].map((outline) => sampleOutline(outline, spacing)),
    ...world.threats.map((threat) => [threat]),
  ];
  return groups.flatMap((points, owner) =>
    points.map((point, place) => ({ point, owner, place, ownerSites: points.length })),
  );
}

function areNeighbours(a: Site, b: Site): boolean {
  const apart = Math.abs(a.place - b.place);
  return a.owner === b.owner && (apart <= 1 || apart === a.ownerSites - 1);
}

/**
 * The lines that keep farthest from obstacles, threats and the fence. It is built once for a layer and serves every
 * vehicle: an edge's real clearance is measured when a search first needs it, and remembered.
 */
export class VoronoiGraph {
  readonly nodes: Vec2[] = [];
  private readonly edges: Edge[][] = [];

  constructor(private readonly layer: Layer) {
    const sites = sitesOf(layer);
    const delaunay = Delaunay.from(sites.map(({ point }) => point));
    const { circumcenters } = delaunay.voronoi();
    for (let i = 0; i < circumcenters.length; i += 2) {
      this.nodes.push([circumcenters[i], circumcenters[i + 1]]);
      this.edges.push([]);
    }
    const { halfedges, triangles } = delaunay;
    for (let edge = 0; edge < halfedges.length; edge++) {
      const twin = halfedges[edge];
      if (twin < edge || areNeighbours(sites[triangles[edge]], sites[triangles[twin]])) continue;
      const [a, b] = [Math.floor(edge / 3), Math.floor(twin / 3)];
      const known = { fits: 0, fails: Infinity };
      this.edges[a].push({ to: b, known });
      this.edges[b].push({ to: a, known });
    }
  }

  /** Routes along the graph, cheapest first. */
  *routes(query: LevelQuery): Generator<Planar[]> {
    const { nodes, edges } = this;
    const { world } = this.layer;
    const [start, goal] = [nodes.length, nodes.length + 1];
    const pointOf = (node: number): Planar => nodes[node] ?? (node === start ? query.from : query.to);
    let entries = this.linksOf(query.from, query);
    let exits = new Set(this.linksOf(query.to, query));
    if (exits.size === 0) return;
    const edgeOf = (from: number, to: number): Edge | undefined => edges[from]?.find((edge) => edge.to === to);

    const graph: Graph = {
      neighbours: (node) =>
        node === start ? entries : [...edges[node].map(({ to }) => to), ...(exits.has(node) ? [goal] : [])],
      cost: (from, to) => {
        const edge: { cost?: number } = edgeOf(from, to) ?? {};
        edge.cost ??= planarDistance(pointOf(from), pointOf(to)) + exposure(world, pointOf(from), pointOf(to));
        return edge.cost;
      },
      isOpen: (from, to) => {
        const edge = edgeOf(from, to);
        return !edge || this.isWideEnough(from, edge, query.clearance);
      },
      estimate: (node) => planarDistance(pointOf(node), query.to),
    };
    const best = shortestPath(graph, start, goal);
    if (!best) return;
    yield best.nodes.map(pointOf);
    // Paths that differ only in how they get on and off the graph are the same route.
    entries = [best.nodes[1]];
    exits = new Set(best.nodes.slice(-2, -1));
    for (const path of bestPaths(graph, start, goal)) if (path.cost > best.cost + 1e-9) yield path.nodes.map(pointOf);
  }

  private isWideEnough(from: number, { to, known }: Edge, clearance: number): boolean {
    if (clearance > known.fits && clearance < known.fails) {
      known[this.layer.fits(this.nodes[from], this.nodes[to], clearance) ? "fits" : "fails"] = clearance;
    }
    return clearance <= known.fits;
  }

  private linksOf(end: Planar, query: LevelQuery): number[] {
    const nearest: { node: number; distance: number }[] = [];
    for (let node = 0; node < this.nodes.length; node++) {
      const distance = planarDistance(this.nodes[node], end);
      if (this.edges[node].length === 0 || distance >= (nearest[LINK_CANDIDATES - 1]?.distance ?? Infinity)) continue;
      nearest.splice(nearest.findLastIndex((other) => other.distance <= distance) + 1, 0, { node, distance });
      nearest.length = Math.min(nearest.length, LINK_CANDIDATES);
    }
    const links: number[] = [];
    for (const { node } of nearest) {
      const leadsOn = (): boolean => this.edges[node].some((edge) => this.isWideEnough(node, edge, query.clearance));
      if (links.length < LINKS && leadsOn() && query.fits(end, this.nodes[node])) links.push(node);
    }
    return links;
  }
}
