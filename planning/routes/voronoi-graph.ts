import { Delaunay } from "d3-delaunay";
import { boundsOf, rectangle, ring } from "../../shared/geometry/polygon.ts";
import { hypot, type Planar, planarDistance, type Vec2 } from "../../shared/geometry/vector.ts";
import { bestPaths, type Graph, shortestPath } from "./graph-search.ts";
import type { Layer, LevelQuery } from "./layer.ts";
import { exposure } from "./route-cost.ts";

/** An end is linked to this many of the nearest nodes that it can see, out of the nearest `LINK_CANDIDATES`. */
const LINKS = 4;
const LINK_CANDIDATES = 48;

/** A point on an outline. No route passes between consecutive sites of one `owner`. */
interface Site {
  point: Vec2;
  owner: number;
  place: number;
  ownerSites: number;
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
  /** Node n is the centre of Delaunay triangle n, and its edges are numbered 3n to 3n + 2. */
  private readonly centers: Float64Array;
  /** The same edge from its other end, or −1 where no route can pass. */
  private readonly twins: Int32Array;
  private readonly costs: Float64Array;
  /** What is known of each edge's real clearance: it is at least `fits`, and less than `fails`. */
  private readonly fits: Float64Array;
  private readonly fails: Float64Array;

  constructor(private readonly layer: Layer) {
    const sites = sitesOf(layer);
    const delaunay = Delaunay.from(sites.map(({ point }) => point));
    const { halfedges, triangles } = delaunay;
    this.centers = delaunay.voronoi().circumcenters;
    this.twins = halfedges.map((twin, edge) =>
      twin < 0 || areNeighbours(sites[triangles[edge]], sites[triangles[twin]]) ? -1 : twin,
    );
    this.costs = new Float64Array(halfedges.length);
    this.fits = new Float64Array(halfedges.length);
    this.fails = new Float64Array(halfedges.length).fill(Infinity);
  }

  /** Routes along the graph, cheapest first. */
  *routes(query: LevelQuery): Generator<Planar[]> {
    const [start, goal] = [-1, -2];
    const pointOf = (node: number): Planar =>
      node >= 0 ? this.centerOf(node) : node === start ? query.from : query.to;
    const costOf = (a: Planar, b: Planar): number => planarDistance(a, b) + exposure(this.layer.world, a, b);
    let entries = this.linksOf(query.from, query);
    let exits = this.linksOf(query.to, query);
    if (exits.length === 0) return;

    const graph: Graph = {
      neighbours: (node) =>
        node === start ? entries : this.neighboursOf(node).concat(exits.includes(node) ? goal : []),
      cost: (from, to) => {
        if (from < 0 || to < 0) return costOf(pointOf(from), pointOf(to));
        const edge = this.edgeBetween(from, to);
        this.costs[edge] ||= costOf(pointOf(from), pointOf(to));
        return this.costs[edge];
      },
      isOpen: (from, to) => from < 0 || to < 0 || this.isWideEnough(from, to, query.clearance),
      estimate: (node) => planarDistance(pointOf(node), query.to),
    };
    const best = shortestPath(graph, start, goal);
    if (!best) return;
    yield best.nodes.map(pointOf);
    // Paths that differ only in how they get on and off the graph are the same route.
    entries = best.nodes.slice(1, 2);
    exits = best.nodes.slice(-2, -1);
    for (const path of bestPaths(graph, start, goal)) if (path.cost > best.cost + 1e-9) yield path.nodes.map(pointOf);
  }

  /** Every edge that leaves this much room, for drawing. */
  edges(clearance: number): Vec2[][] {
    const nodes = Array.from({ length: this.twins.length / 3 }, (_, node) => node);
    return nodes.flatMap((node) =>
      this.neighboursOf(node)
        .filter((next) => next > node && this.isWideEnough(node, next, clearance))
        .map((next) => [this.centerOf(node), this.centerOf(next)]),
    );
  }

  private centerOf(node: number): Vec2 {
    return [this.centers[2 * node], this.centers[2 * node + 1]];
  }

  private neighboursOf(node: number): number[] {
    const neighbours: number[] = [];
    for (let edge = 3 * node; edge < 3 * node + 3; edge++)
      if (this.twins[edge] >= 0) neighbours.push(Math.floor(this.twins[edge] / 3));
    return neighbours;
  }

  /** The edge's index, which is the same from either end. */
  private edgeBetween(a: number, b: number): number {
    let edge = 3 * Math.min(a, b);
    while (Math.floor(this.twins[edge] / 3) !== Math.max(a, b)) edge++;
    return edge;
  }

  private isWideEnough(a: number, b: number, clearance: number): boolean {
    const edge = this.edgeBetween(a, b);
    if (clearance > this.fits[edge] && clearance < this.fails[edge]) {
      (this.layer.fits(this.centerOf(a), this.centerOf(b), clearance) ? this.fits : this.fails)[edge] = clearance;
    }
    return clearance <= this.fits[edge];
  }

  private linksOf(end: Planar, query: LevelQuery): number[] {
    const distances = new Float64Array(this.centers.length / 2);
    for (let node = 0; node < distances.length; node++)
      distances[node] = hypot(this.centers[2 * node] - end[0], this.centers[2 * node + 1] - end[1]);
    const reach = distances.toSorted()[LINK_CANDIDATES] ?? Infinity;
    const nearest: number[] = [];
    for (let node = 0; node < distances.length; node++) if (distances[node] <= reach) nearest.push(node);

    const links: number[] = [];
    for (const node of nearest.sort((a, b) => distances[a] - distances[b])) {
      const leadsOn = this.neighboursOf(node).some((next) => this.isWideEnough(node, next, query.clearance));
      if (leadsOn && query.fits(end, this.centerOf(node)) && links.push(node) === LINKS) break;
    }
    return links;
  }
}
