import { expect, test } from "vitest";
import { bestPaths } from "../../planning/routes/graph-search.ts";
import { exposure } from "../../planning/routes/route-cost.ts";
import { Router } from "../../planning/routes/router.ts";
import { GridMap, parseMovingAiMap } from "../../planning/world/grid-map.ts";
import { World } from "../../planning/world/world.ts";
import { distance, lerp, pathLength } from "../../shared/geometry/vector.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";
import { box, octagons, wall } from "../support/scenarios.ts";
import { distanceToObstacle } from "../support/tracks.ts";

const clearances = { clearance: 1, margin: 0.2 };
const routesIn = (description, from, to, count = 1) =>
  new Router(new World(description), seededRandom(1)).routes({ from, to, clearances }, count);
const samplesOf = ({ points }) =>
  points.slice(1).flatMap((end, i) => timesBetween(0, 1, 100).map((share) => lerp(points[i], end, share)));
const clearanceOf = (route, obstacles) =>
  Math.min(
    ...samplesOf(route).map((point) => Math.min(...obstacles.map((obstacle) => distanceToObstacle(point, obstacle)))),
  );

test("open air gives the straight line", () => {
  expect(routesIn({}, [0, 0, 5], [30, 40, 5])).toEqual([
    {
      points: [
        [0, 0, 5],
        [30, 40, 5],
      ],
      cost: 50,
      method: "direct",
    },
  ]);
});

test("the k best Voronoi routes are distinct, in order, clear, inside the fence and not much longer than the line", () => {
  forSeeds(8, (random) => {
    const obstacles = octagons(random, 49, 300);
    const [from, to] = [
      [-5, between(random, 0, 100), 10],
      [305, between(random, 200, 300), 10],
    ];
    const routes = routesIn({ obstacles, fence: box(-10, -10, 310, 310) }, from, to, 3);
    expect(routes.map(({ method }) => method)).toEqual(["voronoi", "voronoi", "voronoi"]);
    expect(routes.map(({ cost }) => cost)).toEqual([...new Set(routes.map(({ cost }) => cost))].sort((a, b) => a - b));
    expect(routes[0].cost).toBeLessThan(1.15 * distance(from, to));
    for (const route of routes) {
      expect([route.points[0], route.points.at(-1)]).toEqual([from, to]);
      expect(clearanceOf(route, obstacles)).toBeGreaterThan(1 - 1e-9);
      const coordinates = route.points.flatMap((point) => point.slice(0, 2));
      expect(Math.min(...coordinates)).toBeGreaterThanOrEqual(-9);
      expect(Math.max(...coordinates)).toBeLessThanOrEqual(309);
    }
  });
});

test("one round obstacle is passed by nearly the shortest way", () => {
  const obstacles = [{ type: "cylinder", center: [50, 0], radius: 9, height: 100 }];
  const [route] = routesIn({ obstacles }, [0, 0, 5], [100, 0, 5]);
  const shortest = 2 * Math.sqrt(50 ** 2 - 10 ** 2) + 20 * Math.asin(10 / 50);
  expect(route.cost).toBeGreaterThan(shortest);
  expect(route.cost).toBeLessThan(1.005 * shortest);
});

test("a gap is used only if the vehicle fits through it", () => {
  const lengthWithGap = (gap) =>
    routesIn({ obstacles: [wall(40, gap / 2, 42, 30), wall(40, -33, 42, -gap / 2)] }, [0, 9, 5], [80, 9, 5])[0].cost;
  expect(lengthWithGap(2.2)).toBeLessThan(83);
  expect(lengthWithGap(1.9)).toBeGreaterThan(90);
});

test("a route stays inside a concave fence", () => {
  const fence = [
    [0, 0],
    [100, 0],
    [100, 100],
    [60, 100],
    [60, 20],
    [40, 20],
    [40, 100],
    [0, 100],
  ];
  const [route] = routesIn({ fence }, [20, 90, 5], [80, 90, 5]);
  expect(route.method).toBe("visibility");
  expect(clearanceOf(route, [wall(40, 20, 60, 100)])).toBeGreaterThan(1 - 1e-9);
});

test("threat exposure matches numerical integration, and bends a route away", () => {
  const world = new World({
    threats: [
      [50, 2],
      [20, -40],
    ],
    threatRadius: 10,
  });
  const rate = (x) => world.threats.reduce((total, [tx, ty]) => total + 1e4 / ((x - tx) ** 2 + ty ** 2 + 1) ** 2, 0);
  const integral = timesBetween(0.005, 99.995, 9999).reduce((total, x) => total + rate(x) * 0.01, 0);
  expect(exposure(world, [0, 0], [100, 0])).toBeCloseTo(integral, 3);

  const [route] = new Router(world, seededRandom(1)).routes({ from: [0, 0, 5], to: [100, 0, 5], clearances });
  expect(Math.min(...samplesOf(route).map((point) => distance(point, [50, 2, 5])))).toBeGreaterThan(12);
  expect(route.cost).toBeLessThan(125);
});

test("a map is crossed by grid A*, trimmed, with its first row to the north", () => {
  const map = new GridMap(
    parseMovingAiMap("type octile\r\nheight 4\r\nwidth 5\r\nmap\r\n..@..\r\n..T..\r\n..@..\r\n..G..\r\n", "m"),
    4,
    20,
  );
  const [route] = routesIn({ map, ceiling: 15 }, [2, 14, 5], [18, 14, 5]);
  expect(route.method).toBe("grid");
  expect(route.points.length).toBeLessThanOrEqual(5);
  expect(clearanceOf(route, [wall(8, 4, 12, 16)])).toBeGreaterThan(1 - 1e-9);
  expect(routesIn({ map }, [2, 14, 25], [18, 14, 25])[0].method).toBe("direct");
});

test("the RRT climbs over a wall that no level route passes, and gives up on one that reaches the ceiling", () => {
  const world = (height) => ({ fence: box(0, 0, 100, 50), ceiling: 25, obstacles: [wall(48, -1, 52, 51, height)] });
  const [route] = routesIn(world(20), [10, 25, 5], [90, 25, 5]);
  expect(route.method).toBe("rrt");
  expect(clearanceOf(route, world(20).obstacles)).toBeGreaterThan(1 - 1e-9);
  expect(pathLength(route.points)).toBeLessThan(110);
  expect(routesIn(world(25), [10, 25, 5], [90, 25, 5])).toEqual([]);
});

test("the k best paths match an exhaustive enumeration", () => {
  forSeeds(20, (random) => {
    const costs = Array.from({ length: 7 }, () =>
      Array.from({ length: 7 }, () => (random() < 0.6 ? between(random, 1, 9) : Infinity)),
    );
    const every = (path, cost) => {
      const here = path.at(-1);
      if (here === 6) return [cost];
      return costs[here].flatMap((step, next) =>
        step < Infinity && !path.includes(next) ? every([...path, next], cost + step) : [],
      );
    };
    const graph = {
      neighbours: () => costs.keys(),
      cost: (a, b) => costs[a][b],
      isOpen: (a, b) => costs[a][b] < Infinity,
      estimate: () => 0,
    };
    const expected = every([0], 0).sort((a, b) => a - b);
    expect([...bestPaths(graph, 0, 6)].map(({ cost }) => cost)).toEqual(
      expected.map((cost) => expect.closeTo(cost, 9)),
    );
  });
});
