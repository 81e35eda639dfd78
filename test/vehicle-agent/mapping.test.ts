import { expect, test } from "vitest";
import { World } from "../../planning/world/world.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { RangeScanner } from "../../simulator/physics/range-scanner.ts";
import { cellIndex, DistanceField, REACH } from "../../vehicle-agent/mapping/distance-field.ts";
import { Perception } from "../../vehicle-agent/mapping/perception.ts";
import { traverse } from "../../vehicle-agent/mapping/rolling-map.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";
import { trees, wall } from "../support/scenarios.ts";
import { distanceToObstacle } from "../support/tracks.ts";

const SENSOR = { range: 30, fov: 270, noise: 0.02 };
const tree = (x, y, radius = 0.5) => ({ type: "cylinder", center: [x, y], radius, height: 30 });

function watcher(obstacles, sensor = SENSOR) {
  const [world, perception, scanner] = [
    new World({ obstacles }),
    new Perception(sensor),
    new RangeScanner(sensor, 0.3, seededRandom(1)),
  ];
  const look = (time, position, moving = []) => perception.update(scanner.scan(time, position, 0, world, moving));
  return { perception, map: perception.map, look };
}

test("a ray visits every cell that it passes through, in order, and no other", () => {
  forSeeds(300, (random, seed) => {
    const [x, y, length] = [between(random, -900, 900), between(random, -900, 900), between(random, 0, 12)];
    const yaw = seed % 10 ? between(random, 0, 7) : (seed * Math.PI) / 20;
    const out = new Uint16Array(64);
    const visited = [...out.subarray(0, traverse(x, y, Math.cos(yaw), Math.sin(yaw), length, out))];
    const sampled = new Set(
      timesBetween(0, length, 20_000).map((along) =>
        cellIndex(Math.floor(x + along * Math.cos(yaw)), Math.floor(y + along * Math.sin(yaw))),
      ),
    );
    expect(visited.filter((cell) => sampled.has(cell))).toEqual([...sampled]);
    // Sampling can miss a corner that is only just clipped.
    expect(visited.length - sampled.size).toBeLessThanOrEqual(1);
  });
});

test("the incremental distance transform agrees with brute force after every change, across the seam", () => {
  forSeeds(5, (random) => {
    const field = new DistanceField();
    const cells = [];
    for (let round = 0; round < 15; round++) {
      for (const [x, y] of cells.splice(Math.floor(random() * cells.length), 2)) field.vacate(cellIndex(x, y));
      for (let n = 0; n < 3; n++) {
        const cell = [0, 1].map(() => Math.floor(between(random, -12, 12)));
        if (!field.occupied[cellIndex(...cell)]) cells.push(cell);
        field.occupy(cellIndex(...cell));
      }
      field.settle();
      const grid = timesBetween(-22, 22, 44).flatMap((x) => timesBetween(-22, 22, 44).map((y) => [x, y]));
      const expected = grid
        .map(([x, y]) => Math.min(...cells.map(([cx, cy]) => (cx - x) ** 2 + (cy - y) ** 2)))
        .map((square) => (square > REACH ** 2 ? -1 : square));
      const actual = grid
        .map(([x, y]) => cellIndex(x, y))
        .map((cell) => (field.isNearSomething(cell) ? field.towardX[cell] ** 2 + field.towardY[cell] ** 2 : -1));
      expect(actual).toEqual(expected);
    }
  });
});

test("the scanner's ranges are those that marching along each beam gives", () => {
  const obstacles = [
    tree(8, 3, 1),
    wall(-6, 4, 5, 6),
    { type: "sphere", center: [5, -9, 5], radius: 2 },
    wall(3, -3, 4, -2, 2),
  ];
  const scan = new RangeScanner({ ...SENSOR, noise: 0 }, 0.3, seededRandom(1)).scan(
    0,
    [0, 0, 5],
    0.3,
    new World({ obstacles }),
    [],
  );
  for (let beam = 90; beam < 630; beam += 7) {
    const yaw = scan.firstYaw + beam * scan.step;
    const hit = timesBetween(0, 30, 3000).find((range) =>
      obstacles.some(
        (obstacle) => distanceToObstacle([range * Math.cos(yaw), range * Math.sin(yaw), 5], obstacle) <= 0,
      ),
    );
    expect(scan.ranges[beam]).toBeCloseTo(hit ?? 30, 1);
    expect(scan.hits[beam]).toBe(hit === undefined ? 0 : 1);
  }
});

test("shadows, the blind sector and other heights count as unseen", () => {
  const { map, look } = watcher([tree(10, 0)]);
  look(0, [0, 0, 5]);
  expect(map.hasSeen(5, 0, 5, 2), "before the tree").toBe(true);
  expect(map.hasSeen(0, 20, 6, 2), "to the side").toBe(true);
  expect(map.hasSeen(15, 0, 5, 2), "in the shadow of the tree").toBe(false);
  expect(map.hasSeen(-10, 0, 5, 2), "in the blind sector").toBe(false);
  expect(map.hasSeen(5, 0, 9, 2), "at another height").toBe(false);
  expect(Math.abs(map.distanceAt(8.5, 0) - 1)).toBeLessThan(map.cellSize);
});

test("the rolling map keeps no stale cells, and tracks no tree as a moving obstacle", () => {
  const obstacles = trees(seededRandom(3), 240, 30).filter(({ center }) => Math.abs(center[1]) > 1.2);
  const { perception, map, look } = watcher(obstacles);
  let movers = 0;
  for (let step = 0; step < 400; step++) {
    look(step / 5, [0.6 * step, 0, 5]);
    movers += perception.tracker.movers.length;
    for (const y of step % 10 ? [] : timesBetween(-28, 28, 56)) {
      const point = [0.6 * step + 20, y, 5];
      const truth = Math.min(map.reach, ...obstacles.map((obstacle) => distanceToObstacle(point, obstacle)));
      expect(map.distanceAt(point[0], y)).toBeGreaterThan(truth - 0.4);
    }
  }
  expect(movers).toBe(0);
});

test.each([
  ["crosses", [12, -10], [0, 2]],
  ["comes head on", [28, 0], [-3, 0]],
])("something that %s is tracked, and leaves no trail", (_, from, velocity) => {
  const { perception, map, look } = watcher([]);
  const at = (time) => [from[0] + velocity[0] * time, from[1] + velocity[1] * time];
  for (const time of timesBetween(0, 6, 30))
    look(time, [0, 0, 5], [{ type: "sphere", center: [...at(time), 5], radius: 0.5 }]);
  expect(perception.tracker.movers.map((mover) => mover.velocity)).toEqual([
    velocity.map((value) => expect.closeTo(value, 0)),
  ]);
  for (const time of timesBetween(0, 5, 20)) expect(map.distanceAt(...at(time))).toBe(map.reach);
  expect(perception.sightings.take()).toBeUndefined();
});

test("no wall is tracked as a moving obstacle, from whatever angle it is seen", () => {
  forSeeds(6, (random, seed) => {
    const walls = Array.from({ length: 25 }, () => {
      const [x, y] = [between(random, 0, 100), between(random, 1.5, 25)];
      const [x1, y1] = [x + between(random, 0.3, 12), y + between(random, 0.3, 8)];
      return random() < 0.5 ? wall(x, y, x1, y1) : wall(x, -y1, x1, -y);
    });
    const { perception, look } = watcher(walls);
    for (let step = 0; step < 150; step++) {
      look(step / 5, [(0.1 + 0.1 * seed) * step, 0, 5]);
      expect(perception.tracker.movers, `seed ${seed}`).toEqual([]);
    }
  });
});
