import { expect, test } from "vitest";
import { GridSearch } from "../../shared/search/grid-search.ts";
import { JumpSearch } from "../../shared/search/jump-search.ts";
import { forSeeds } from "../support/motion.ts";

const [WIDTH, HEIGHT] = [14, 9];

/** Bellman–Ford. */
function costsFrom(start, costs) {
  const best = costs.map((_, cell) => (cell === start ? 0 : Infinity));
  for (let changed = true; changed; ) {
    changed = false;
    for (const a of costs.keys()) {
      for (const b of costs.keys()) {
        const [dx, dy] = [(b % WIDTH) - (a % WIDTH), Math.floor(b / WIDTH) - Math.floor(a / WIDTH)];
        if (Math.abs(dx) > 1 || Math.abs(dy) > 1 || costs[a + dx] + costs[a + dy * WIDTH] === Infinity) continue;
        const reached = best[a] + costs[b] * Math.hypot(dx, dy);
        changed ||= reached < best[b] - 1e-12;
        best[b] = Math.min(best[b], reached);
      }
    }
  }
  return best;
}

test("A* finds the least cost, or that there is no path, as brute force does", () => {
  forSeeds(25, (random) => {
    const costs = Array.from({ length: WIDTH * HEIGHT }, (_, cell) =>
      cell > 0 && random() < 0.25 ? Infinity : 1 + Math.floor(random() * 1.3) * 3,
    );
    const search = new GridSearch({ width: WIDTH, height: HEIGHT, costOf: (cell) => costs[cell] });
    const found = [...costs.keys()].map((goal) => search.find(0, goal)?.cost ?? Infinity);
    expect(found).toEqual(costsFrom(0, costs).map((cost) => expect.closeTo(cost, 9)));
  });
});

test("jump point search finds a path of whole, legal steps that is as short as A*'s", () => {
  forSeeds(60, (random) => {
    const [width, height] = [5 + Math.floor(90 * random()), 5 + Math.floor(90 * random())];
    const density = 0.4 * random() ** 3;
    const isFree = Array.from({ length: width * height }, () => random() > density);
    const plain = new GridSearch({ width, height, costOf: (cell) => (isFree[cell] ? 1 : Infinity) });
    const jumps = new JumpSearch({ width, height, isFree: (cell) => isFree[cell] });
    for (let query = 0; query < 25; query++) {
      const [start, goal] = [0, 0].map(() => Math.floor(isFree.length * random()));
      const [best, found] = [plain, jumps].map((search) => search.find(start, goal));
      expect(found?.cost ?? Infinity).toBeCloseTo(best?.cost ?? Infinity, 8);
      if (!found) continue;
      const steps = found.cells.slice(1).map((cell, i) => {
        const from = found.cells[i];
        const [dx, dy] = [(cell % width) - (from % width), Math.floor(cell / width) - Math.floor(from / width)];
        const isLegal =
          Math.max(Math.abs(dx), Math.abs(dy)) === 1 && isFree[cell] && isFree[from + dx] && isFree[cell - dx];
        return isLegal ? Math.hypot(dx, dy) : Infinity;
      });
      expect([found.cells[0], found.cells.at(-1)]).toEqual([start, goal]);
      expect(steps.reduce((sum, step) => sum + step, 0)).toBeCloseTo(best.cost, 8);
    }
  });
});
