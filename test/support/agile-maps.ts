// Maps for non-holonomic vehicles, which plan with a search tree, for the tests and the benchmarks.
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { box, trips, wall } from "./scenarios.ts";

const agile = () => ({ type: "agile-fixed-wing" });
const CORNERS = [
  [5, 5, 8],
  [95, 95, 8],
  [95, 5, 8],
  [5, 95, 8],
  [50, 5, 8],
  [50, 95, 8],
];

/** 100 m by 100 m, with 50 towers and blocks, 2 to 8 m across, that reach the ceiling. Fixed-wings swap ends across it. */
export function agileMap(seed, count = 1) {
  const random = seededRandom(seed, "map");
  const obstacles = [];
  while (obstacles.length < 50) {
    const [x, y, a, b] = [100, 100, 3, 3].map((most) => between(random, 0, most));
    if (CORNERS.some(([cx, cy]) => Math.hypot(cx - x, cy - y) < 11)) continue;
    obstacles.push(
      obstacles.length % 2 === 0
        ? { type: "cylinder", center: [x, y], radius: 1 + a, height: 30 }
        : wall(x - 1 - a, y - 1 - b, x + 1 + a, y + 1 + b, 30),
    );
  }
  const starts = CORNERS.slice(0, count);
  const goals = starts.map((_, i) => CORNERS[i ^ 1]);
  return {
    seed,
    timeLimit: 240,
    world: { obstacles, fence: { polygon: box(0, 0, 100, 100), floor: 2, ceiling: 20 } },
    ...trips(starts, goals, "goto", agile),
  };
}

/** A corridor along x that is shut at its far end, and a goal round the corner from its mouth. */
export const deadEnd = (width) => ({
  world: {
    obstacles: [
      wall(0, width / 2, 50, width / 2 + 2),
      wall(0, -width / 2 - 2, 50, -width / 2),
      wall(50, -width, 52, width),
    ],
    fence: { polygon: box(-30, -40, 52, 40), floor: 2, ceiling: 14 },
  },
  ...trips([[22, 0, 7]], [[-10, 22, 7]], "goto", agile),
});

/** A wall from fence to fence with one slot in it. */
export const slot = (width, knifeEdge) => ({
  timeLimit: 90,
  vehicleTypes: { "agile-fixed-wing": { kind: "agile-fixed-wing", knifeEdge } },
  world: {
    obstacles: [wall(40, -31, 42, -width / 2), wall(40, width / 2, 42, 31)],
    fence: { polygon: box(-10, -30, 80, 30), floor: 2, ceiling: 15 },
  },
  ...trips([[0, 12, 6]], [[70, -10, 6]], "goto", agile),
});

/** Jamieson's table 4.1, raised off the ground. */
export function sphereField(curves, seed = 1) {
  const raised = ([x, y, z]) => [x, y, z + 10];
  const centers = [
    [1.6, 4.4, 1.8],
    [1, -3, 4],
    [5, 0, 3],
    [-1.4, 5, 2],
    [-4, 1, 3],
    [-1, -2, 1.5],
    [1, 1, 3.1],
    [3, 3, 3.1],
    [-3, 1, -1],
    [1, -3, -1],
  ];
  return {
    seed,
    vehicleTypes: { slender: { kind: "slender", curves } },
    world: { obstacles: centers.map((center) => ({ type: "sphere", center: raised(center), radius: 1 })) },
    ...trips([raised([0, 0, 0])], [raised([5, 5, 5])], "goto", () => ({ type: "slender", heading: 90 })),
  };
}
