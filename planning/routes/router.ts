import {
  atHeight,
  clamp,
  distance,
  lerp,
  type Planar,
  planarDistance,
  type Vec2,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import type { Random } from "../../shared/runtime/random.ts";
import { heightRange } from "../../shared/world/obstacle.ts";
import type { Clearances, World } from "../world/world.ts";
import { Layer, type LevelQuery, levelQuery } from "./layer.ts";
import { MapRoutes } from "./map-routes.ts";
import { exposure, legCost, routeCost } from "./route-cost.ts";
import { fitsQuery, growRrt, type RrtQuery } from "./rrt.ts";
import { visibilityNodes, visibilityRoutes } from "./visibility-graph.ts";
import { VoronoiGraph } from "./voronoi-graph.ts";

export interface Route {
  /** From the start to the goal, both included. */
  points: Vec3[];
  /** Length plus threat exposure, in metres. */
  cost: number;
  method: "direct" | "voronoi" | "visibility" | "grid" | "rrt" | "tree" | "race" | "drawing" | "spline";
}

interface RouteRequest {
  from: Vec3;
  to: Vec3;
  clearances: Clearances;
  /** The clearance to keep where there is room for it, which leaves space to round the corners. */
  comfort?: number;
  /** The steepest climb or descent, as rise over run. */
  maxSlope?: number;
}

/** With this few obstacles and threats a Voronoi graph is sparse, so the visibility graph competes with it. */
const FEW_FEATURES = 12;
/** Near-identical paths often trim to one route, so a graph is asked for this many paths for each route wanted. */
const PATHS_PER_ROUTE = 3;
/** A roomy route is not worth more than this many times the cost of a tight one. */
const COMFORT_PREMIUM = 1.25;
/** The most extra clearance, in metres, that the RRT tries for. It applies upward too, where room is scarce. */
const RRT_COMFORT = 8;
const MAX_ANSWERS_KEPT = 20_000;
/** Each leg is cut in this many parts to look for a tighter way round its corners. */
const SUBDIVISIONS = 8;

function cached<Value>(cache: Map<string, Value>, key: string, make: () => Value): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Value;
}

/** Gives a level path the heights of a steady climb from one end to the other. */
function withHeights(path: Planar[], from: number, to: number): Vec3[] {
  const flown = [0];
  for (let i = 1; i < path.length; i++) flown.push(flown[i - 1] + planarDistance(path[i - 1], path[i]));
  const last = path.length - 1;
  return path.map((point, i) =>
    atHeight(point, i === last ? to : from + ((to - from) * flown[i]) / (flown[last] || 1)),
  );
}

/** Finds routes through one world, for the whole team. */
export class Router {
  private readonly answers = new Map<string, Route[]>();
  private readonly voronoiGraphs = new Map<string, VoronoiGraph>();
  private readonly corners = new Map<string, Vec2[]>();
  private readonly mapRoutes = new Map<string, MapRoutes>();

  readonly world: World;

  constructor(
    world: World,
    private readonly random: Random,
  ) {
    this.world = world.withGatesShut();
  }

  /** Up to `count` different routes, cheapest first. None if the goal cannot be reached. */
  routes(request: RouteRequest, count = 1): Route[] {
    const key = JSON.stringify([request, count]);
    const routes = this.answers.get(key) ?? this.search(request, count);
    if (this.answers.size > MAX_ANSWERS_KEPT) this.answers.clear();
    // Failures are not cached, because the RRT is random and may succeed next time.
    if (routes.length > 0) this.answers.set(key, routes);
    return routes;
  }

  private search(request: RouteRequest, count: number): Route[] {
    const { from, to, clearances } = request;
    const comfort = Math.max(request.comfort ?? 0, clearances.clearance);
    if (!this.world.isClear(from, from, clearances) || !this.world.isClear(to, to, clearances)) return [];
    const direct = this.route([from, to], "direct");
    const unexposed = exposure(this.world, from, to) <= 1e-3 * direct.cost;
    if (unexposed && this.world.isClear(from, to, { ...clearances, clearance: comfort })) return [direct];

    const tight = this.levelRoutes(request, clearances.clearance, count);
    if (unexposed && this.world.isClear(from, to, clearances)) tight.unshift(direct);
    if (tight.length === 0) return this.rrtRoutes(request);
    const roomy = comfort > clearances.clearance ? this.levelRoutes(request, comfort, count) : [];
    const worthIt = roomy.length > 0 && roomy[0].cost <= tight[0].cost * COMFORT_PREMIUM + 4 * comfort;
    return (worthIt ? roomy : tight).slice(0, count);
  }

  private route(points: Vec3[], method: Route["method"]): Route {
    return { points, cost: routeCost(this.world, points), method };
  }

  private levelRoutes({ from, to, clearances }: RouteRequest, clearance: number, count: number): Route[] {
    const { world } = this;
    const layer = new Layer(
      world,
      Math.min(from[2], to[2]) - clearances.clearance,
      Math.max(from[2], to[2]) + clearances.clearance,
    );
    if (!layer.fits(from, from, clearances.clearance) || !layer.fits(to, to, clearances.clearance)) return [];
    const query = levelQuery(layer, from, to, clearance, clearances.clearance);
    const collect = (paths: Iterable<Planar[]>, method: Route["method"]): Route[] =>
      this.distinctRoutes(paths, method, query, [from[2], to[2]], count);
    const key = `${layer.key}/${clearance}`;

    const { map } = world;
    if (map && layer.hasMap) {
      return collect(cached(this.mapRoutes, key, () => new MapRoutes(layer, map, clearance)).routes(query), "grid");
    }
    const features = layer.obstacles.length + world.threats.length;
    const voronoi = features > 0 ? cached(this.voronoiGraphs, layer.key, () => new VoronoiGraph(layer)) : undefined;
    const routes = collect(voronoi?.routes(query) ?? [], "voronoi");
    if (routes.length === 0 || features <= FEW_FEATURES) {
      const corners = cached(this.corners, key, () => visibilityNodes(layer, clearance));
      routes.push(...collect(visibilityRoutes(layer, corners, query), "visibility"));
    }
    return routes.sort((a, b) => a.cost - b.cost);
  }

  private distinctRoutes(
    paths: Iterable<Planar[]>,
    method: Route["method"],
    query: LevelQuery,
    [from, to]: Vec2,
    count: number,
  ): Route[] {
    const routes: Route[] = [];
    let tried = 0;
    for (const path of paths) {
      const flat = trim(this.world, withHeights(path, 0, 0), query.fits);
      const route = this.route(withHeights(flat, from, to), method);
      const isSame = ({ points }: Route): boolean =>
        points.length === flat.length && points.every((point, i) => planarDistance(point, flat[i]) < query.clearance);
      if (!routes.some(isSame)) routes.push(route);
      if (routes.length === count || ++tried === count * PATHS_PER_ROUTE) break;
    }
    return routes.sort((a, b) => a.cost - b.cost);
  }

  private rrtRoutes({ from, to, clearances, comfort = 0, maxSlope = Infinity }: RouteRequest): Route[] {
    const { world } = this;
    const headroom = 10 + 2 * Math.max(comfort, clearances.clearance);
    const { minX, minY, maxX, maxY } = world.extent([from, to], headroom + distance(from, to) / 2);
    const [low, high] = world.flightBand(clearances);
    const tallest = world.solids.reduce(
      (top, obstacle) => Math.max(top, heightRange(obstacle)[1]),
      Math.max(from[2], to[2]),
    );
    const highest: Vec3 = [maxX, maxY, clamp(tallest + headroom, low, high)];
    for (const clearance of [Math.min(comfort, clearances.clearance + RRT_COMFORT), clearances.clearance]) {
      const roomy = { ...clearances, clearance: Math.max(clearance, clearances.clearance) };
      const query: RrtQuery = {
        from,
        to,
        lowest: [minX, minY, low],
        highest,
        maxSlope,
        isClear: (a, b) => world.isClear(a, b, roomy),
      };
      const path = query.isClear(from, from) && query.isClear(to, to) ? growRrt(query, this.random) : undefined;
      const fits = (a: Vec3, b: Vec3): boolean => fitsQuery(query, a, b);
      if (path) return [this.route(trim(world, trim(world, path, fits), fits), "rrt")];
      if (clearance <= clearances.clearance) break;
    }
    return [];
  }
}

type Fits = (a: Vec3, b: Vec3) => boolean;

/** Skips every waypoint that a straight line can skip at no more cost. */
function skipWaypoints(world: World, points: Vec3[], fits: Fits): Vec3[] {
  const costTo = [0];
  for (let i = 1; i < points.length; i++) costTo.push(costTo[i - 1] + legCost(world, points[i - 1], points[i]));
  const canSkip = (from: number, to: number): boolean =>
    legCost(world, points[from], points[to]) <= costTo[to] - costTo[from] + 1e-6 && fits(points[from], points[to]);

  const kept = [points[0]];
  for (let from = 0; from < points.length - 1; ) {
    // Galloping search. A line of sight that it misses only leaves a waypoint for the next pass.
    let to = from + 1;
    let stride = 1;
    for (; to + stride < points.length && canSkip(from, to + stride); stride *= 2) to += stride;
    for (; stride >= 1; stride /= 2) if (to + stride < points.length && canSkip(from, to + stride)) to += stride;
    kept.push(points[to]);
    from = to;
  }
  return kept;
}

function subdivided(points: Vec3[]): Vec3[] {
  const parts = Array.from({ length: SUBDIVISIONS - 1 }, (_, k) => (k + 1) / SUBDIVISIONS);
  return points.flatMap((point, i) =>
    i === 0 ? [point] : [...parts.map((part) => lerp(points[i - 1], point, part)), point],
  );
}

/** Shortcuts a route, from both ends in turn, without raising its cost or losing clearance. */
function trim(world: World, points: Vec3[], fits: Fits): Vec3[] {
  let route = skipWaypoints(world, points, fits);
  for (let pass = 0; pass < 2; pass++) route = skipWaypoints(world, subdivided(route.toReversed()), fits);
  route = skipWaypoints(world, route, fits);
  return route.filter((point, i) => i === 0 || i === route.length - 1 || distance(point, route[i - 1]) > 1e-6);
}
