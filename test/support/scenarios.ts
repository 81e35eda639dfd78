// Seeded scenarios, for the tests and the benchmarks.
import { parseScenario } from "../../missions/built-in.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";

export const BAD_LINK = { latency: 0.2, jitter: 0.1, loss: 0.2 };

export const scenarioOf = (document) => parseScenario(JSON.stringify({ version: 1, ...document }), "test.json");

export const box = (x0, y0, x1, y1) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];
export const wall = (x0, y0, x1, y1, height = 100) => ({ type: "prism", polygon: box(x0, y0, x1, y1), height });

/** Vehicles v0, v1, … at `starts`, and one step that sends them to `goals`. */
export function trips(starts, goals, kind = "goto", extra = (_index) => ({})) {
  return {
    vehicles: starts.map((position, i) => ({ id: `v${i}`, position, ...extra(i) })),
    mission: [{ [kind]: { goals: Object.fromEntries(goals.map((goal, i) => [`v${i}`, goal])) } }],
  };
}

export function circleSwap(count, { loss = 0.2, seed = 1, kind = "goto", floor = 5, ceiling = 30 } = {}) {
  const radius = Math.max(10, (3.5 * count) / (2 * Math.PI));
  const at = (angle) => [radius * Math.cos(angle), radius * Math.sin(angle), 15];
  const angles = Array.from({ length: count }, (_, i) => (2 * Math.PI * i) / count);
  const edge = radius + 30;
  return {
    seed,
    timeLimit: 200 + radius / 2,
    world: { fence: { polygon: box(-edge, -edge, edge, edge), floor, ceiling } },
    link: { ...BAD_LINK, loss },
    ...trips(
      angles.map(at),
      angles.map((angle) => at(angle + Math.PI)),
      kind,
    ),
  };
}

/** Eight-sided obstacles, one to a cell of a square grid, so that none overlap. */
export function octagons(random, count, size, height = 100) {
  const side = Math.ceil(Math.sqrt(count));
  const cell = size / side;
  return Array.from({ length: count }, (_, i) => {
    const [x, y] = [i % side, Math.floor(i / side)].map((n) => (n + between(random, 0.35, 0.65)) * cell);
    const polygon = Array.from({ length: 8 }, (_, k) => {
      const radius = cell * between(random, 0.12, 0.28);
      return [x + radius * Math.cos((k * Math.PI) / 4), y + radius * Math.sin((k * Math.PI) / 4)];
    });
    return { type: "prism", polygon, height };
  });
}

export function shuffled(random, items) {
  return items
    .map((item) => [random(), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

/** A tight block of vehicles that trade places at random, in the air or from pad to pad. */
export function shuffle(side, { seed = 1, spacing = 2.5, height = 10, floor = 0, ceiling = 25 } = {}) {
  const places = Array.from({ length: side * side }, (_, i) => [
    (i % side) * spacing,
    Math.floor(i / side) * spacing,
    height,
  ]);
  const world = { fence: { polygon: box(-20, -20, side * spacing + 20, side * spacing + 20), floor, ceiling } };
  return {
    seed,
    timeLimit: 400,
    world,
    link: { latency: 0.05, loss: 0.1 },
    ...trips(places, shuffled(seededRandom(seed), places)),
  };
}

/** Two groups cross a field of all three kinds of obstacle in opposite directions, some from or to the ground. */
export function clutter(seed, count = 10, kind = "goto") {
  const random = seededRandom(seed);
  const obstacles = octagons(random, 16, 80).map((prism, i) => {
    const [x, y] = prism.polygon[2];
    if (i % 3 === 0) return { ...prism, height: between(random, 5, 40) };
    return i % 3 === 1
      ? { type: "cylinder", center: [x, y], radius: between(random, 1, 6), height: 40 }
      : { type: "sphere", center: [x, y, 10], radius: between(random, 2, 6) };
  });
  const height = () => (random() < 0.3 ? 0 : between(random, 4, 18));
  const lanes = () =>
    shuffled(
      random,
      Array.from({ length: count }, (_, i) => (80 * (i + 0.5)) / count),
    );
  const starts = lanes().map((y, i) => [i % 2 ? -10 : 95, y, height()]);
  const goals = lanes().map((y, i) => [i % 2 ? 95 : -10, y, height()]);
  const world = {
    fence: { polygon: box(-20, -10, 105, 95), floor: 3, ceiling: 20 },
    obstacles,
    threats: [[between(random, 0, 80), between(random, 0, 80)]],
    threatRadius: 10,
  };
  return { seed, timeLimit: 300, world, link: BAD_LINK, ...trips(starts, goals, kind) };
}

/** Vehicles that must pass each other in a corridor one lane wide and one layer high. */
export function corridor(eachWay, { seed = 1, inside = true } = {}) {
  const fence = { polygon: box(-20, -15, 60, 15), floor: 4.5, ceiling: 5.5 };
  const west = Array.from({ length: eachWay }, (_, i) => (inside ? [15 - 3 * i, 0, 5] : [-10, 3 * i - 3, 5]));
  const east = west.map(([x, y, z]) => [40 - x, y, z]);
  const goals = [...west.map((_, i) => [55, 3 * i - 3, 5]), ...east.map((_, i) => [-15, 3 * i - 3, 5])];
  const world = { fence, obstacles: [wall(0, 1, 40, 15), wall(0, -15, 40, -1)] };
  return {
    seed,
    timeLimit: 400,
    world,
    link: BAD_LINK,
    ...trips([...west, ...east], inside ? goals : [...east, ...west]),
  };
}

/** Fixed-wings on random headings and at very different distances from their goals. */
export function wings(seed, count = 5, { kind = "rendezvous", type = {}, wind = undefined } = {}) {
  const random = seededRandom(seed);
  const starts = Array.from({ length: count }, (_, i) => [
    between(random, -900, -200),
    100 + 250 * i,
    between(random, 60, 100),
  ]);
  const goals = shuffled(
    random,
    starts.map((_, i) => [1450, 400 + 120 * i, between(random, 60, 100)]),
  );
  return {
    seed,
    separation: 10,
    timeLimit: 500,
    world: {
      fence: { polygon: box(-1200, -300, 2000, 300 + 250 * Math.max(5, count)), floor: 40, ceiling: 140 },
      obstacles: octagons(random, 16, 1200, 300),
      wind,
    },
    link: { latency: 0.1, jitter: 0.05, loss: 0.1 },
    vehicleTypes: { wing: { kind: "fixed-wing", limits: { minSpeed: 12, speed: 18, turnRate: 25 }, ...type } },
    ...trips(starts, goals, kind, () => ({ type: "wing", heading: between(random, 0, 360) })),
  };
}

export const SHAPES = {
  wedge: (i) => [-3 * Math.ceil(i / 2), 3 * Math.ceil(i / 2) * (-1) ** i, 0],
  column: (i) => [-2.5 * i, 0, 0],
  arrow: (i) => [2.5 * i, 0, 0],
  stack: (i) => [0, 0, 2.2 * i],
};

/** A formation that starts as a line on the ground, and flies through a field of obstacles. */
export function formation(seed, count, shape = "wedge", obstacleCount = 4) {
  const random = seededRandom(seed);
  const offsets = Object.fromEntries(Array.from({ length: count - 1 }, (_, i) => [`v${i + 1}`, SHAPES[shape](i + 1)]));
  return {
    seed,
    timeLimit: 400,
    world: { obstacles: octagons(random, obstacleCount, 120) },
    link: { latency: 0.05, jitter: 0.02, loss: 0.1 },
    vehicles: Array.from({ length: count }, (_, i) => ({ id: `v${i}`, position: [-40, 30 + 3 * i, 0] })),
    mission: [{ formation: { leader: "v0", offsets, to: [170, between(random, 0, 120), 10] } }],
  };
}

/** Trees that no map shows, one to each 80 m², in a strip along x from 20 m to 20 m short of `length`. */
export function trees(random, length, halfWidth = 40) {
  return Array.from({ length: Math.round(((length - 40) * 2 * halfWidth) / 80) }, () => ({
    type: "cylinder",
    center: [between(random, 20, length - 20), between(random, -halfWidth, halfWidth)],
    radius: between(random, 0.3, 0.6),
    height: 30,
    known: false,
  }));
}

export const scouts = (speed = 3, sensor = {}) => ({
  multirotor: { kind: "multirotor", limits: { speed }, sensor: { range: 30, fov: 270, ...sensor } },
});

/** A wedge crosses a forest, and its leader fails on the way. */
export function forestWedge(seed, { count = 9, length = 200, failAt = 30 } = {}) {
  const slots = Array.from({ length: count }, (_, i) => SHAPES.wedge(i));
  return {
    seed,
    timeLimit: 1.2 * length,
    separation: 1.2,
    world: {
      fence: { polygon: box(-30, -40, length + 30, 40), floor: 2, ceiling: 8 },
      obstacles: trees(seededRandom(seed, "trees"), length),
    },
    link: { latency: 0.05, jitter: 0.02, loss: 0.05 },
    vehicleTypes: scouts(),
    vehicles: slots.map(([x, y], i) => ({ id: `v${i}`, position: [x, y, 4], heading: 90 })),
    mission: [
      {
        formation: {
          leader: "v0",
          offsets: Object.fromEntries(slots.slice(1).map((slot, i) => [`v${i + 1}`, slot])),
          to: [length, 0, 4],
        },
      },
    ],
    events: [{ at: failAt, fail: "v0" }],
  };
}

export function loneForest(seed, length, sensor = {}) {
  const world = {
    fence: { polygon: box(-30, -40, length + 30, 40), floor: 2, ceiling: 8 },
    obstacles: trees(seededRandom(seed, "trees"), length),
  };
  return {
    seed,
    world,
    vehicleTypes: scouts(3, sensor),
    ...trips([[0, 0, 4]], [[length, 0, 4]], "goto", () => ({ heading: 90 })),
  };
}

/** A block of vehicles flocks across a field of pillars. */
export function flockField(seed, count, length = 160) {
  const random = seededRandom(seed, "pillars");
  const side = Math.ceil(Math.sqrt(count));
  const obstacles = Array.from({ length: 24 }, (_, i) => ({
    type: "cylinder",
    center: [25 + (length - 70) * ((Math.floor(i / 6) + random() * 0.6) / 4), -60 + 20 * ((i % 6) + random() * 0.6)],
    radius: between(random, 1, 3),
    height: 50,
  }));
  return {
    seed,
    timeLimit: 300,
    world: { fence: { polygon: box(-70, -80, length + 60, 80), floor: 5, ceiling: 20 }, obstacles },
    link: { latency: 0.05, jitter: 0.02, loss: 0.05 },
    vehicles: Array.from({ length: count }, (_, i) => ({
      id: `v${i}`,
      position: [-3 * Math.floor(i / side), 3 * ((i % side) - side / 2), 10],
    })),
    mission: [{ flock: { to: [length, 0, 10], spacing: 3 } }],
  };
}

/** A wedge that starts in its slots, and flies two long legs in open air. */
export function openWedge(count, { speed = 5, limit = 6, seed = 1 } = {}) {
  return {
    seed,
    link: { latency: 0.05, jitter: 0.01, loss: 0.02 },
    vehicleTypes: { multirotor: { kind: "multirotor", limits: { speed: limit } } },
    vehicles: Array.from({ length: count }, (_, i) => ({ id: `v${i}`, position: SHAPES.wedge(i).with(2, 10) })),
    mission: [{ formation: { shape: "wedge", spacing: 3, speed, via: [[400, 0, 10]], to: [400, 400, 10] } }],
  };
}

/** Fixed-wings from scattered starts and headings join up in a shape, and fly two long legs. */
export function wingFormation(seed, count = 5, shape = "wedge") {
  const random = seededRandom(seed);
  return {
    seed,
    separation: 10,
    link: { latency: 0.05, jitter: 0.02, loss: 0.05 },
    vehicles: Array.from({ length: count }, (_, i) => ({
      id: `v${i}`,
      type: "fixed-wing",
      position: [i && between(random, -400, 100), 220 * Math.ceil(i / 2) * (-1) ** i, 80],
      heading: between(random, 0, 360),
    })),
    mission: [{ formation: { shape, spacing: 20, via: [[2000, 0, 80]], to: [2000, 1500, 80] } }],
  };
}
